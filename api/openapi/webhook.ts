import { z } from 'zod';
import { API_VERSION } from '../../task/envelope';
import { envelopeSchema, timeSchema } from '../../task/envelope-schema';
import { EXPORT_EVENTS } from '../../task/released';
import { TERMINAL_STATES } from '../../task/states';
import { INPUT_REQUIRED } from '../../task/waits';
import { jsonContent, type Components } from './components';

export const WEBHOOK_TAG = 'Webhooks';

const eventSchema = z
  .object({
    id: z.string().describe('The same on every try.'),
    type: z.enum([...TERMINAL_STATES.map((state) => `task.${state}`), INPUT_REQUIRED, ...EXPORT_EVENTS]),
    created: timeSchema,
    api_version: z.literal(API_VERSION),
    data: envelopeSchema,
  })
  .meta({ id: 'WebhookEvent' });

const HEADERS = {
  'webhook-id': 'The event’s id.',
  'webhook-timestamp': 'When this try was sent, in Unix seconds.',
  'webhook-signature': 'The Standard Webhooks signature, made with the account’s secret.',
  'X-Webhook-Timestamp': 'When this try was sent, in Unix seconds.',
  'X-Webhook-Signature': '`v1=` and the hexadecimal HMAC-SHA256 of `timestamp.body`, keyed with the secret’s text.',
};

/** The request that Taskyard sends to a task's `callback_url`. */
export function webhookOperation(components: Components): object {
  return {
    operationId: 'taskEnded',
    tags: [WEBHOOK_TAG],
    summary: 'A task has ended, or has a question',
    security: [],
    parameters: Object.entries(HEADERS).map(([name, description]) => ({
      name,
      in: 'header',
      required: true,
      description,
      schema: { type: 'string' },
    })),
    requestBody: { required: true, content: jsonContent(components.describe(eventSchema)) },
    responses: {
      '2XX': { description: 'The event is delivered.' },
      410: { description: 'There are no more tries.' },
      default: { description: 'It is tried again, with growing waits, for 24 hours.' },
    },
  };
}
