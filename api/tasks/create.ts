import { randomUUID } from 'node:crypto';
import { digest } from '../../infra/digest';
import { admit, type Application } from '../../store/admission';
import type { TaskRecord } from '../../store/task-record';
import { idempotencyConflict, startTask } from '../../store/task-workflow';
import { prefixedId, uuidFromDigest } from '../../task/ids';
import { stringifyExact, type JsonObject } from '../../task/json';
import { AGENT_KIND } from '../../task/model';
import { fullPrice, needsCredits, shortOfCredits } from '../../task/prices';
import { invalidField, Problem } from '../../task/problem';
import { idempotencyKey, type TaskRequest } from '../../task/requests';
import { validate } from '../../task/validate';
import { askerOf } from '../http/authenticate';
import type { ApiServices, Call } from '../http/route';
import { TEMPORAL_DEADLINE_MS } from './workflow';

/** Creates a task, or finds the one that the request's idempotency key made before. */
export async function createTask(
  call: Call,
  api: Application['via']['api'],
  request: TaskRequest,
  exactInput: JsonObject,
): Promise<TaskRecord> {
  const { services, caller, response } = call;
  const { account, jwt } = caller;
  const key = keyOf(call, request);
  const id = key === undefined ? randomUUID() : uuidFromDigest(digest('task', account._id, key));
  const { request_id: _, ...input } = exactInput;
  const asked = { ...request, input: request.kind === AGENT_KIND ? input : exactInput, idempotency_key: undefined };
  const requestHash = key === undefined ? undefined : digest(stringifyExact(asked, true)).slice(0, 32);
  response.locals.taskId = prefixedId('task', id);

  const create = (): Promise<TaskRecord> =>
    admitOnce(services, { id, account, request, exactInput, requestHash, via: { api, asker: askerOf(caller), jwt } });
  // One at a time, or a burst would count the same open tasks and all pass the cap.
  const record = await (account.maxOpenTasks === undefined ? create() : services.creations.take(account._id, create));
  if (record.deletedAt) throw idempotencyConflict('The task of this idempotency key has been deleted.');
  if (record.spec.requestHash !== requestHash) throw idempotencyConflict();
  return record;
}

function keyOf(call: Call, { kind, input, idempotency_key: inBody }: TaskRequest): string | undefined {
  const inHeader = validate(idempotencyKey.optional(), call.request.get('idempotency-key'), {
    path: ['Idempotency-Key'],
  });
  if (inBody !== undefined && inHeader !== undefined && inBody !== inHeader) {
    throw invalidField('Idempotency-Key', 'It differs from the key in the body.');
  }
  // An agent's `request_id` wins, since a client library adds a header of its own to every create.
  return kind === AGENT_KIND && typeof input?.request_id === 'string' ? input.request_id : (inBody ?? inHeader);
}

async function admitOnce(services: ApiServices, application: Application): Promise<TaskRecord> {
  const { tasks, ledger } = services.store;
  // Temporal forgets closed workflows, so the record is what remembers a key.
  const earlier = async (): Promise<TaskRecord | null> => (application.requestHash ? tasks.get(application.id) : null);
  const known = await earlier();
  if (known) return known;
  try {
    const task = await admit(services, application);
    const balance = needsCredits(task) ? await ledger.balance(application.account._id) : Infinity;
    if (balance < fullPrice(task)) {
      throw new Problem('insufficient_credits', shortOfCredits(fullPrice(task), balance), {
        required: fullPrice(task),
        balance,
      });
    }
    return await startTask(services, task, Date.now() + TEMPORAL_DEADLINE_MS);
  } catch (error) {
    // The request's twin may have taken the last credits, or the last place, a moment ago.
    const twin = error instanceof Problem && (await earlier());
    if (twin) return twin;
    throw error;
  }
}
