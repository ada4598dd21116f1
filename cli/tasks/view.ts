import type { Envelope, LogEntry, SavedDownload, StepEntry } from '../../client/index';
import { isObject } from '../../task/json';
import { sizeText } from '../../task/sizes';
import { creditsText } from '../../task/text';
import { plain, plainLines, table } from '../print';
import { waitRows } from './waits';

const MOST_FIELDS = 40;
const LONGEST_VALUE = 400;

/** A result's `summary` stands for the whole of it. */
function fieldsOf(result: unknown): [name: string, value: unknown][] {
  if (!isObject(result)) return result === null ? [] : [['result', result]];
  const shown = isObject(result.summary) ? result.summary : result;
  return Object.entries(shown).flatMap(([name, value]) =>
    isObject(value) && Object.keys(value).length > 0
      ? Object.entries(value).map(([inner, part]): [string, unknown] => [`${name}.${inner}`, part])
      : [[name, value]],
  );
}

function valueText(value: unknown): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return text.length > LONGEST_VALUE && !URL.canParse(text) ? `${text.slice(0, LONGEST_VALUE)}…` : text;
}

function secondsBetween(from: string, to: string): string {
  return `${((Date.parse(to) - Date.parse(from)) / 1000).toFixed(1)} s`;
}

/** How a task stands, in one line. A server of an earlier release sends no `charged`. */
export function headlineOf(task: Envelope): string {
  const { id, kind, state, created_at, completed_at, credits, charged = credits?.credits_used } = task;
  const took = completed_at ? ` after ${secondsBetween(created_at, completed_at)}` : '';
  const cost = charged ? `, for ${creditsText(charged)}` : '';
  return plain(`${id} (${kind}): ${state}${took}${cost}`);
}

/** A task for people: how it stands, and then its result, error, progress or waits. */
export function describeTask(task: Envelope): string {
  const { error, progress, attempt, max_attempts } = task;
  const result = fieldsOf(task.result);
  const rows = result.slice(0, MOST_FIELDS).map(([name, value]) => [name, valueText(value)]);
  if (result.length > MOST_FIELDS) rows.push(['…', `${result.length - MOST_FIELDS} more, which --json shows`]);
  if (error) rows.push(['error', error.message], ['code', error.code]);
  if (progress && (task.state !== 'waiting' || progress.percent > 0))
    rows.push(['progress', [`${progress.percent}%`, progress.step, progress.message].join(' ').trim()]);
  if (attempt > 1) rows.push(['attempt', `${attempt} of ${max_attempts}`]);
  if (task.parent_id) rows.push(['parent', task.parent_id]);
  if (task.schedule_id) rows.push(['schedule', task.schedule_id]);
  if (task.tags?.length) rows.push(['tags', task.tags.join(', ')]);
  if (Object.keys(task.metadata ?? {}).length > 0) rows.push(['metadata', valueText(task.metadata)]);
  return withRows(headlineOf(task), [...rows, ...waitRows(task)]);
}

/** In JSON they are part of the answer. A server of an earlier release sends none. */
export function printWarnings({ json }: { json: boolean }, { warnings = [] }: { warnings?: string[] }): void {
  if (!json) for (const warning of warnings) console.error(`Warning: ${plain(warning)}`);
}

/** A headline, and below it names and values in two columns. */
export function withRows(headline: string, rows: string[][]): string {
  const width = Math.max(0, ...rows.map(([name]) => plain(name).length));
  const lines = rows.map(([name, value]) => `  ${plain(name).padEnd(width)}  ${plain(value)}`);
  return [headline, ...lines].join('\n');
}

export function describeSaved(saved: SavedDownload[]): string {
  return saved.map(({ path, size_bytes }) => `Saved ${plain(path)} (${sizeText(size_bytes)})`).join('\n');
}

export function describeSteps(steps: StepEntry[]): string {
  const rows = steps.map(({ name, type, status, agent, parent, tries, started_at, completed_at, ...more }) => ({
    name: [agent, parent, name]
      .filter((part, index) => part !== null && !(index === 0 && type === 'agent'))
      .join(' › '),
    type,
    status,
    tries,
    started: started_at,
    took: started_at && completed_at && secondsBetween(started_at, completed_at),
    detail: [
      more.credits !== null && creditsText(more.credits),
      more.task_id,
      more.error && valueText(more.error.message),
    ]
      .filter(Boolean)
      .join(', '),
  }));
  return table(rows, 'The task has no steps.');
}

export function describeEntry({ at, level, attempt, step, message }: LogEntry): string {
  const place = plain([`attempt ${attempt}`, ...(step === null ? [] : [step])].join(', '));
  return `${plain(at)} ${plain(level).padEnd(5)} [${place}] ${plainLines(message, '    ')}`;
}
