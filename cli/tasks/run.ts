import { TaskyardError, type Envelope, type LogEntry, type NewTask } from '../../client/index';
import { EXIT, Interrupted, UsageError } from '../exit';
import { jsonLine, plainLines } from '../print';
import type { Context } from './context';
import { attend } from './follow';
import { StatusLine } from './status-line';
import { describeSaved, describeTask, printWarnings } from './view';

export interface RunFlags {
  out?: string;
  download: boolean;
  wait: boolean;
}

const CANCEL_MS = 10_000;

/** Prints the stack of a failed task's last attempt, if the key may read its log. */
async function printStack({ yard, signal }: Context, { id, status, attempt }: Envelope): Promise<void> {
  if (status !== 'failed') return;
  let last: LogEntry | undefined;
  try {
    for await (const entry of yard.tasks.logs(id, { only: 'failures', signal })) last = entry;
  } catch (error) {
    if (!(error instanceof TaskyardError)) throw error;
  }
  if (last && last.attempt >= attempt) console.log(`\n  ${plainLines(last.message, '  ')}`);
}

export async function run(context: Context, request: NewTask, flags: RunFlags): Promise<void> {
  const { yard, signal, json, temporary } = context;
  if (!flags.wait && temporary)
    throw new UsageError('--no-wait needs a Taskyard that goes on running. Start one with `taskyard dev`.');
  const status = new StatusLine();
  const created = await yard.tasks
    .create(request, { signal, onUpload: (progress) => json || status.upload(progress) })
    .finally(() => status.clear());
  printWarnings(context, created);
  if (!flags.wait) return console.log(json ? jsonLine(created) : created.id);

  const task = await attend(context, created.id, status).catch(async (error: unknown) => {
    if (!(error instanceof Interrupted)) {
      if (!json) console.error(`The task may go on: taskyard tasks watch ${created.id}`);
      throw error;
    }
    process.exitCode = EXIT.interrupted;
    return yard.tasks.cancel(created.id, { signal: AbortSignal.timeout(CANCEL_MS) }).catch(() => {
      throw new Interrupted(`The cancel got no answer. To try again: taskyard tasks cancel ${created.id}`);
    });
  });
  if (!json) {
    console.log(describeTask(task));
    await printStack(context, task);
  }
  const saves = flags.download && task.status === 'succeeded' && !signal.aborted;
  const saved = saves ? await yard.tasks.download(task.id, flags.out ?? task.id, { signal }) : [];
  if (json) console.log(jsonLine({ ...task, downloads: saved }));
  else if (saved.length > 0) console.log(describeSaved(saved));
}
