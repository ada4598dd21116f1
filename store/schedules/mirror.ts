import {
  MONTHS,
  ScheduleAlreadyRunning,
  ScheduleNotFoundError,
  type CalendarSpec,
  type Client,
  type ScheduleSpec,
} from '@temporalio/client';
import { millisecondsOf } from '../../infra/durations';
import { prefixedId } from '../../task/ids';
import { QUEUES, WORKFLOWS } from '../../task/messages';
import type { Services } from '../services';
import type { Schedule } from './records';
import { nextTimes, type Timing } from './timing';

const TIMES_AHEAD = 100;
/** So that a change of a zone's rules is taken up. */
const RENEW_WITHIN_MS = 30 * 86_400_000;

function calendarOf(time: number): CalendarSpec {
  const date = new Date(time);
  return {
    year: date.getUTCFullYear(),
    month: MONTHS[date.getUTCMonth()],
    dayOfMonth: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  };
}

/**
 * Temporal's own reading of cron drops a time that the clocks skip, and runs one that they repeat twice. So it is given
 * the next times themselves, in UTC, and more of them when half are used.
 */
export function specOf(timing: Timing, now: number): { spec: ScheduleSpec; renewAt?: number } {
  if ('every' in timing) {
    const every = millisecondsOf(timing.every);
    return { spec: { intervals: [{ every, offset: timing.from % every }], startAt: new Date(timing.from + every) } };
  }
  // A time that comes while Temporal is being told must be in the new list too.
  const times = nextTimes(timing, now - 1000, TIMES_AHEAD);
  return {
    spec: { calendars: times.map(calendarOf) },
    renewAt: Math.min(times[TIMES_AHEAD / 2] ?? Infinity, now + RENEW_WITHIN_MS),
  };
}

/** Gives the time at which it has to be written again. */
async function write(temporal: Client, { _id, timing, overlap, paused }: Schedule): Promise<number | undefined> {
  const scheduleId = prefixedId('sch', _id);
  const { spec, renewAt } = specOf(timing, Date.now());
  const options = {
    spec,
    action: {
      type: 'startWorkflow' as const,
      workflowType: WORKFLOWS.scheduledRun,
      workflowId: scheduleId,
      taskQueue: QUEUES.main,
      args: [_id],
    },
    // While no worker runs, `SKIP` keeps the runs from piling up. A run itself looks for a task that is still open.
    policies: { overlap: overlap === 'skip' ? 'SKIP' : 'ALLOW_ALL', catchupWindow: '1d' } as const,
    state: { paused },
  };
  try {
    await temporal.schedule.create({ scheduleId, ...options });
  } catch (error) {
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
    await temporal.schedule.getHandle(scheduleId).update(() => options);
  }
  return renewAt;
}

/** Makes, changes or deletes Temporal's Schedule, so that it agrees with the record. Of several at once, the last record counts. */
export async function tellTemporal({ store, temporal }: Services<unknown>, id: string): Promise<void> {
  for (;;) {
    const schedule = await store.schedules.get(id);
    try {
      if (!schedule) return await temporal.schedule.getHandle(prefixedId('sch', id)).delete();
      if (await store.schedules.noteTold(schedule, await write(temporal, schedule))) return;
    } catch (error) {
      if (!(error instanceof ScheduleNotFoundError)) throw error;
      if (!schedule) return;
    }
  }
}
