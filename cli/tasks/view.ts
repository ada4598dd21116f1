import type { Envelope, LogEntry, SavedDownload } from '../../client/index';
import { isObject } from '../../task/json';
import { sizeText } from '../../task/sizes';
import { plain, plainLines } from '../print';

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

/** How a task stands, in one line. A server of an earlier release sends no `charged`. */
export function headlineOf(task: Envelope): string {
  const { id, kind, state, created_at, completed_at, credits, charged = credits?.credits_used } = task;
  const took = completed_at
    ? ` after ${((Date.parse(completed_at) - Date.parse(created_at)) / 1000).toFixed(1)} s`
    : '';
  const cost = charged ? `, for ${charged} credits` : '';
  return plain(`${id} (${kind}): ${state}${took}${cost}`);
}

/** A task for people: how it stands, and then its result, error or progress. */
export function describeTask(task: Envelope): string {
  const { error, progress, attempt, max_attempts } = task;
  const result = fieldsOf(task.result);
  const rows = result.slice(0, MOST_FIELDS).map(([name, value]) => [name, valueText(value)]);
  if (result.length > MOST_FIELDS) rows.push(['…', `${result.length - MOST_FIELDS} more, which --json shows`]);
  if (error) rows.push(['error', error.message], ['code', error.code]);
  if (progress) rows.push(['progress', [`${progress.percent}%`, progress.step, progress.message].join(' ').trim()]);
  if (attempt > 1) rows.push(['attempt', `${attempt} of ${max_attempts}`]);
  const width = Math.max(0, ...rows.map(([name]) => plain(name).length));
  const lines = rows.map(([name, value]) => `  ${plain(name).padEnd(width)}  ${plain(value)}`);
  return [headlineOf(task), ...lines].join('\n');
}

export function describeSaved(saved: SavedDownload[]): string {
  return saved.map(({ path, size_bytes }) => `Saved ${plain(path)} (${sizeText(size_bytes)})`).join('\n');
}

export function describeEntry({ at, level, attempt, step, message }: LogEntry): string {
  const place = plain([`attempt ${attempt}`, ...(step === null ? [] : [step])].join(', '));
  return `${plain(at)} ${plain(level).padEnd(5)} [${place}] ${plainLines(message, '    ')}`;
}
