import { digest } from '../infra/digest';
import { createOnce } from '../store/creation';
import { applicationOf } from '../store/schedules/application';
import { tellTemporal } from '../store/schedules/mirror';
import type { Schedule, ScheduleRun } from '../store/schedules/records';
import { prefixedId, uuidFromDigest } from '../task/ids';
import { scheduleLabel } from '../task/labels';
import { AGENT_KIND } from '../task/model';
import { Problem } from '../task/problem';
import { OPEN_STATES } from '../task/states';
import type { Needs } from './context';
import { lacks } from './missing-tools';
import { SEARCH_MS } from './opening';

interface Firing {
  schedule: string;
  /** Differs from run to run, and decides the task's id. */
  name: string;
  at: number;
  /** When a worker first saw it. */
  seenAt: number;
}

const START_MS = 10_000;

/** Makes the task of one run of a schedule, or notes on the schedule why there is none. It may be repeated. */
export async function runSchedule(needs: Needs, firing: Firing): Promise<void> {
  const { schedules } = needs.store;
  const schedule = await schedules.get(firing.schedule);
  if (schedule && !schedule.paused) {
    const outcome = await makeTask(needs, schedule, firing).catch((error: unknown) => {
      if (error instanceof Problem) return { error: { code: error.code ?? error.reason, message: error.message } };
      throw error;
    });
    await schedules.noteRun(schedule._id, { at: firing.at, ...outcome });
  }
  if (!schedule || (schedule.tellAt ?? Infinity) <= Date.now()) await tellTemporal(needs, firing.schedule);
}

async function makeTask(needs: Needs, schedule: Schedule, { name, seenAt }: Firing): Promise<Omit<ScheduleRun, 'at'>> {
  const { store, tools, missingTools } = needs;
  const { _id, owner, overlap } = schedule;
  const hash = digest('scheduled', _id, name);
  const id = uuidFromDigest(hash);
  if (overlap === 'skip') {
    const { rows } = await store.lists.page({ owner, labels: [scheduleLabel(_id)], states: OPEN_STATES }, { limit: 1 });
    const [open] = rows;
    if (open && open._id !== id)
      return { error: { code: 'overlap', message: `Skipped, since ${prefixedId('task', open._id)} has not ended.` } };
  }
  const account = await store.accounts.byId(owner);
  if (!account) throw new Problem('not_found', 'The schedule’s account no longer exists.');
  const application = { ...applicationOf(schedule, account), id, requestHash: hash.slice(0, 32) };
  const { kind } = application.request;
  if (kind !== AGENT_KIND && !tools.has(kind) && Date.now() < seenAt + SEARCH_MS)
    throw missingTools.passOn(lacks(kind));
  return { task: (await createOnce(needs, application, START_MS))._id };
}

/** For upkeep. One schedule that Temporal refuses holds up no other. */
export async function tendSchedules(needs: Needs): Promise<void> {
  for (const id of await needs.store.schedules.toTell(Date.now())) {
    await tellTemporal(needs, id).catch((err: unknown) =>
      needs.log.warn({ schedule_id: prefixedId('sch', id), err }, 'Temporal could not be told of a schedule'),
    );
  }
}
