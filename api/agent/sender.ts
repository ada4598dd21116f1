import { digest } from '../../infra/digest';
import type { TaskRecord } from '../../store/task-record';
import type { Attempt } from '../../task/agent-work';
import { currentAttempt, identified, leaseLost, refuseSender } from '../../task/attempts';
import type { Sender } from '../../task/events';
import { parseId } from '../../task/ids';
import { invalidField, noSuchTask } from '../../task/problem';
import { wrongState } from '../../task/transitions';
import type { Call } from '../http/route';
import { findTask } from '../tasks/find';
import type { VerbBody } from './schemas';

/** This API sees only the tasks of kind `agent`. */
export async function findAgentTask(call: Call): Promise<TaskRecord> {
  if (!parseId('task', call.id)) throw invalidField('id', 'Not a task id.', 'invalid_request');
  const record = await findTask(call);
  if (!record.spec.agent) throw noSuchTask();
  return record;
}

export function senderOf({ caller: { keyId, admin }, body }: Call<unknown, VerbBody>, record: TaskRecord): Sender {
  return identified(record, { keyId, admin, agentId: body.agent_id, workerId: body.worker_id, leaseId: body.lease_id });
}

/** A `request_id` holds for one verb and one caller. Agents that share a key are told apart by the ids they send. */
export function requestOf({ caller, body }: Call<unknown, VerbBody>, verb: string): string | undefined {
  return (
    body.request_id &&
    digest(verb, caller.keyId, body.agent_id, body.worker_id, body.lease_id, body.request_id).slice(0, 16)
  );
}

/** The record knows that a lease has run out a moment before the workflow does. */
export function isRevoked(record: TaskRecord): boolean {
  return record.revoked !== undefined && record.revoked === currentAttempt(record)?.leaseId;
}

/** The sender's attempt, for what the assignee does without the workflow. Throws if the task is not theirs now. */
export function heldAttempt(record: TaskRecord, sender: Sender, verb: string): Attempt {
  const attempt = currentAttempt(record);
  const problem = refuseSender(record, sender) ?? (isRevoked(record) ? leaseLost(record) : undefined);
  if (problem || !attempt) throw problem ?? wrongState(record, verb);
  return attempt;
}
