import { setTimeout as delay } from 'node:timers/promises';
import type { TaskRecord } from '../../store/task-record';
import type { Command } from '../../task/events';
import { announceFiles } from '../../task/input-files';
import { CHECK_FAILED, NO_CREDITS } from '../../task/life-rules';
import { Problem, type Reason } from '../../task/problem';
import type { Uploads } from '../../task/requests';
import { isTerminal } from '../../task/states';
import { taskFolder } from '../../task/storage-keys';
import { apply, isRepeat } from '../../task/transitions';
import { askerOf } from '../http/authenticate';
import type { ApiServices, Call } from '../http/route';
import { noSuchTask, waitForEnding } from './find';
import { signalCancel, TEMPORAL_DEADLINE_MS, update } from './workflow';

const CANCEL_WAIT_SECONDS = 5;

/** The task as the command left it. What the record already refuses, or has handled, never reaches Temporal. */
export async function sendCommand(services: ApiServices, found: TaskRecord, command: Command): Promise<TaskRecord> {
  const deadline = Date.now() + TEMPORAL_DEADLINE_MS;
  let record = found;
  for (let pause = 10; Date.now() + pause < deadline; pause *= 2) {
    if (isRepeat(record, command)) return record;
    const { values } = apply(record, command, Date.now());
    const answer = await update(services, record, command, deadline);
    if (answer !== 'missed') return { ...record, state: answer.state, status: { ...answer, handled: [] }, values };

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
export async function processTask({ services }: Call, found: TaskRecord): Promise<TaskRecord> {
  const record = await sendCommand(services, found, { type: 'process' });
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
  return waitForEnding(call, record, waitSeconds);
}

/** Gives the number of files removed, unless S3 failed. The tombstone has upkeep remove any that are left or arrive later. */
export async function deleteTask(call: Call, record: TaskRecord): Promise<number | undefined> {
  const { store } = call.services;
  await cancelTask(call, record);
  await store.retention.erase(record._id);
  await Promise.all([store.deliveries.removeSettled(record._id), store.logs.remove(record._id)]);
  return store.objects.removeFolder(taskFolder(record.spec)).catch(() => undefined);
}
