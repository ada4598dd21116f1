import type { Limit, Task } from './model';
import { needsCredits } from './prices';

type Standing = Pick<Task, 'spec' | 'status'>;

/** The limits under which the task needs a place to go on. A rate counts its start, and not the end of a wait. */
export function limitsToPass({ spec, status }: Standing): Limit[] {
  return spec.limits?.filter(({ window }) => window === undefined || status.state === 'queued') ?? [];
}

/** The task waits for nothing but a place. */
export function needsPlace(task: Standing): boolean {
  const { state, placed, parked, startsAt, skipsUnknown } = task.status;
  if (!task.spec.limits || placed) return false;
  if (state === 'queued') return startsAt === undefined && !skipsUnknown && !needsCredits(task);
  return (state === 'running' || state === 'waiting') && parked === undefined;
}

/** Its tool's run has stopped to wait, so the task has given its places up. */
export const isResting = ({ status }: Standing): boolean => status.state === 'waiting' && status.parked !== undefined;
