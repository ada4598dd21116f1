import { hostname } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import { pollersOf } from '../infra/temporal';
import { VERSION } from '../infra/version';
import { QUEUES } from '../task/messages';

/** Workers of release 0.1.0 have the SDK's own identity, which lacks this. */
const MARK = ' taskyard/';
/** A poll lasts a minute at most. Temporal lists a worker that has died for five. */
const SILENCE_MS = 90_000;
const FRESH_MS = 5000;
const ASK_MS = 1000;

export const workerIdentity = (): string => `${process.pid}@${hostname()}${MARK}${VERSION}`;

/** Knows whether workers of release 0.1.0 still take tasks, as they do during an upgrade. */
export class OldWorkers {
  private answer = Promise.resolve(false);
  private askedAt = -Infinity;

  constructor(private readonly temporal: Client) {}

  /** While Temporal does not answer, its last answer stands. */
  arePolling(): Promise<boolean> {
    if (performance.now() - this.askedAt < FRESH_MS) return this.answer;
    const last = this.answer;
    this.askedAt = performance.now();
    return (this.answer = this.ask().catch(() => last));
  }

  async untilGone(signal: AbortSignal): Promise<void> {
    while (await this.arePolling()) await delay(FRESH_MS / 5, undefined, { signal });
  }

  private async ask(): Promise<boolean> {
    const { temporal } = this;
    const pollers = await temporal.withDeadline(Date.now() + ASK_MS, () => pollersOf(temporal, QUEUES.main));
    return pollers.some(({ identity, polledAt }) => !identity.includes(MARK) && Date.now() - polledAt < SILENCE_MS);
  }
}
