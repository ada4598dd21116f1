import { digest } from '../infra/digest';
import { startDelivery } from '../store/delivery-start';
import type { TaskRecord } from '../store/task-record';
import { API_VERSION, envelopeOf, isoTime } from '../task/envelope';
import { prefixedId, uuidFromDigest } from '../task/ids';
import { stringifyExact } from '../task/json';
import type { Needs } from './context';
import { taskContextOf } from './spans';

interface TaskEvent {
  type: string;
  at: number | undefined;
  /** Decides the event's id, so that it is sent once however often it is asked for. */
  key: Parameters<typeof digest>;
}

/** Starts the delivery of a webhook, if the task has a `callback_url`. */
export async function sendEvent(needs: Needs, record: TaskRecord, { type, at, key }: TaskEvent): Promise<void> {
  const { id: task, account, callbackUrl: url } = record.spec;
  if (!url) return;
  const uuid = uuidFromDigest(digest(...key));
  const eventId = prefixedId('evt', uuid);
  const body = stringifyExact({
    id: eventId,
    type,
    created: isoTime(at),
    api_version: API_VERSION,
    data: envelopeOf(record),
  });
  const trace = taskContextOf(record.spec, record.status.reopenings);
  await startDelivery(needs, { _id: uuid, owner: account.id, task, eventId, eventType: type, url, body, trace });
}
