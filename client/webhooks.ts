import type { Envelope } from './api-types';
import { nodeModule } from './runtime';

export interface WebhookEvent {
  /** The same on every try, so a receiver can drop repeats. */
  id: string;
  /** An ending, such as `task.succeeded`, or `task.input_required`, whose questions are in `data.waiting_for`. */
  type: string;
  created: string;
  api_version: string;
  data: Envelope;
}

export type WebhookHeaders = Pick<Headers, 'get'> | Record<string, string | string[] | undefined>;

export class WebhookError extends Error {
  override readonly name = 'WebhookError';
}

/** A delivery that someone recorded can be played again for this long at most. */
const TOLERANCE_SECONDS = 300;

function header(headers: WebhookHeaders, name: string): string {
  const value =
    typeof headers.get === 'function'
      ? headers.get(name)
      : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
  if (!value) throw new WebhookError(`The header ${name} is missing.`);
  return [value].flat().join(' ');
}

/** Gives the event, or throws a `WebhookError` unless the account's secret signed these very bytes just now. */
export function verifyWebhook(secret: string, headers: WebhookHeaders, rawBody: string | Uint8Array): WebhookEvent {
  const { createHmac, timingSafeEqual } = nodeModule('node:crypto', 'verifyWebhook');
  const key = Buffer.from(secret?.replace(/^whsec_/, '') ?? '', 'base64');
  // Anyone can sign with an empty key, which an unset variable would give.
  if (key.length === 0) throw new TypeError('verifyWebhook takes the account’s webhook secret, whsec_….');
  if (typeof rawBody !== 'string' && !ArrayBuffer.isView(rawBody))
    throw new TypeError('verifyWebhook takes the body as it arrived, as text or bytes, and not parsed.');

  const timestamp = header(headers, 'webhook-timestamp');
  const hmac = createHmac('sha256', key).update(`${header(headers, 'webhook-id')}.${timestamp}.`);
  const expected = Buffer.from(`v1,${hmac.update(rawBody).digest('base64')}`);
  const signatures = header(headers, 'webhook-signature')
    .split(' ')
    .map((signature) => Buffer.from(signature));
  if (!signatures.some((given) => given.length === expected.length && timingSafeEqual(given, expected)))
    throw new WebhookError('The signature does not match.');
  if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS))
    throw new WebhookError(`The timestamp is more than ${TOLERANCE_SECONDS / 60} minutes from now.`);
  return JSON.parse(Buffer.from(rawBody).toString());
}
