import type { z } from 'zod';
import type { TaskFilter } from '../../store/lists';
import { isoTime } from '../../task/envelope';
import { childLabel, scheduleLabel, tagLabel } from '../../task/labels';
import { invalidField } from '../../task/problem';
import { STATES, statusOf } from '../../task/states';
import { pageSchema } from '../http/query';
import { route, type Call } from '../http/route';
import { idIn } from './id-filter';
import { labelsOfFilters } from './released';
import {
  filterQuery,
  listQuery,
  seriesQuery,
  seriesSchema,
  statsSchema,
  taskSchema,
  type Series,
  type Stats,
} from './schemas';
import { viewOf } from './view';

const MOST_PERIODS = 1000;

function filterOf({ caller, query }: Call<z.output<typeof filterQuery>>): TaskFilter {
  const { status, kind, tag = [], created_after: after, created_before: before } = query;
  const released = labelsOfFilters(query);
  const parent = idIn('parent_id', 'task', 'task', query.parent_id);
  const schedule = idIn('schedule_id', 'sch', 'schedule', query.schedule_id);
  const labels = [
    ...released,
    ...(parent ? [childLabel(parent)] : []),
    ...(schedule ? [scheduleLabel(schedule)] : []),
    ...new Set(tag.map(tagLabel)),
  ];
  return {
    owner: caller.account._id,
    kind,
    states: status && STATES.filter((state) => statusOf(state) === status),
    labels,
    asks: query.waiting_for === 'answer',
    createdAfter: after === undefined ? undefined : Date.parse(after),
    createdBefore: before === undefined ? undefined : Date.parse(before),
  };
}

/** A count takes as long as the caller's filter is wide, so a server that hangs has to show before it. */
async function counting<Counts>(call: Call, count: () => Promise<Counts>): Promise<Counts> {
  await call.services.store.catchUp();
  return call.waitUpTo(Infinity, count);
}

export const listRoutes = [
  route({
    method: 'get',
    path: '/tasks',
    summary: 'List tasks, newest first',
    allow: ['tasks'],
    query: listQuery,
    answers: { 200: pageSchema(taskSchema) },
    async handle(call) {
      const { rows, nextCursor } = await call.services.store.lists.page(filterOf(call), call.query);
      return { body: { data: rows.map((record) => viewOf(call, record)), next_cursor: nextCursor } };
    },
  }),
  route({
    method: 'get',
    path: '/stats',
    summary: 'Count the tasks that the list’s filters find, and add up what they have cost',
    allow: ['tasks'],
    query: filterQuery,
    answers: { 200: statsSchema },
    async handle(call) {
      const filter = filterOf(call);
      const groups = await counting(call, () => call.services.store.lists.totals(filter));
      const body: Stats = {
        counts: { queued: 0, running: 0, succeeded: 0, failed: 0, canceled: 0, expired: 0 },
        charged: 0,
      };
      for (const { state, count, charged } of groups) {
        body.counts[statusOf(state)] += count;
        body.charged += charged;
      }
      return { body };
    },
  }),
  route({
    method: 'get',
    path: '/stats/series',
    summary: 'Count tasks, failures and time in the queue, for each kind and period',
    allow: ['tasks'],
    query: seriesQuery,
    answers: { 200: seriesSchema },
    async handle(call) {
      const filter = filterOf(call);
      const [from, ms] = [Date.parse(call.query.created_after), call.query.period_seconds * 1000];
      if ((Math.min(filter.createdBefore ?? Infinity, Date.now()) - from) / ms > MOST_PERIODS)
        throw invalidField('period_seconds', `A series has up to ${MOST_PERIODS} periods. Take longer ones.`);
      const periods = await counting(call, () => call.services.store.lists.periods(filter, { from, ms }));
      const data: Series['data'] = periods.map(({ _id: { kind, index }, tasks, failed, queued, meanMs, maxMs }) => ({
        kind,
        from: isoTime(from + index * ms),
        tasks,
        failed,
        queue: queued > 0 ? { tasks: queued, mean_ms: Math.round(meanMs), max_ms: maxMs } : null,
      }));
      return { body: { data } };
    },
  }),
];
