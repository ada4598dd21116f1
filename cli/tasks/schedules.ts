import type { NewSchedule, Schedule, WrittenSchedule } from '../../client/index';
import { UsageError } from '../exit';
import { jsonLine, plain, table } from '../print';
import type { Context } from './context';
import { readRequest, type RequestFlags } from './request';
import { printWarnings, withRows } from './view';

export type ScheduleFlags = RequestFlags &
  Pick<NewSchedule, 'cron' | 'every' | 'timezone' | 'overlap' | 'paused'> & { file?: string[] };

const whenOf = ({ cron, every, timezone }: Schedule): string => (cron ? `${cron} (${timezone})` : `every ${every}`);
const lastOf = ({ last_run: last }: Schedule): string =>
  last ? `${last.at}: ${last.task_id ?? last.error?.message}` : 'none';

function print(context: Context, schedule: Schedule & Partial<WrittenSchedule>): void {
  const { id, paused, overlap, task, next_runs: next } = schedule;
  const rows = [
    ['task', JSON.stringify(task)],
    ['overlap', overlap],
    ...next.map((time, index) => [index === 0 ? 'next runs' : '', time]),
    ['last run', lastOf(schedule)],
  ];
  printWarnings(context, schedule);
  console.log(
    context.json ? jsonLine(schedule) : withRows(plain(`${id}: ${whenOf(schedule)}${paused ? ', paused' : ''}`), rows),
  );
}

async function taskOf(
  { yard, signal }: Context,
  kind: string,
  { file: urls = [], ...flags }: ScheduleFlags,
): Promise<NewSchedule['task']> {
  const request = readRequest(kind, urls, flags);
  const tools = await yard.tools({ signal });
  const needsFiles = Object.values(tools.find(({ id }) => id === kind)?.files ?? {}).some(({ required }) => required);
  const noUploads = (why: string): UsageError =>
    new UsageError(`${why}, and a schedule has nobody to upload them. Give each as --file <url>.`);
  if (needsFiles && urls.length === 0) throw noUploads(`${kind} needs files`);
  const { files: given = {}, ...task } = request(tools);
  const files = Object.entries(given).map(([name, file]) => {
    if (typeof file !== 'object' || !('url' in file)) throw noUploads('Some files are paths');
    return [name, { url: String(file.url) }] as const;
  });
  return files.length > 0 ? { ...task, files: Object.fromEntries(files) } : task;
}

export async function create(context: Context, kind: string, flags: ScheduleFlags): Promise<void> {
  const { yard, signal, temporary, json } = context;
  const { cron, every, timezone, overlap, paused, idempotencyKey, ...ofTask } = flags;
  const schedule = { cron, every, timezone, overlap, paused, task: await taskOf(context, kind, ofTask) };
  print(context, await yard.schedules.create(schedule, { idempotencyKey, signal }));
  if (temporary && !json) console.error('It runs only while Taskyard does. Start one with `taskyard dev`.');
}

export async function update(
  context: Context,
  id: string,
  kind: string | undefined,
  flags: ScheduleFlags,
): Promise<void> {
  const { cron, every, timezone, overlap, paused, ...ofTask } = flags;
  if (kind === undefined && Object.keys(ofTask).length > 0)
    throw new UsageError('The task is replaced as a whole, so name its tool after the schedule’s id.');
  const task = kind === undefined ? undefined : await taskOf(context, kind, ofTask);
  const changes = { cron, every, timezone, overlap, paused, task };
  print(context, await context.yard.schedules.update(id, changes, { signal: context.signal }));
}

export const pause = (context: Context, id: string): Promise<void> => update(context, id, undefined, { paused: true });
export const resume = (context: Context, id: string): Promise<void> =>
  update(context, id, undefined, { paused: false });

export async function get(context: Context, id: string): Promise<void> {
  print(context, await context.yard.schedules.get(id, { signal: context.signal }));
}

export async function list({ yard, signal, json }: Context): Promise<void> {
  const all: Schedule[] = [];
  for await (const schedule of yard.schedules.list({ signal })) all.push(schedule);
  const rows = all.map((one) => ({
    id: one.id,
    kind: one.task.kind,
    when: whenOf(one),
    next: one.paused ? 'paused' : one.next_runs[0],
    last: lastOf(one),
  }));
  console.log(json ? jsonLine(all) : table(rows, 'There are no schedules.'));
}

export async function run({ yard, signal, json }: Context, id: string): Promise<void> {
  const task = await yard.schedules.run(id, { signal });
  console.log(json ? jsonLine(task) : task.id);
}

export async function remove({ yard, signal, json }: Context, id: string): Promise<void> {
  await yard.schedules.delete(id, { signal });
  console.log(json ? jsonLine({ id, deleted: true }) : `Deleted ${plain(id)}. Its tasks stay.`);
}
