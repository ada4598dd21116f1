import { currentAttempt } from './attempts';
import type { Task } from './model';

export interface Deadline {
  at: number;
  kind: 'upload' | 'idle' | 'backoff' | 'queue' | 'processing' | 'lease' | 'wait' | 'start' | 'place';
}

/** The pause after so many failed tries, where the workflow repeats a piece of work itself. */
export const backoffAfter = (tries: number, longest = 30_000): number => Math.min(longest, 1000 * 2 ** (tries - 1));

/** The next thing that happens to the task if nobody does anything. */
export function deadlineOf(task: Task): Deadline | undefined {
  const { timeouts } = task.spec;
  const { state, since, filesSeen, resumeAt, wakeAt, worked, startsAt, held } = task.status;
  const after = (kind: 'upload' | 'idle' | 'queue' | 'processing', start = since): Deadline => ({
    kind,
    at: start + timeouts[kind],
  });
  if (held) return held.until === undefined ? undefined : { kind: 'place', at: held.until };
  switch (state) {
    case 'created':
      return after('upload');
    case 'uploading':
      return after(filesSeen ? 'idle' : 'upload');
    case 'upload_failed':
      return after('idle');
    case 'blocked':
      return resumeAt === undefined ? undefined : { kind: 'backoff', at: resumeAt };
    case 'queued':
      return startsAt === undefined ? after('queue') : { kind: 'start', at: startsAt };
    case 'claimed':
    case 'running': {
      // After a wait, the tool may be in the queue for a while, or have begun unheard of.
      if (worked !== undefined) return after('processing', since + timeouts.queue - worked);
      const attempt = currentAttempt(task);
      const timeout = after('processing', attempt?.claimedAt);
      if (resumeAt !== undefined && resumeAt < timeout.at) return { kind: 'backoff', at: resumeAt };
      const leaseEnd = attempt?.lease ? attempt.renewedAt + attempt.lease : Infinity;
      return leaseEnd < timeout.at ? { kind: 'lease', at: leaseEnd } : timeout;
    }
    case 'waiting':
      return wakeAt === undefined ? undefined : { kind: 'wait', at: wakeAt };
    default:
      return undefined;
  }
}
