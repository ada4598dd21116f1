import { ApplicationFailure, isCancellation, patched, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/index';
import type { TaskEvent } from '../task/events';
import { temporalPriority } from '../task/messages';
import { CHECK_FAILED } from '../task/life-rules';
import { LEAVING } from './find-worker';
import { causeOf } from './persist';
import type { TaskRun } from './task-run';

/** What S3 holds of the task's files. Undefined when the task ended meanwhile. */
export function checkFiles(run: TaskRun): Promise<TaskEvent<'files-verified' | 'files-refused'> | undefined> {
  const { spec, status, values } = run.task;
  const activities = proxyActivities<Activities>({
    summary: 'Check the files in S3',
    startToCloseTimeout: '15s',
    retry: { maximumAttempts: spec.maxAttempts, initialInterval: '1s', maximumInterval: '10s' },
    priority: temporalPriority(spec),
  });
  return run.unlessEnded(async () => {
    try {
      const task = { spec, status, values: { input: spec.tool ? values.input : '{}' } };
      const found = await activities.checkFiles(task, true);
      return 'skipsUnknown' in found && !patched(LEAVING) ? { ...found, skipsUnknown: undefined } : found;
    } catch (error) {
      if (isCancellation(error)) throw error;
      const cause = causeOf(error);
      const reason = cause instanceof ApplicationFailure ? cause.message : 'S3 did not answer in time.';
      return {
        type: 'files-refused',
        error: { code: CHECK_FAILED, message: `${reason} Call process again.`, retryable: true },
      };
    }
  });
}
