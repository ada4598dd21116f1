import { TaskyardError, type Envelope } from '../../client/index';
import { together } from '../../client/together';
import { EXIT } from '../exit';
import type { Context } from './context';
import { Interview } from './interview';
import { printOutput } from './output';
import { Screen } from './screen';
import type { StatusLine } from './status-line';

/** Shows the task's progress until it ends, and sets the exit code by how. */
export async function follow(
  { yard, signal, json }: Context,
  id: string,
  status: StatusLine,
  onChange?: (task: Envelope) => void,
): Promise<Envelope> {
  try {
    for await (const task of yard.tasks.watch(id, { signal })) {
      if (!json) status.task(task);
      onChange?.(task);
    }
  } finally {
    status.clear();
  }
  const task = await yard.tasks.get(id, { signal });
  if (task.status !== 'succeeded') process.exitCode = EXIT.failed;
  return task;
}

/** A server of an earlier release has no output, and a task that an idempotency key finds may have none left. */
function unlessAbsent(error: unknown): void {
  if (!(error instanceof TaskyardError && [404, 410].includes(error.status))) throw error;
}

/** The same, while it also prints the task's output and asks its questions. */
export async function attend(context: Context, id: string, status: StatusLine): Promise<Envelope> {
  const screen = new Screen(status);
  const jobs: Promise<unknown>[] = [];
  try {
    return await together(context.signal, async ({ signal, fail }) => {
      const shared = { ...context, signal };
      const interview = new Interview(shared, id, screen);
      const output = context.json
        ? undefined
        : printOutput(context.yard.tasks.output(id, { signal }), screen).catch(unlessAbsent);
      const ending = follow(shared, id, status, (task) => interview.see(task));
      jobs.push(...[interview.conduct(), output, ending].map(async (job) => job?.catch(fail)));
      await output;
      return ending;
    });
  } finally {
    // They give the terminal back as they stop.
    await Promise.all(jobs);
    screen.close();
  }
}
