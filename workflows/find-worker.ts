import { ApplicationFailure, patched, proxyActivities, type ActivityOptions } from '@temporalio/workflow';
import type { Activities } from '../activities/index';
import { demandOf } from '../task/demand';
import { TOOL_MISSING } from '../task/messages';
import type { Task } from '../task/model';
import { causeOf } from './persist';

/** The patch of all that follows when a worker lacks a task's tool. */
export const LEAVING = 'leave-for-another-worker';

/** Where an activity waits for a worker. */
export type Queueing = Pick<ActivityOptions, 'taskQueue' | 'priority'>;

/** Where some workers have the tool, one of these few offers mostly reaches one, sooner than a retry would. */
const OFFERS_AT_ONCE = 4;

/** Takes a task's agents past the workers that lack its tool, or whose version of it does not fit. */
export class WorkerSearch {
  private misses = 0;
  private dueAttempt = 1;

  /** The task with the attempt that is due, which the workflow has not heard of if a retry met such a worker. */
  resumed(task: Task): Task {
    return { ...task, status: { ...task.status, attempt: Math.max(task.status.attempt, this.dueAttempt) } };
  }

  /** The worker's reason, if an activity failed for no other cause than that. */
  reasonOfMiss(error: unknown): string | undefined {
    const cause = causeOf(error);
    if (!(cause instanceof ApplicationFailure) || cause.type !== TOOL_MISSING) return undefined;
    const attempt = cause.details?.[0];
    if (typeof attempt !== 'number' || !patched(LEAVING)) return undefined;
    this.dueAttempt = attempt;
    return cause.message;
  }

  /** Returns when the agent is worth another offer. While no worker has the tool, that adds nothing to the history. */
  async pause(task: Task, queueing: Queueing): Promise<void> {
    const { kind } = task.spec;
    if (++this.misses % OFFERS_AT_ONCE === 0) await untilTaken(kind, queueing).awaitTool(kind, demandOf(task));
  }
}

/** For the activities that fail on a worker that lacks the tool, and that Temporal sends round until one has it. */
export function untilTaken(kind: string, queueing: Queueing): Pick<Activities, 'awaitTool' | 'findSkips'> {
  return proxyActivities<Activities>({
    ...queueing,
    summary: `Wait for a worker that has ${kind}`,
    startToCloseTimeout: '15s',
    // For a try that is lost. A worker that lacks the tool sets the time of the next itself.
    retry: { maximumInterval: '10s' },
    cancellationType: 'TRY_CANCEL',
    allowEagerDispatch: false,
  });
}
