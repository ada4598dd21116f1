import type { TaskRecord } from '../store/task-record';
import { isTerminal, type State } from '../task/states';
import type { Needs } from './context';
import { taskSpanOf } from './spans';

/** Counts a task that has just ended, and sends its span. */
export function observeEnding({ metrics, tracer }: Needs, record: TaskRecord): void {
  const { kind, state, spec, status, timeline } = record;
  const sinceReopening = timeline.slice(timeline.slice(0, -1).findLastIndex((change) => isTerminal(change.state)) + 1);
  const secondsIn = (...states: State[]): number =>
    sinceReopening.reduce((sum, change, index) => {
      const until = sinceReopening[index + 1]?.at ?? change.at;
      return sum + (states.includes(change.state) ? Math.max(0, until - change.at) / 1000 : 0);
    }, 0);
  const span = tracer && taskSpanOf(record, sinceReopening);
  if (span) tracer.send(span);
  metrics.ended.inc({ kind, state });
  // More workers would not shorten the wait for a time or a place.
  const { readyAt, startedAt, completedAt = 0, startsAt } = status;
  const sinceReady = Math.max(0, (startedAt ?? completedAt) - (readyAt ?? completedAt)) / 1000;
  metrics.queuedSeconds.observe({ kind }, (spec.limits ?? readyAt ?? startsAt) ? sinceReady : secondsIn('queued'));
  if (startedAt === undefined) return;
  metrics.runningSeconds.observe({ kind }, secondsIn('claimed', 'running'));
  metrics.attempts.observe({ kind }, status.attempt);
}
