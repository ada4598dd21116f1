import type { Status, Task } from './model';
import type { Rules } from './rule';

/** The wait is no part of the queue timeout, nor of the processing timeout. */
function placed({ status }: Task, _: unknown, now: number): Partial<Status> {
  const taken = { placed: true, held: undefined } as const;
  if (status.state === 'queued') return { ...taken, since: now, readyAt: now };
  return { ...taken, state: 'running' };
}

/** The rows for a task that waits for its time, or for a place under its limits. */
export const START_RULES: Rules<'time-came' | 'place-refused' | 'place-taken' | 'place-came'> = {
  'time-came': {
    from: ['queued'],
    to: [],
    effect: (_, __, now) => ({ startsAt: undefined, since: now, readyAt: now }),
  },
  'place-refused': {
    from: ['queued', 'running', 'waiting'],
    to: ['waiting'],
    effect: ({ status }, { held }, now) =>
      status.state === 'running' ? { held, state: 'waiting', worked: status.worked ?? now - status.since } : { held },
  },
  'place-taken': { from: ['queued', 'running'], to: [], quiet: true, effect: placed },
  'place-came': { from: ['queued', 'waiting'], to: ['running'], effect: placed },
};
