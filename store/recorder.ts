import type { UpdateQuery } from 'mongoose';
import { labelsOf, PROCESSED } from '../task/labels';
import { LEFT_IN_RECORD, VALUE_NAMES, type Change, type Task, type Version } from '../task/model';
import { leavesPlaces } from '../task/places';
import { failsFree } from '../task/prices';
import { HELD_STATES, isOneOf, isTerminal, UPLOAD_STATES } from '../task/states';
import { hasQuestion } from '../task/waits';
import { FORMAT, insertOnce } from './database';
import { queueEntryOf } from './queue-keys';
import { GIVE_PLACES_UP, UNFINISHED, type TaskModel, type TaskRecord } from './task-record';

export interface RunId {
  workflowId: string;
  runId: string;
}

export interface Run extends RunId {
  /** Asks Temporal. */
  isRunning(): Promise<boolean>;
}

/** A record that this run may write. `ahead` when it holds a version that the run does not know, and was left alone. */
export interface Written {
  record: TaskRecord;
  ahead: boolean;
}

/** The `seq` of a record that its run has yet to write. */
const UNWRITTEN = -1;
export const KEPT_CHANGES = 1000;

/** Writes a workflow's versions of a task. Every write names its run and version, so a late or repeated one does nothing. */
export class Recorder {
  constructor(private readonly model: TaskModel) {}

  /** The record of a new task, or the one that was there first. */
  async insert(task: Task, { workflowId, runId }: RunId): Promise<TaskRecord> {
    const { spec, status, values } = task;
    const isNew = status.seq === 0;
    const timeline = isNew ? [changeOf(task)] : [];
    const record: TaskRecord = {
      _id: spec.id,
      format: FORMAT,
      spec,
      status: isNew ? status : { ...status, seq: UNWRITTEN },
      values,
      owner: spec.account.id,
      kind: spec.kind,
      state: status.state,
      createdAt: spec.createdAt,
      ...labelFields(task),
      queue: isNew ? queueEntryOf(task) : undefined,
      timeline,
      events: timeline.length,
      workflowId,
      runId,
      epoch: 1,
      pastRuns: [],
      phase: 'open',
      turn: 0,
      begun: [],
    };
    return (await insertOnce(this.model, record)) ? record : this.model.findById(spec.id).orFail().lean();
  }

  /** Replaces the version's base with it. Undefined when the task is deleted, or belongs to a later run. */
  write(version: Version, run: Run): Promise<Written | undefined> {
    const { task, base } = version;
    const update = task.status.seq > base ? updateOf(version) : isTerminal(task.status.state) && { phase: 'closed' };
    return this.change(version, run, update, (record) => updateOf(whole(version, record)));
  }

  /** Stops further agents from beginning, so that what the task owes is final. */
  beginClosing(version: Version, run: Run): Promise<Written | undefined> {
    const update = { phase: 'closing', ...(failsFree(version.task) && { begun: [] }) };
    return this.change(version, run, update, () => update);
  }

  private async change(
    { task, base }: Version,
    run: Run,
    update: UpdateQuery<TaskRecord> | false,
    updateBehind: (record: TaskRecord) => UpdateQuery<TaskRecord>,
  ): Promise<Written | undefined> {
    const replace = (seq: number, change: UpdateQuery<TaskRecord>): Promise<TaskRecord | null> =>
      this.model
        .findOneAndUpdate(
          { _id: task.spec.id, runId: run.runId, phase: { $ne: 'closed' }, 'status.seq': seq },
          change,
          { returnDocument: 'after' },
        )
        .lean();

    for (;;) {
      const written = update && (await replace(base, update));
      if (written) return { record: written, ahead: false };
      const record = await this.own(task, run);
      if (!record) return undefined;
      // A record that is behind its run, and not just unwritten, comes from a restored copy of the database.
      if (record.status.seq < base && record.phase !== 'closed') {
        const restored = record.status.seq !== UNWRITTEN && { resetAt: Date.now() };
        const first = await replace(record.status.seq, { ...updateBehind(record), ...restored });
        if (first) return { record: first, ahead: false };
      } else if (record.status.seq !== base || record.phase === 'closed') return { record, ahead: true };
      else if (!update) return { record, ahead: false };
    }
  }

  /** Hands the record, as it is, to a run that reopens or continues the task. */
  async resume(id: string, run: Run): Promise<TaskRecord | undefined> {
    return this.takeOver(await this.model.findById(id).lean(), run, {});
  }

