import { setTimeout as delay } from 'node:timers/promises';
import { unlessGone } from '../infra/temporal';
import { changeOf, loadedValues, type Run, type Written } from '../store/recorder';
import type { TaskRecord } from '../store/task-record';
import { aboutTask } from '../task/log';
import type { Task, Version } from '../task/model';
import { unchanged } from '../task/new-task';
import { chargedOf, failsFree } from '../task/prices';
import { exportEventOf } from '../task/released';
import { isTerminal } from '../task/states';
import { taskFolder } from '../task/storage-keys';
import { currentRun, runOf, type Needs } from './context';
import { chargeInFull, settleCredits } from './credits';
import { observeEnding } from './observe-ending';
import { keepPlacesUntilStopped } from './place-keeper';
import { handPlacesOn } from './places';
import { forWorkflow, type Saved } from './recording';
import { closeJournal } from './steps/closing';
import { sendEvent } from './task-events';
import { cancelChildren, tellWaiters } from './telling';

/** An ending does not wait longer for S3. Upkeep removes what is left. */
const PURGE_WAIT_MS = 2000;

export async function endTask(needs: Needs, version: Version): Promise<Saved> {
  const run = currentRun(needs);
  const { record, ahead } = (await writeEnding(needs, version, run)) ?? {};
  if (record && ahead) return { outcome: 'ahead', task: forWorkflow(record) };
  needs.workdirs.drop(version.task.spec.id);
  needs.versions.delete(run.runId);
  return record ? { outcome: 'written', status: record.status } : { outcome: 'disowned' };
}

/** Temporal shows a run as cancelled only if that was asked of it, and a workflow cannot ask that of itself. */
export async function cancelRun(needs: Needs, _: null): Promise<void> {
  const { workflowId, runId } = currentRun(needs);
  await unlessGone(needs.temporal.workflow.getHandle(workflowId, runId).cancel());
}

/** Writes an ending for a run that no longer can. False when the record has moved on meanwhile. */
export async function endInPlaceOfRun(needs: Needs, record: TaskRecord, task: Task): Promise<boolean> {
  const version = { ...unchanged(record), task, changes: [changeOf(task)], changedValues: loadedValues(task) };
  return (await writeEnding(needs, version, runOf(needs.temporal, record)))?.ahead === false;
}

/**
 * All that an ending takes, in an order that lets a reader who sees it rely on the rest: credits and files are settled
 * before the record shows it, and it is announced after. Every step may be repeated.
 */
async function writeEnding(needs: Needs, version: Version, run: Run): Promise<Written | undefined> {
  const { store, log } = needs;
  const { spec, status } = version.task;
  const isNew = status.seq > version.base;
  const task = isNew ? await settled(needs, version, run) : version.task;
  const written = await store.recorder.write({ ...version, task }, run);
  if (!written) {
    const tombstone = await store.tasks.get(spec.id);
    if (tombstone?.deletedAt) await settleDeleted(needs, tombstone);
    return undefined;
  }
  const { record, ahead } = written;
  if (isTerminal(record.state)) await announceEnding(needs, record);
  if (isNew && !ahead) {
    observeEnding(needs, record);
    needs.onEnding?.(record);
    log.info({ ...aboutTask(spec), kind: spec.kind, state: record.state, code: status.error?.code }, 'Task ended');
  }
  return written;
}

function settled(needs: Needs, version: Version, run: Run): Promise<Task> | Task {
  const { task } = version;
  if (task.status.state === 'succeeded') return withCredits(needs, task);
  return task.spec.tool || task.status.state === 'expired' ? woundUp(needs, version, run) : task;
}

async function withCredits({ store, log }: Needs, task: Task): Promise<Task> {
  const { account } = task.spec;
  if (!(await chargeInFull(store, task)))
    log.warn(aboutTask(task.spec), 'The ledger has lost this task’s charge, and the balance is too low for it');
  const remaining = account.metered ? await store.ledger.balance(account.id) : null;
  return { ...task, status: { ...task.status, credits: { used: chargedOf(task), remaining } } };
}

/** Winds up a task that did not succeed: stops its agents from beginning, refunds those that never did, purges if expired. */
async function woundUp(needs: Needs, version: Version, run: Run): Promise<Task> {
  const { store } = needs;
  const { task } = version;
  const { spec, status } = task;
  const { record, ahead } = (await store.recorder.beginClosing(version, run)) ?? {};
  if (!record || ahead) return task;
  await keepPlacesUntilStopped(needs, record, task);
  const taken = record.journaled ? await closeJournal(needs, record) : 0;
  // The record has less than the journal only after a refund, which an ending does not take back.
  const charges = record.charges === undefined ? undefined : failsFree(task) ? 0 : Math.min(taken, record.charges);
  if (charges !== undefined && charges !== record.charges) await store.liveness.fixCharges(spec.id, run.runId, charges);
  await settleCredits(store, record);
  if (status.state === 'expired') {
    await Promise.race([
      store.objects.removeFolder(taskFolder(spec)).catch(() => 0),
      delay(PURGE_WAIT_MS, 0, { ref: false }),
    ]);
  }
  if (!spec.tool || record.status.seq < version.base) return task;
  // The workflow does not see a tool's agent start or retry.
  const { startedAt = status.startedAt, attempt } = record.status;
  return {
    ...task,
    status: { ...status, startedAt, begun: record.begun, charges, attempt: Math.max(attempt, status.attempt) },
  };
}

/** What the ending of a deleted task still owes: its refund, word to the tasks that wait for it, and its children's cancel. */
export async function settleDeleted(needs: Needs, tombstone: TaskRecord): Promise<void> {
  await Promise.all([
    settleCredits(needs.store, tombstone),
    announceEnding(needs, tombstone),
    tombstone.journaled && cancelChildren(needs, tombstone.spec),
  ]);
}

/** Sends the webhook, and tells the tasks that wait for this one or for its places. */
export async function announceEnding(needs: Needs, record: TaskRecord): Promise<void> {
  const { _id: id, spec, state } = record;
  await handPlacesOn(needs, spec);
  const type = exportEventOf(record) ?? `task.${state}`;
  await sendEvent(needs, record, { type, at: record.status.completedAt, key: ['ending', id, record.events] });
  await tellWaiters(needs, record);
}
