import { inspect, types } from 'node:util';
import { millisecondsOf } from '../infra/durations';
import { LIMITS } from '../task/limits';

/** Milliseconds, or a text such as `90s`, `8h` or `3d`. */
export type Duration = number | string;

/** When a wait that begins now ends. `what` names it in the error for one that is no duration, or is too long. */
export function timeOf(what: string, given: Duration | Date, now: number): number {
  const ms = types.isDate(given) ? given.getTime() - now : typeof given === 'string' ? millisecondsOf(given) : given;
  if (typeof ms === 'number' && ms <= LIMITS.waitMs) return now + Math.max(0, Math.ceil(ms));
  throw new TypeError(
    `${what} takes milliseconds, a text such as 90s or 3d, or a Date, up to a year from now. It was given ${inspect(given)}.`,
  );
}
