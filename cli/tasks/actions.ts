import type { Envelope, LogEntry, StepEntry, TaskFilter } from '../../client/index';
import { questionsOf } from '../../client/questions';
import { AGENT_KIND } from '../../task/model';
import { answerOf } from '../../task/typed-values';
import { UsageError } from '../exit';
import { jsonLine, plain, table } from '../print';
import type { Context } from './context';
import { follow } from './follow';
import { printOutput } from './output';
import { Screen } from './screen';
import { StatusLine } from './status-line';
import { describeEntry, describeSaved, describeSteps, describeTask, printWarnings } from './view';

export interface FilterFlags extends Pick<TaskFilter, 'status' | 'kind' | 'tag'> {
  parent?: string;
  schedule?: string;
  createdAfter?: string;
  createdBefore?: string;
  limit?: number;
}

function printTask({ json }: Context, task: Envelope): void {
  console.log(json ? jsonLine(task) : describeTask(task));
}

function filterOf({ parent, schedule, createdAfter, createdBefore, ...same }: FilterFlags): TaskFilter {
  return {
    ...same,
    parent_id: parent,
    schedule_id: schedule,
    created_after: createdAfter,
    created_before: createdBefore,
  };
}

export async function stats({ yard, signal, json }: Context, flags: FilterFlags): Promise<void> {
  const found = await yard.tasks.stats(filterOf(flags), { signal });
  console.log(json ? jsonLine(found) : table([{ ...found.counts, charged: found.charged }], ''));
}

export async function list({ yard, signal, json }: Context, flags: FilterFlags): Promise<void> {
  const tasks: Envelope[] = [];
  for await (const task of yard.tasks.list(filterOf(flags), { signal })) tasks.push(task);
  const rows = tasks.map(({ id, kind, state, created_at }) => ({ id, kind, state, created: created_at }));
  console.log(json ? jsonLine(tasks) : table(rows, 'There are no such tasks.'));
}

export async function get(context: Context, id: string): Promise<void> {
  const task = await context.yard.tasks.get(id, { signal: context.signal });
  printTask(context, task);
  printWarnings(context, task);
}

/** A Taskyard that was started for this command has no other worker, so a task of a tool that it lacks would never end. */
async function checkCanEnd({ yard, signal, temporary }: Context, id: string): Promise<void> {
  if (!temporary) return;
  const [{ kind, completed_at: endedAt }, served] = await Promise.all([
    yard.tasks.get(id, { signal }),
    yard.tools({ signal }),
  ]);
  if (endedAt || kind === AGENT_KIND || served.some((tool) => tool.id === kind)) return;
  throw new UsageError(
    `The task needs the tool ${kind}, which is not served. Run taskyard dev with the tool’s file first.`,
  );
}

export async function watch(context: Context, id: string): Promise<void> {
  await checkCanEnd(context, id);
  const status = new StatusLine();
  if (context.json) await follow(context, id, status, (task) => printTask(context, task));
  else printTask(context, await follow(context, id, status));
}

export async function logs({ yard, signal, json }: Context, id: string): Promise<void> {
  const entries: LogEntry[] = [];
  for await (const entry of yard.tasks.logs(id, { signal })) entries.push(entry);
  console.log(json ? jsonLine(entries) : entries.map(describeEntry).join('\n') || 'The task’s log is empty.');
}

export async function output(context: Context, id: string, after?: number): Promise<void> {
  const { yard, signal, json } = context;
  await checkCanEnd(context, id);
  const events = yard.tasks.output(id, { after, signal });
  if (json) for await (const event of events) console.log(jsonLine(event));
  else {
    const screen = new Screen();
    await printOutput(events, screen).finally(() => screen.close());
  }
}

export async function steps({ yard, signal, json }: Context, id: string): Promise<void> {
  const entries: StepEntry[] = [];
  for await (const entry of yard.tasks.steps(id, { signal })) entries.push(entry);
  console.log(json ? jsonLine(entries) : describeSteps(entries));
}

export async function answer(context: Context, id: string, name: string, text: string): Promise<void> {
  const { yard, signal, json } = context;
  const before = await yard.tasks.get(id, { signal });
  const question = questionsOf(before).find((open) => open.name === name);
  const task = await yard.tasks.answer(id, name, answerOf(text, question?.schema), { signal });
  if (json) return printTask(context, task);
  for (const warning of task.warnings.slice(before.warnings.length)) console.error(plain(warning));
  printTask(context, { ...task, warnings: before.warnings });
}

export async function retry(context: Context, id: string): Promise<void> {
  printTask(context, await context.yard.tasks.retry(id, { signal: context.signal }));
}

export async function cancel(context: Context, id: string): Promise<void> {
  printTask(context, await context.yard.tasks.cancel(id, { signal: context.signal }));
}

export async function download({ yard, signal, json }: Context, id: string, out?: string): Promise<void> {
  const task = await yard.tasks.get(id, { signal });
  const saved = await yard.tasks.download(task.id, out ?? task.id, { signal });
  console.log(json ? jsonLine(saved) : describeSaved(saved) || 'The task made no files.');
}

export async function tools({ yard, signal, json }: Context): Promise<void> {
  const all = await yard.tools({ signal });
  const rows = all.map(({ id, price, files, description }) => ({
    id,
    price: price ?? 'varies',
    files:
      Object.entries(files)
        .map(([key, { required }]) => (required ? key : `[${key}]`))
        .join(' ') || null,
    description,
  }));
  console.log(json ? jsonLine(all) : table(rows, 'There are no tools.'));
}

export interface TokenFlags {
  task?: string;
  kinds?: string[];
  maxTasks?: number;
  expiresIn?: number;
}

export async function createToken({ yard, signal, json }: Context, flags: TokenFlags): Promise<void> {
  const { task: task_id, kinds, maxTasks: max_tasks, expiresIn: expires_in } = flags;
  if ((task_id === undefined) === (kinds === undefined)) throw new UsageError('Give either --task or --kinds.');
  const made = await yard.createToken({ task_id, kinds, max_tasks, expires_in }, { signal });
  console.log(json ? jsonLine(made) : made.token);
}
