import { randomUUID } from 'node:crypto';
import type { z } from 'zod';
import type { DeliveryRow } from '../../store/deliveries';
import { startDelivery } from '../../store/delivery-start';
import { isoTime } from '../../task/envelope';
import { parseId, prefixedId } from '../../task/ids';
import { maskText } from '../../task/mask';
import { Problem } from '../../task/problem';
import { pageSchema } from '../http/query';
import { route } from '../http/route';
import { idIn } from './id-filter';
import { deliveriesQuery, deliverySchema } from './schemas';

function rowOf(delivery: DeliveryRow): z.output<typeof deliverySchema> {
  return {
    id: prefixedId('whd', delivery._id),
    task_id: prefixedId('task', delivery.task),
    event_type: delivery.eventType,
    target_url: maskText(delivery.url),
    status: delivery.status,
    attempts: delivery.attempts,
    response_status_code: delivery.responseStatus ?? null,
    last_error: delivery.error ?? null,
    created_at: isoTime(delivery.createdAt),
    last_attempted_at: isoTime(delivery.lastAttemptedAt),
    replayed_from_id: delivery.replayedFrom ? prefixedId('whd', delivery.replayedFrom) : null,
  };
}

export const deliveryRoutes = [
  route({
    method: 'get',
    path: '/webhook_deliveries',
    summary: 'List webhook deliveries, newest first',
    allow: ['tasks'],
    query: deliveriesQuery,
    answers: { 200: pageSchema(deliverySchema) },
    async handle({ services, caller, query }) {
      const task = idIn('task_id', 'task', 'task', query.task_id);
      const filter = { owner: caller.account._id, status: query.status, eventType: query.event_type, task };
      const { rows, nextCursor } = await services.store.deliveries.page(filter, query);
      return { body: { data: rows.map(rowOf), next_cursor: nextCursor } };
    },
  }),
  route({
    method: 'post',
    path: '/webhook_deliveries/:id/redeliver',
    summary: 'Send a delivery’s event again',
    allow: ['tasks'],
    answers: { 202: deliverySchema.pick({ id: true, replayed_from_id: true, status: true }) },
    async handle({ services, caller, id }) {
      const first = await services.store.deliveries.get(parseId('whd', id) ?? '');
      if (first?.owner !== caller.account._id) throw new Problem('not_found', 'There is no delivery with this id.');
      const { owner, task, eventId, eventType, url, body, trace } = first;
      const again = { _id: randomUUID(), owner, task, eventId, eventType, url, body, trace, replayedFrom: first._id };
      await startDelivery(services, again).catch(async (error: unknown) => {
        await services.store.deliveries.noteTry(again._id, {
          attempts: 0,
          status: 'failed',
          error: 'The redelivery could not be started.',
        });
        throw error;
      });
      return {
        status: 202,
        body: { id: prefixedId('whd', again._id), replayed_from_id: prefixedId('whd', first._id), status: 'pending' },
      };
    },
  }),
];
