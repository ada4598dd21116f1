import { proxyActivities, workflowInfo } from '@temporalio/workflow';
import type { Activities } from '../activities/index';

/** What a user's Schedule starts. The task is a workflow of its own, so it is started as any other is. */
export function scheduledRun(schedule: string): Promise<void> {
  // Temporal puts the run's time in the workflow id.
  const { workflowId: name, startTime } = workflowInfo();
  return proxyActivities<Activities>({
    summary: 'Make the schedule’s task',
    startToCloseTimeout: '30s',
    retry: { initialInterval: '500ms', maximumInterval: '10s' },
  }).runSchedule({ schedule, name, at: startTime.getTime(), seenAt: Date.now() });
}
