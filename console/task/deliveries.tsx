import type { VNode } from 'preact';
import type { z } from 'zod';
import type { deliverySchema } from '../../api/v1/schemas';
import type { Envelope } from '../../task/envelope-schema';
import type { Api } from '../api';
import { useAction, useLoaded } from '../loading';
import { labelOf, timeText } from '../parts/format';
import { Card, Failure } from '../parts/notices';

type Delivery = z.output<typeof deliverySchema>;

const EVERY_MS = 3000;
const COLOURS: Record<Delivery['status'], string> = { pending: 'yellow', succeeded: 'green', failed: 'red' };

function triesText({
  attempts,
  response_status_code: code,
  last_error: error,
  last_attempted_at: at,
}: Delivery): string {
  const tries = `${attempts} ${attempts === 1 ? 'try' : 'tries'}`;
  return [tries, code ? `status ${code}` : error, at && timeText(at)].filter(Boolean).join(' · ');
}

/** The task's webhooks, if it has sent any. It sends them when it asks and when it ends. */
export function Deliveries({ api, task }: { api: Api; task: Envelope }): VNode | null {
  const { id, completed_at: endedAt, waiting_for: waits } = task;
  const sends = endedAt !== null || waits.some(({ type }) => type === 'answer');
  const path = `/v1/webhook_deliveries?task_id=${id}&limit=100`;
  const deliveries = useLoaded(() => api.list<Delivery>(path), [id, sends], sends ? EVERY_MS : undefined);
  const action = useAction();
  if (!deliveries.value?.length) return null;
  const redeliver = (delivery: Delivery): void =>
    action.run(() => api.post(`/v1/webhook_deliveries/${delivery.id}/redeliver`).then(deliveries.reload));
  return (
    <Card title="Webhook deliveries">
      <ul class="rows">
        {deliveries.value.map((delivery) => (
          <li key={delivery.id} class="entry">
            <div>
              <strong>{delivery.event_type}</strong>
              <small>{delivery.target_url}</small>
              <small>{triesText(delivery)}</small>
            </div>
            <span class={`badge ${COLOURS[delivery.status]}`}>{labelOf(delivery.status)}</span>
            <button class="button" aria-disabled={action.busy} onClick={() => redeliver(delivery)}>
              Send again
            </button>
          </li>
        ))}
      </ul>
      <Failure error={action.error} />
    </Card>
  );
}