  /** Notes that the task is about to get a new run for the one it has lost. False if it has changed meanwhile. */
  async noteLoss({ _id, epoch, status }: TaskRecord): Promise<boolean> {
    const unchanged = { _id, epoch, 'status.seq': status.seq, ...UNFINISHED };
    return (await this.model.updateOne(unchanged, { resetAt: Date.now() })).matchedCount > 0;
  }

  /** A run that the record does not know comes from an operator's reset, and its version replaces the record's. */
  private async own(task: Task, run: Run): Promise<TaskRecord | undefined> {
    const record = (await this.model.findById(task.spec.id).lean()) ?? (await this.insert(task, run));
    return this.takeOver(record, run, { 'status.seq': UNWRITTEN, resetAt: Date.now() });
  }

  private async takeOver(
    found: TaskRecord | null,
    run: Run,
    also: UpdateQuery<TaskRecord>,
  ): Promise<TaskRecord | undefined> {
    if (!found || found.deletedAt) return undefined;
    if (found.runId === run.runId) return found;
    // A run that was replaced before it ever wrote is not among the past ones, but it is no longer running.
    if (found.pastRuns.includes(run.runId) || !(await run.isRunning())) return undefined;
    const { _id, epoch } = found;
    const pastRuns = [...found.pastRuns, found.runId].slice(-20);
    await this.model.updateOne(
      { _id, epoch, deletedAt: { $exists: false } },
      { ...also, workflowId: run.workflowId, runId: run.runId, epoch: epoch + 1, pastRuns, phase: 'open', turn: 0 },
    );
    return this.takeOver(await this.model.findById(_id).lean(), run, also);
  }
}

export function changeOf({ status }: Task): Change {
  return { state: status.state, at: status.updatedAt, attempt: status.attempt };
}

/** `processed` waits until it is final, since a worker of release 0.1.0 would leave an earlier value standing. */
function labelFields(task: Task): Pick<TaskRecord, 'labels' | 'processed'> {
  const labels = labelsOf(task);
  const mayChange = task.spec.tool && isOneOf(UPLOAD_STATES, task.status.state);
  return { labels, processed: mayChange ? undefined : labels.includes(PROCESSED) };
}

/** The values that a workflow holds, and so may write. */
export function loadedValues({ values }: Task): Version['changedValues'] {
  return VALUE_NAMES.filter((name) => values[name] !== LEFT_IN_RECORD);
}

function whole(version: Version, record: TaskRecord): Version {
  const { task, changes } = version;
  const moved = changes.length === 0 && record.timeline.at(-1)?.state !== task.status.state;
  return {
    ...version,
    changes: moved ? [{ ...changeOf(task), at: Date.now() }] : changes,
    changedValues: loadedValues(task),
  };
}

function updateOf({ task, changes, changedValues, commanded }: Version): UpdateQuery<TaskRecord> {
  const { spec, status, values } = task;
  const ends = isTerminal(status.state);
  const isAtWork = isOneOf(HELD_STATES, status.state) || status.state === 'waiting';
  const fields = Object.entries({
    status,
    state: status.state,
    ...labelFields(task),
    queue: queueEntryOf(task),
    asks: hasQuestion(status) || undefined,
    held: status.held?.name,
    unattended: status.awaitedQueue && status.leftBecause,
    phase: ends ? 'closed' : 'open',
    ended: ends
      ? {
          at: status.completedAt,
          holds: status.state === 'expired' ? ['late', 'record'] : ['inputs', 'outputs', 'record'],
        }
      : undefined,
    ...(leavesPlaces(task) && { line: undefined }),
    ...(commanded && { unconfirmed: { seq: status.seq, at: Date.now() } }),
    ...Object.fromEntries(changedValues.map((name) => [`values.${name}`, values[name]])),
    // A tool's last progress shows how far a failed task came. An agent's belongs to one attempt.
    ...(!isAtWork && (spec.agent || !ends) && { progress: undefined }),
  });
  return {
    $set: Object.fromEntries(fields.filter(([, value]) => value !== undefined)),
    $unset: Object.fromEntries(fields.filter(([, value]) => value === undefined).map(([name]) => [name, 1])),
    $push: { timeline: { $each: changes, $slice: -KEPT_CHANGES } },
    $inc: { events: changes.length },
    ...(leavesPlaces(task) && GIVE_PLACES_UP),
  };
}
