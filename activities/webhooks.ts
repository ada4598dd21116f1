import { createHmac } from 'node:crypto';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { Webhook } from 'standardwebhooks';
import { messageOf } from '../infra/errors';
import { beneath, headersOf, type Span, type SpanContext } from '../infra/tracing/span';
import { signingSecrets } from '../store/accounts';
import type { Delivery, ReceiverAnswer } from '../store/deliveries';
import { prefixedId } from '../task/ids';
import type { Needs } from './context';
import { OpenTries } from './open-tries';

export interface DeliveryTry {
  id: string;
  /** From 1. */
  number: number;
  isLast: boolean;
}

const TRY_TIMEOUT_MS = 30_000;
const LONGEST_RETRY_AFTER_MS = 24 * 3600_000;

/** Temporal's retry of the activity is no try of the delivery, and adds nothing to the history. */
function later(message: string, ms: number): ApplicationFailure {
  return ApplicationFailure.create({ message, category: 'BENIGN', nextRetryDelay: ms });
}

/** Makes the activity that tries a delivery once. It gives false when another try should follow. */
export function webhookSender(needs: Needs): (attempt: DeliveryTry) => Promise<boolean> {
  const openTries = new OpenTries();
  return async ({ id, number, isLast }) => {
    const delivery = await needs.store.deliveries.get(id);
    if (delivery?.status !== 'pending') return true;

    const askedToWait = (delivery.notBefore ?? 0) - Date.now();
    if (askedToWait > 0) throw later('The receiver has asked for a pause.', askedToWait);
    const slot = openTries.take(delivery.owner, delivery.url);
    if ('waitMs' in slot) throw later('The receiver, or its account, has many tries open.', slot.waitMs);
    let answer: ReceiverAnswer = {};
    const [trace, start] = [needs.tracer && delivery.trace && beneath(delivery.trace), Date.now()];
    try {
      answer = await send(needs, delivery, trace);
    } finally {
      slot.release(answer.responseStatus !== undefined);
    }
    const { responseStatus = 0 } = answer;
    const succeeded = responseStatus >= 200 && responseStatus < 300;
    const status = succeeded ? 'succeeded' : isLast || responseStatus === 410 ? 'failed' : 'pending';
    if (trace) needs.tracer?.send({ ...trySpanOf(delivery, number, answer, succeeded), context: trace, start });
    await needs.store.deliveries.noteTry(id, { attempts: number, status, ...answer });
    needs.metrics.deliveries.inc({ outcome: status === 'pending' ? 'will_retry' : status });
    needs.log.info(
      {
        task_id: prefixedId('task', delivery.task),
        trace_id: delivery.trace?.traceId,
        delivery_id: prefixedId('whd', id),
        try: number,
        status,
        ...answer,
      },
      'Webhook tried',
    );
    return status !== 'pending';
  };
}

/** Of the URL it has the host alone, since the rest may hold a secret. */
function trySpanOf(
  { _id, task, eventType, url }: Delivery,
  number: number,
  { responseStatus }: ReceiverAnswer,
  succeeded: boolean,
): Omit<Span, 'context' | 'start'> {
  return {
    name: `webhook ${eventType}`,
    kind: 'client',
    error: succeeded ? undefined : String(responseStatus ?? 'no_answer'),
    attributes: {
      'taskyard.task.id': prefixedId('task', task),
      'taskyard.delivery.id': prefixedId('whd', _id),
      'taskyard.attempt': number,
      'http.request.method': 'POST',
      'http.response.status_code': responseStatus,
      'server.address': URL.canParse(url) ? new URL(url).hostname : undefined,
    },
  };
}

/** `Retry-After` is a number of seconds, or a date. */
function timeOf(retryAfter: string | null): number | undefined {
  if (!retryAfter) return undefined;
  const wait = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return wait > 0 ? Date.now() + Math.min(wait, LONGEST_RETRY_AFTER_MS) : undefined;
}

async function send(
  { store, http }: Needs,
  { owner, url, eventId, body }: Delivery,
  trace?: SpanContext,
): Promise<ReceiverAnswer> {
  const account = await store.accounts.byId(owner);
  if (!account) return { error: 'The account no longer exists.' };
  const seconds = Math.floor(Date.now() / 1000);
  const headers = {
    ...(trace && headersOf(trace)),
    'content-type': 'application/json',
    'webhook-id': eventId,
    'webhook-timestamp': String(seconds),
    'webhook-signature': signingSecrets(account)
      .map((secret) => new Webhook(secret).sign(eventId, new Date(seconds * 1000), body))
      .join(' '),
    'x-webhook-timestamp': String(seconds),
    'x-webhook-signature': `v1=${createHmac('sha256', account.webhookSecret).update(`${seconds}.${body}`).digest('hex')}`,
  };
  const context = Context.current();
  // They let another worker take over sooner if this one dies. Each costs Temporal a write, so they are few.
  const beat = setInterval(() => context.heartbeat(), ((context.info.heartbeatTimeoutMs ?? TRY_TIMEOUT_MS) * 2) / 3);
  try {
    const answer = await http.post(url, {
      headers,
      body,
      timeoutMs: TRY_TIMEOUT_MS,
      signal: context.cancellationSignal,
    });
    return { responseStatus: answer.status, notBefore: timeOf(answer.retryAfter) };
  } catch (error) {
    context.cancellationSignal.throwIfAborted();
    return { error: messageOf(error) };
  } finally {
    clearInterval(beat);
  }
}
