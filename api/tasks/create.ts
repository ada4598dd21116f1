import { randomUUID } from 'node:crypto';
import { digest } from '../../infra/digest';
import { beneath } from '../../infra/tracing/span';
import type { Application } from '../../store/admission';
import { createOnce } from '../../store/creation';
import type { TaskRecord } from '../../store/task-record';
import type { Via } from '../../task/events';
import { prefixedId, uuidFromDigest } from '../../task/ids';
import { stringifyExact } from '../../task/json';
import { AGENT_KIND } from '../../task/model';
import { idempotencyConflict, invalidField } from '../../task/problem';
import { idempotencyKey } from '../../task/requests';
import { validate } from '../../task/validate';
import { askerOf } from '../http/authenticate';
import type { Call } from '../http/route';
import { traceOf } from '../http/trace';
import { TEMPORAL_DEADLINE_MS } from './workflow';

/** What a route knows of the task that it is asked for. */
export type Order = Pick<Application, 'request' | 'exactInput' | 'exactMetadata' | 'reading' | 'schedule'>;

export function viaOf({ caller }: Call, api: Via['api']): Via {
  return { api, asker: askerOf(caller), jwt: caller.jwt };
}

export function headerKeyOf({ request }: Call): string | undefined {
  return validate(idempotencyKey.optional(), request.get('idempotency-key'), { path: ['Idempotency-Key'] });
}

/** Creates a task, or finds the one that the request's idempotency key made before. */
export async function createTask(call: Call, api: Via['api'], order: Order): Promise<TaskRecord> {
  const { services, caller, response } = call;
  const { account, token } = caller;
  const { request, exactInput, schedule } = order;
  const key = keyOf(call, order);
  // A token has keys of its own, or it could find, or block, the account's other tasks by theirs.
  const id = key === undefined ? randomUUID() : uuidFromDigest(digest('task', token?._id ?? account._id, key));
  const { request_id: _, ...input } = exactInput;
  const asked = { ...request, input: request.kind === AGENT_KIND ? input : exactInput, idempotency_key: undefined };
  const requestHash = key === undefined ? undefined : digest(stringifyExact(asked, true)).slice(0, 32);
  response.locals.taskId = prefixedId('task', id);

  const ofRequest = traceOf(response);
  const trace = ofRequest && beneath(ofRequest);
  const application = { ...order, id, account, token, requestHash, trace, via: viaOf(call, api) };
  const create = (): Promise<TaskRecord> => createOnce(services, application, TEMPORAL_DEADLINE_MS);
  // One at a time, or a burst would count the same open tasks and all pass the cap.
  const record = await (account.maxOpenTasks === undefined ? create() : services.creations.take(account._id, create));
  if (record.deletedAt) throw idempotencyConflict('The task of this idempotency key has been deleted.');
  if (record.spec.requestHash !== requestHash || record.spec.schedule !== schedule) throw idempotencyConflict();
  // A repeat finds a task that belongs to the first request's trace.
  if (record.spec.trace?.spanId !== trace?.spanId) response.locals.taskTrace = record.spec.trace;
  return record;
}

/** The request's idempotency key, which may stand in its body, its header or both. */
export function idempotencyKeyOf(call: Call, inBody: string | undefined): string | undefined {
  const inHeader = headerKeyOf(call);
  if (inBody !== undefined && inHeader !== undefined && inBody !== inHeader) {
    throw invalidField('Idempotency-Key', 'It differs from the key in the body.');
  }
  return inBody ?? inHeader;
}

function keyOf(call: Call, { request: { kind, input, idempotency_key }, schedule }: Order): string | undefined {
  const key = idempotencyKeyOf(call, idempotency_key);
  // An agent's `request_id` wins, since a client library adds a header of its own to every create.
  const hasOwnKey = kind === AGENT_KIND && !schedule;
  return hasOwnKey && typeof input?.request_id === 'string' ? input.request_id : key;
}
