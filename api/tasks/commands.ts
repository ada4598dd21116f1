import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { digest } from '../../infra/digest';
import { checkMayOrder } from '../../store/admission';
import { eraseTask } from '../../store/erasure';
import { isReopenable, type TaskRecord } from '../../store/task-record';
import type { Command } from '../../task/events';
import { announceFiles } from '../../task/input-files';
import { CHECK_FAILED, NO_CREDITS } from '../../task/life-rules';
import { fullPrice, needsCredits, priceOf, shortOfCredits } from '../../task/prices';
import { noSuchTask, Problem, type Reason } from '../../task/problem';
import type { Uploads } from '../../task/requests';
import { isTerminal } from '../../task/states';
import { taskFolder } from '../../task/storage-keys';
import { apply, isRepeat } from '../../task/transitions';
import { askerOf } from '../http/authenticate';
import type { ApiServices, Call } from '../http/route';
import { headerKeyOf } from './create';
import { hasEnded, waitForOutcome } from './find';
import { signalCancel, TEMPORAL_DEADLINE_MS, update } from './workflow';

const CANCEL_WAIT_SECONDS = 5;

/** The task as the command left it. What the record already refuses, or has handled, never reaches Temporal. */
export function sendCommand(services: ApiServices, found: TaskRecord, given: Command): Promise<TaskRecord> {
  // An Update that Temporal dropped may be in the record all the same, and is known there by this id.
  const command = { ...given, request: given.request ?? randomUUID().slice(-12) };
  return untilDelivered(services, found, async (record, deadline) => {
    if (isRepeat(record, command)) return record;
    const { values } = apply(record, command, Date.now());
    const answer = await update(services, record, command, deadline);
    return answer === 'missed'
      ? answer
      : { ...record, state: answer.state, status: { ...answer, handled: [] }, values };
  });
}

/** Sends again, with the record as it is then, for as long as the message falls between two runs of the workflow. */
export async function untilDelivered<Result>(
  services: ApiServices,
  found: TaskRecord,
  send: (record: TaskRecord, deadline: number) => Promise<Result | 'missed'>,
): Promise<Result> {
  const deadline = Date.now() + TEMPORAL_DEADLINE_MS;
  let record = found;
  for (let pause = 10; Date.now() + pause < deadline; pause *= 2) {
    const result = await send(record, deadline);
    if (result !== 'missed') return result;

    await delay(pause);
    const latest = await services.store.tasks.get(record._id);
    if (!latest || latest.deletedAt) throw noSuchTask();
    record = latest;
  }
  throw new Problem(
    'unavailable',
    'The task’s workflow is closing, or has closed and upkeep has yet to record how. Try again shortly.',
  );
}

const PROCESS_FAULTS: Record<string, Reason> = {
  FILES_NOT_FOUND: 'files_not_found',
  FILE_TOO_LARGE: 'file_too_large',
  [CHECK_FAILED]: 'unavailable',
  [NO_CREDITS]: 'insufficient_credits',
};
export const PROCESS_REFUSALS = Object.values(PROCESS_FAULTS);

export function announceUploads(
  { services }: Call,
  record: TaskRecord,
  files: Uploads,
  hasParameters?: boolean,
): Promise<TaskRecord> {
  return sendCommand(services, record, {
    type: 'upload-urls',
    files: announceFiles(record.spec, files, hasParameters),
  });
}

/** Has the files checked and the price reserved, and throws what was wrong with either. */
export async function processTask(call: Call, found: TaskRecord): Promise<TaskRecord> {
  if (found.status.error?.code === NO_CREDITS) checkMayReopen(call, found);
  if (found.journaled && found.status.error?.code === NO_CREDITS) checkReopenable(found);
  const record = await sendCommand(call.services, found, { type: 'process' });
  const { state, error } = record.status;
  const reason = error && PROCESS_FAULTS[error.code];
  if (!error || !reason) return record;
  const missing =
    reason === 'files_not_found' ? `: ${error.files?.join(', ')}. Upload each in full, then call process again.` : '';
  throw new Problem(reason, error.message + missing, {
    state,
    ...(error.files && { [missing ? 'missing_files' : 'files']: error.files }),
  });
}

/** The task once it has ended, by this cancel or otherwise, or as it is after the wait. The signal holds even then. */
export async function cancelTask(
  call: Call,
  record: TaskRecord,
  waitSeconds = CANCEL_WAIT_SECONDS,
): Promise<TaskRecord> {
  if (isTerminal(record.state)) return record;
  await signalCancel(call.services, record, { task: record._id, asker: askerOf(call.caller) });
  return waitForOutcome(call, record, waitSeconds, hasEnded);
}

/** To reopen a task is to order its kind again. */
export function checkMayReopen({ services, caller }: Call, { state, kind }: TaskRecord): void {
  if (isTerminal(state)) checkMayOrder(services, caller.account, kind);
}

function checkReopenable({ ended }: TaskRecord): void {
  if (!isReopenable(ended))
    throw new Problem(
      'outputs_expired',
      'The task’s files and steps were kept for their period, and have been removed.',
    );
}

/** Reopens a tool's task. With an idempotency key, a request that is sent again does not reopen it a second time. */
export async function retryTask(call: Call, record: TaskRecord): Promise<TaskRecord> {
  const { services, caller } = call;
  const key = headerKeyOf(call);
  const command: Command = { type: 'rerun', asker: askerOf(caller), request: key && digest('retry', key).slice(0, 12) };
  if (isRepeat(record, command)) return record;
  const reopened = apply(record, command, Date.now());
  checkReopenable(record);
  checkMayReopen(call, record);
  const price = fullPrice(record) - priceOf(record, record.begun);
  const balance = needsCredits(reopened) ? await services.store.ledger.balance(record.spec.account.id) : Infinity;
  if (balance < price) throw new Problem('insufficient_credits', shortOfCredits(price, balance), { price, balance });
  return sendCommand(services, record, command);
}

/** Gives the number of files removed, unless S3 failed. The tombstone has upkeep remove any that are left or arrive later. */
export async function deleteTask(call: Call, record: TaskRecord): Promise<number | undefined> {
  const { store } = call.services;
  await cancelTask(call, record);
  await eraseTask(store, record._id);
  return store.objects.removeFolder(taskFolder(record.spec)).catch(() => undefined);
}
