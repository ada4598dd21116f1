import { setTimeout as delay } from 'node:timers/promises';
import { activityInfo } from '@temporalio/activity';
import type { OldWorkers } from '../store/old-workers';
import type { Deed } from '../task/deeds';
import { QUEUES } from '../task/messages';
import type { Outcome } from './agent-try';

/** Whether a worker of release 0.1.0 may run the next step of this activity's workflow. */
export async function isShared(oldWorkers: OldWorkers): Promise<boolean> {
  const { taskQueue } = activityInfo();
  return (taskQueue === QUEUES.tools || taskQueue === QUEUES.heavy) && oldWorkers.arePolling();
}

/**
 * Keeps waits, children and charges out of a task that old workers share. Such a worker would pass over them, and leave a
 * history that no later one can replay. An activity without an outcome is what both releases offer again, free of charge.
 */
export class Restraint {
  /** For the tool's code. */
  readonly signal: AbortSignal;
  private readonly halting = new AbortController();

  constructor(
    private readonly oldWorkers: OldWorkers,
    private readonly stop: AbortSignal,
  ) {
    this.signal = AbortSignal.any([stop, this.halting.signal]);
  }

  /** Halts the run at the first deed that it does not allow. */
  allows({ type }: Deed): boolean {
    if (type === 'wait' || type === 'charge')
      this.halting.abort(new DOMException('The run goes on once every worker is upgraded.', 'AbortError'));
    return !this.halting.signal.aborted;
  }

  async outcomeOf(working: Promise<Outcome>): Promise<Outcome> {
    const { signal: halted } = this.halting;
    const outcome = await working.catch((error: unknown) => (halted.aborted ? undefined : Promise.reject(error)));
    if (!outcome || halted.aborted) await this.oldWorkers.untilGone(this.stop);
    else if (outcome.pause && 'ms' in outcome.pause) await delay(outcome.pause.ms, undefined, { signal: this.stop });
    else return outcome;
    return {};
  }
}
