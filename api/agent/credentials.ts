import type { z } from 'zod';
import { digest } from '../../infra/digest';
import { SettingsError } from '../../infra/environment';
import type { TaskRecord } from '../../store/task-record';
import { isObject, type JsonObject } from '../../task/json';
import { invalidField, Problem } from '../../task/problem';
import { NO_STORE, route } from '../http/route';
import { dataOf, handlesSchema, secretsSchema, verbBody, type ClaimedTask } from './schemas';
import { findAgentTask, heldAttempt, senderOf } from './sender';
import { fieldsOf } from './view';

/** A handle names one credential during one attempt. Without that attempt's key it opens nothing. */
const handleOf = (leaseId: string, slot: string): string => `claim://${digest('handle', leaseId, slot).slice(0, 32)}`;

export function handlesOf(record: TaskRecord, leaseId: string): ClaimedTask['credentials'] {
  const { llm_api_key, llm_extra_headers, mcp } = fieldsOf(record).credentials ?? {};
  const byName = Object.fromEntries(Object.keys(mcp ?? {}).map((name) => [name, handleOf(leaseId, `mcp.${name}`)]));
  return {
    ...(llm_api_key && { llm_api_key_claim_handle: handleOf(leaseId, 'llm_api_key') }),
    ...(llm_extra_headers && { llm_extra_headers_claim_handle: handleOf(leaseId, 'llm_extra_headers') }),
    ...(mcp && { mcp_claim_handles: Object.values(byName), mcp: byName }),
  };
}

/** Headers are stored as a JSON object, and handed out as one. */
function asHeaders(value: string): JsonObject | string {
  try {
    const parsed: unknown = JSON.parse(value);
    return isObject(parsed) ? parsed : value;
  } catch {
    return value;
  }
}

export const credentialsRoute = route({
  method: 'post',
  path: '/tasks/:id/claim-credentials',
  summary: 'Exchange the claim’s handles for the secrets’ values',
  allow: ['agent'],
  body: verbBody
    .extend(handlesSchema.shape)
    .refine(
      (body) => body.llm_api_key_claim_handle ?? body.llm_extra_headers_claim_handle ?? body.mcp_claim_handles?.[0],
      'Give at least one handle.',
    )
    .describe('Holds at least one handle.'),
  answers: { 200: dataOf(secretsSchema) },
  async handle(call) {
    const record = await findAgentTask(call);
    const { leaseId } = heldAttempt(record, senderOf(call, record), 'claim-credentials');
    const { llm_api_key, llm_extra_headers, mcp } = fieldsOf(record).credentials ?? {};

    const reveal = async (
      field: string,
      handle: string,
      slots: [slot: string, reference?: string][],
    ): Promise<string> => {
      const name = slots.find(([slot]) => handleOf(leaseId, slot) === handle)?.[1]?.slice('secret:'.length);
      if (!name) throw invalidField(field, 'Not a handle of this claim.', 'invalid_request');
      const value = await call.services.store.secrets.reveal(record.spec.account.id, name).catch((error: unknown) => {
        throw error instanceof SettingsError ? new Problem('unavailable', error.message) : error;
      });
      if (value === undefined) throw new Problem('not_found', `The secret ${name} has been removed.`);
      return value;
    };

    const {
      llm_api_key_claim_handle: key,
      llm_extra_headers_claim_handle: headers,
      mcp_claim_handles: servers,
    } = call.body;
    const data: z.output<typeof secretsSchema> = {};
    if (key !== undefined)
      data.llm_api_key = await reveal('llm_api_key_claim_handle', key, [['llm_api_key', llm_api_key]]);
    if (headers !== undefined) {
      data.llm_extra_headers = asHeaders(
        await reveal('llm_extra_headers_claim_handle', headers, [['llm_extra_headers', llm_extra_headers]]),
      );
    }
    for (const handle of new Set(servers)) {
      const slots = Object.entries(mcp ?? {}).map(([name, reference]): [string, string] => [`mcp.${name}`, reference]);
      data.mcp_claim_values = { ...data.mcp_claim_values, [handle]: await reveal('mcp_claim_handles', handle, slots) };
    }
    return { body: { data }, headers: NO_STORE };
  },
});
