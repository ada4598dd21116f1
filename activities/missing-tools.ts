import { ApplicationFailure, ApplicationFailureCategory, type ApplicationFailureOptions } from '@temporalio/common';
import { TOOL_MISSING } from '../task/messages';

/** Temporal serves pollers in turn, and a worker has ten. So ten tries in a row may come here, and cannot back off. */
const SHORTEST_WAIT_MS = 500;
/** However many tasks wait, their tries come back at this pace, until each waits the longest. */
const SPACING_MS = 50;
const LONGEST_WAIT_MS = 300_000;

/** How a worker leaves a task whose tool it lacks. */
export class MissingTools {
  /** The time at which the last in the line will try again, if nothing but the pace holds it. */
  private lineEnd = 0;

  /** `ofPacks` are the tools of the packs that are off here, and that another worker may have on. */
  constructor(readonly ofPacks: string[]) {}

  /** For an agent, which the workflow offers again itself: Temporal's retry would use up an attempt. */
  leave(kind: string, attempt: number): ApplicationFailure {
    return failure(kind, { nonRetryable: true, details: [attempt] });
  }

  /** For an activity that Temporal retries until it reaches a worker that has the tool. */
  passOn(kind: string): ApplicationFailure {
    const now = Date.now();
    this.lineEnd = Math.min(Math.max(this.lineEnd, now) + SPACING_MS, now + LONGEST_WAIT_MS);
    return failure(kind, { nextRetryDelay: Math.max(SHORTEST_WAIT_MS, this.lineEnd - now) });
  }
}

/** It is expected, so the SDK neither logs nor counts it. */
function failure(kind: string, options: ApplicationFailureOptions): ApplicationFailure {
  return ApplicationFailure.create({
    message: `This worker lacks the tool ${kind}, and leaves the task for one that has it.`,
    type: TOOL_MISSING,
    category: ApplicationFailureCategory.BENIGN,
    ...options,
  });
}
