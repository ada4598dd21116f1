import { digest } from '../infra/digest';
import { millisecondsOf } from '../infra/durations';
import { LIMITS } from '../task/limits';
import { PRIORITIES, type Limit, type Priority } from '../task/model';
import { invalidField } from '../task/problem';
import type { TaskRequest } from '../task/requests';
import { limitGroupsOf, type PlannableTool } from '../task/tool-plan';
import type { Account } from './accounts';

// What decides when a new task may run: its time, its priority and its limits.

/** A time that has passed means at once. */
export function runAtOf({ run_at: time, delay }: TaskRequest, now: number): number | undefined {
  if (time !== undefined && delay !== undefined) throw invalidField('delay', 'Give `run_at` or `delay`, and not both.');
  const at = time !== undefined ? Date.parse(time) : delay !== undefined ? now + millisecondsOf(delay) : undefined;
  if (at === undefined || at <= now + LIMITS.waitMs) return at;
  throw invalidField(time === undefined ? 'delay' : 'run_at', 'A task starts up to a year ahead.');
}

/** Only a priority that was asked for is lowered with a warning. */
export function cappedPriority({ maxPriority }: Account, asked?: Priority): { priority: Priority; warnings: string[] } {
  const wanted = asked ?? 'normal';
  if (!maxPriority || PRIORITIES.indexOf(wanted) >= PRIORITIES.indexOf(maxPriority))
    return { priority: wanted, warnings: [] };
  const warning = `The priority "${wanted}" was lowered to "${maxPriority}", the highest that this account may use.`;
  return { priority: maxPriority, warnings: asked ? [warning] : [] };
}

const keyOf = (...parts: string[]): string => digest(...parts).slice(0, 24);

/** A key is a hash, so nothing of the input is left in it once the task is erased. */
export function limitsOf(tool: PlannableTool, input: unknown, { _id, name, maxRunning }: Account): Limit[] | undefined {
  const limits: Limit[] = limitGroupsOf(tool, { input, account: name }).map(({ group, ...limit }) => ({
    ...limit,
    key: keyOf(tool.id, limit.rule, group),
  }));
  if (maxRunning !== undefined) limits.push({ name: 'max_running', key: keyOf(_id), most: maxRunning });
  return limits.length > 0 ? limits : undefined;
}
