import { ScheduleAlreadyRunning, ScheduleNotFoundError, type Client } from '@temporalio/client';
import type { Settings } from '../infra/settings';
import { QUEUES, WORKFLOWS } from '../task/messages';

const scheduleIdOf = (workflowType: string): string => `taskyard-${workflowType}`;

export async function isUpkeepScheduled(temporal: Client): Promise<boolean> {
  try {
    for (const type of [WORKFLOWS.reconcile, WORKFLOWS.retention])
      await temporal.schedule.getHandle(scheduleIdOf(type)).describe();
    return true;
  } catch (error) {
    if (error instanceof ScheduleNotFoundError) return false;
    throw error;
  }
}

/** Creates upkeep's Schedules, or brings their intervals in line with the settings. One that an operator paused stays paused. */
export async function scheduleUpkeep(temporal: Client, settings: Settings): Promise<void> {
  const intervals = [
    [WORKFLOWS.reconcile, settings.TASKYARD_RECONCILE_INTERVAL],
    [WORKFLOWS.retention, settings.TASKYARD_RETENTION_INTERVAL],
  ] as const;
  for (const [workflowType, interval] of intervals) {
    const scheduleId = scheduleIdOf(workflowType);
    // A Schedule counts in whole seconds.
    const every = Math.ceil(interval / 1000) * 1000;
    const spec = { intervals: [{ every }] };
    try {
      await temporal.schedule.create({
        scheduleId,
        spec,
        action: { type: 'startWorkflow', workflowType, workflowId: scheduleId, taskQueue: QUEUES.main },
        policies: { overlap: 'SKIP', catchupWindow: '1m' },
      });
    } catch (error) {
      if (!(error instanceof ScheduleAlreadyRunning)) throw error;
      const handle = temporal.schedule.getHandle(scheduleId);
      if ((await handle.describe()).spec.intervals?.[0]?.every !== every)
        await handle.update((schedule) => ({ ...schedule, spec }));
    }
  }
}
