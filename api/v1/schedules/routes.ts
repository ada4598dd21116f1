import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { digest } from '../../../infra/digest';
import { applicationOf } from '../../../store/schedules/application';
import { tellTemporal } from '../../../store/schedules/mirror';
import type { Schedule } from '../../../store/schedules/records';
import { nextTimes } from '../../../store/schedules/timing';
import { isoTime } from '../../../task/envelope';
import { parseId, prefixedId, uuidFromDigest } from '../../../task/ids';
import { isObject, parseObject, stringifyExact, type JsonObject } from '../../../task/json';
import { mask, maskFileUrls, maskText } from '../../../task/mask';
import { AGENT_KIND } from '../../../task/model';
import { idempotencyConflict, Problem } from '../../../task/problem';
import { pageQuery, pageSchema } from '../../http/query';
import { route, type Call } from '../../http/route';
import { createTask, headerKeyOf } from '../../tasks/create';
import { TEMPORAL_DEADLINE_MS } from '../../tasks/workflow';
import { answerCreated } from '../creation';
import { createdSchema } from '../schemas';
import { changeBody, newBody, scheduleSchema, writtenSchema, type ScheduleView } from './schemas';
import { taskOf, timingOf, warningsOf } from './terms';

const SHOWN_RUNS = 5;

const noSuchSchedule = (): Problem => new Problem('not_found', 'There is no schedule with this id.');

function shownTask(task: JsonObject): JsonObject {
  const input = task.kind === AGENT_KIND && isObject(task.input) ? maskFileUrls(task.input) : task.input;
  return mask(maskFileUrls({ ...task, input }));
}

function viewOf({ _id, timing, overlap, paused, task, lastRun, createdAt }: Schedule): ScheduleView {
  const { at, task: made, error } = lastRun ?? {};
  return {
    id: prefixedId('sch', _id),
    ...('cron' in timing
      ? { cron: timing.cron, every: null, timezone: timing.timezone }
      : { cron: null, every: timing.every, timezone: null }),
    overlap,
    paused,
    task: shownTask(parseObject(task)),
    next_runs: paused ? [] : nextTimes(timing, Date.now(), SHOWN_RUNS).map((time) => isoTime(time)),
    last_run:
      at === undefined
        ? null
        : {
            at: isoTime(at),
            task_id: made ? prefixedId('task', made) : null,
            error: error ? { code: error.code, message: maskText(error.message) } : null,
          },
    created_at: isoTime(createdAt),
  };
}

async function findSchedule({ services, caller, id: text }: Call): Promise<Schedule> {
  const id = parseId('sch', text);
  const schedule = id === undefined ? null : await services.store.schedules.get(id);
  if (schedule?.owner !== caller.account._id) throw noSuchSchedule();
  return schedule;
}

/** If this fails, the record stands all the same, and upkeep or the next run tells Temporal. */
function publish({ services }: Call, id: string): Promise<void> {
  return services.temporal.withDeadline(Date.now() + TEMPORAL_DEADLINE_MS, () => tellTemporal(services, id));
}

export const scheduleRoutes = [
  route({
    method: 'post',
    path: '/schedules',
    summary: 'Create a schedule, which makes a task at each of its times',
    allow: ['tasks'],
    headers: ['Idempotency-Key'],
    body: newBody,
    answers: { 201: writtenSchema },
    async handle(call) {
      const { overlap = 'skip', paused = false } = call.body;
      const [owner, key] = [call.caller.account._id, headerKeyOf(call)];
      const _id = key === undefined ? randomUUID() : uuidFromDigest(digest('schedule', owner, key));
      const requestHash = key && digest(stringifyExact(call.exactBody(), true)).slice(0, 32);
      const timing = timingOf(call);
      const { warnings, ...task } = await taskOf(call, _id, call.body.task);
      const schedule = await call.services.store.schedules.add({
        _id,
        owner,
        requestHash,
        timing,
        overlap,
        paused,
        ...task,
      });
      if (schedule.requestHash !== requestHash) throw idempotencyConflict();
      await publish(call, _id);
      const body = { ...viewOf(schedule), warnings: [...warningsOf(call, timing), ...warnings] };
      return { status: 201, body, headers: { Location: `/v1/schedules/${body.id}` } };
    },
  }),
  route({
    method: 'get',
    path: '/schedules',
    summary: 'List schedules, newest first',
    allow: ['tasks'],
    query: pageQuery,
    answers: { 200: pageSchema(scheduleSchema) },
    async handle({ services, caller, query }) {
      const { rows, nextCursor } = await services.store.schedules.page(caller.account._id, query);
      return { body: { data: rows.map(viewOf), next_cursor: nextCursor } };
    },
  }),
  route({
    method: 'get',
    path: '/schedules/:id',
    summary: 'Get a schedule, with its next times and its last run',
    allow: ['tasks'],
    answers: { 200: scheduleSchema },
    handle: async (call) => ({ body: viewOf(await findSchedule(call)) }),
  }),
  route({
    method: 'patch',
    path: '/schedules/:id',
    summary: 'Change, pause or resume a schedule. What is not named stays',
    allow: ['tasks'],
    body: changeBody,
    answers: { 200: writtenSchema },
    async handle(call) {
      const { cron, every, timezone, overlap, paused } = call.body;
      const { _id, timing: before } = await findSchedule(call);
      const timing = (cron ?? every ?? timezone) === undefined ? undefined : timingOf(call, before);
      const { warnings = [], ...task } = call.body.task ? await taskOf(call, _id, call.body.task) : {};
      const schedule = await call.services.store.schedules.change(_id, { timing, overlap, paused, ...task });
      if (!schedule) throw noSuchSchedule();
      await publish(call, _id);
      return { body: { ...viewOf(schedule), warnings: [...warningsOf(call, schedule.timing), ...warnings] } };
    },
  }),
  route({
    method: 'delete',
    path: '/schedules/:id',
    summary: 'Delete a schedule. Its tasks stay',
    allow: ['tasks'],
    answers: { 200: z.object({ id: z.string(), deleted: z.literal(true) }) },
    async handle(call) {
      const { _id } = await findSchedule(call);
      await call.services.store.schedules.remove(_id);
      await publish(call, _id);
      return { body: { id: prefixedId('sch', _id), deleted: true } };
    },
  }),
  route({
    method: 'post',
    path: '/schedules/:id/run',
    summary: 'Make the schedule’s task now, also while it is paused or an earlier one is open',
    allow: ['tasks'],
    headers: ['Prefer', 'Idempotency-Key'],
    answers: { 200: createdSchema, 202: createdSchema },
    async handle(call) {
      const schedule = await findSchedule(call);
      const record = await createTask(call, 'envelope', applicationOf(schedule, call.caller.account));
      await call.services.store.schedules.noteRun(schedule._id, { at: record.createdAt, task: record._id });
      return answerCreated(call, record);
    },
  }),
];
