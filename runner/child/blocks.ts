import type { Alarm } from '../channel';

export const TICK_MS = 100;

// In ticks and not by the clock, so that a machine which was paused blames nobody.
const SHORTEST_STALL = 3;
const BLOCKED_AFTER = 20;
const FREE_AFTER = 10;

/** Tells which job blocks the event loop: in one piece, or in several with an `await` between them. */
export class Blocks {
  private now = 0;
  private last = { turns: 0, job: 0, since: 0 };
  /** For each job that has stalled the loop lately: for how long in all, and when last. */
  private readonly stalls = new Map<number, { ticks: number; at: number }>();
  private blocker?: number;

  /** Takes the count of the loop's turns and the id of the job whose code runs. Gives what has changed. */
  tick(turns: number, job: number): Alarm | undefined {
    const now = ++this.now;
    if (turns !== this.last.turns || job !== this.last.job) this.last = { turns, job, since: now };
    const still = now - this.last.since;
    if (still >= SHORTEST_STALL) {
      const ticks = (this.stalls.get(job)?.ticks ?? 0) + (still === SHORTEST_STALL ? still : 1);
      this.stalls.set(job, { ticks, at: now });
      if (ticks >= BLOCKED_AFTER && job !== this.blocker) {
        this.blocker = job;
        return { type: 'blocked', by: job, ms: BLOCKED_AFTER * TICK_MS };
      }
    }
    for (const [one, { at }] of this.stalls) if (now - at > FREE_AFTER) this.stalls.delete(one);
    if (this.blocker === undefined || this.stalls.has(this.blocker)) return undefined;
    this.blocker = undefined;
    return { type: 'free' };
  }
}
