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

/** The task has limits, and neither uses nor awaits places now: it has ended, or it waits for something else. */
export function leavesPlaces(task: Standing): boolean {
  return task.spec.limits !== undefined && !task.status.placed && !needsPlace(task);
}
