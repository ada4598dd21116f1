import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { WorkflowUpdateFailedError } from '@temporalio/client';
import { digest } from '../../infra/digest';
import { isDroppedUpdate } from '../../infra/temporal';
import { beneath } from '../../infra/tracing/span';
import { noSuchAccount } from '../../store/accounts';
import { admit } from '../../store/admission';
import { isReopenable, type TaskRecord } from '../../store/task-record';
import { reopen, startTask } from '../../store/task-workflow';
import type { ChildRequest } from '../../task/deeds';
import type { Command } from '../../task/events';
import type { InputFile } from '../../task/files';
import { uuidFromDigest } from '../../task/ids';
import type { Row, RowName } from '../../task/journal';
import { parseObject } from '../../task/json';
import { LIMITS } from '../../task/limits';
import type { Spec, Task } from '../../task/model';
import { invalidField, Problem } from '../../task/problem';
import { taskRequestSchema } from '../../task/requests';
import { isTerminal } from '../../task/states';
import { PARAMETERS } from '../../task/storage-keys';
import { isRepeat } from '../../task/transitions';
import { validate } from '../../task/validate';
import { REVIVAL } from '../../task/waits';
import type { Needs } from '../context';
import { callContextOf } from '../spans';
import { cancel } from '../telling';

type Child = NonNullable<Row['child']>;

const START_MS = 10_000;
const LOOK_AGAIN_MS = 200;

/** The same in every run, so that a call has one child however often it is replayed. */
export async function childOf({ store }: Needs, parent: Spec, call: RowName, known: Row | undefined): Promise<Child> {
  const newChild = (): Child => ({
    id: uuidFromDigest(digest('child', parent.id, call.agent, call.name, known?.position)),
  });
  if (!known?.child) return newChild();
  const { id, revives } = known.child;
  if (known.status === 'open') return { id, revives };
  const record = await store.tasks.getLatest(id);
  if (record && isPastUse(record)) return newChild();
  return { id, revives: { position: known.position, wasCancelled: known.status === 'withdrawn' } };
}

/** It has no result, and cannot be reopened. */
function isPastUse({ state, ended, deletedAt }: TaskRecord): boolean {
  if (deletedAt || state === 'expired') return true;
  return (state === 'failed' || state === 'canceled') && !isReopenable(ended);
}

/** Starts a call's child, or reopens the one that it had. It may be repeated. A Problem says why there can be none. */
export async function makeChild(
  needs: Needs,
  parent: Task,
  child: Child,
  request: ChildRequest,
  signal: AbortSignal,
): Promise<void> {
  for (; ; await delay(LOOK_AGAIN_MS, undefined, { signal })) {
    const record = await needs.store.tasks.getLatest(child.id);
    if (!record) return start(needs, parent, child.id, request);
    if (!child.revives || (await revive(needs, record, child.revives))) return;
  }
}

async function start(needs: Needs, { spec: parent, status }: Task, id: string, asked: ChildRequest): Promise<void> {
  const { input, metadata, parameters, files, priority = parent.priority, ...fields } = asked;
  const depth = (parent.parent?.depth ?? 0) + 1;
  if (depth > LIMITS.childDepth) throw new Problem('too_large', `Children go at most ${LIMITS.childDepth} deep.`);
  const request = validate(taskRequestSchema, {
    ...fields,
    priority,
    input: JSON.parse(input),
    metadata: metadata && JSON.parse(metadata),
    files: Object.fromEntries(Object.entries(files).map(([key, { filename }]) => [key, { filename }])),
    has_parameters: parameters !== undefined,
  });
  // Not by its name, which another account may have once this one is deleted.
  const account = await needs.store.accounts.byId(parent.account.id);
  if (!account) throw noSuchAccount(parent.account.name);
  const call = callContextOf(parent, status.reopenings, id);
  const task = await admit(needs, {
    id,
    account,
    request,
    exactInput: parseObject(input),
    parent: { id: parent.id, depth },
    trace: call && beneath(call),
    // A tool's code is the operator's own.
    via: { api: 'call', asker: { keyId: parent.creator ?? 'temporal', scope: 'admin' } },
    upload: (file) =>
      upload(needs, file, file.name === PARAMETERS && parameters ? { data: parameters } : files[file.name]),
  });
  await startTask(needs, task, Date.now() + START_MS);
}

async function upload(
  { store }: Needs,
  { name, key }: InputFile,
  from?: { path: string } | { data: string | Uint8Array },
): Promise<void> {
  const write = (data: Parameters<typeof store.objects.write>[1]): Promise<number> =>
    store.objects.write(key, data, 'application/octet-stream');
  if (!from || 'data' in from) return void (await write(from?.data ?? ''));
  const found = await stat(from.path).catch(() => undefined);
  if (!found?.isFile())
    throw invalidField(`files.${name}`, `There is no file ${JSON.stringify(path.basename(from.path))}.`);
  await write(createReadStream(from.path));
}

/** False while it is too early. A child that cannot be reopened stays as it ended, which is then the call's outcome again. */
async function revive(
  needs: Needs,
  record: TaskRecord,
  { position, wasCancelled }: NonNullable<Child['revives']>,
): Promise<boolean> {
  const { state, spec, status } = record;
  const command: Command = { type: spec.tool ? 'rerun' : 'retry', request: `${REVIVAL}${position}` };
  if (isRepeat(record, command) || isPastUse(record) || state === 'succeeded') return true;
  if (!isTerminal(state)) {
    // The cancel that went with the withdrawal may be on its way, and would end the child that the call now counts on.
    if (wasCancelled) await cancel(needs, record);
    return !wasCancelled;
  }
  try {
    return (await reopen(needs, record, { task: spec.id, seq: status.seq, command })) !== 'missed';
  } catch (error) {
    // Its last run is still closing, or another has reopened it first.
    if (error instanceof WorkflowUpdateFailedError || isDroppedUpdate(error)) return false;
    throw error;
  }
}

export async function isOpen({ store }: Needs, id: string): Promise<boolean> {
  return (await store.tasks.getLatest(id))?.phase === 'open';
}
