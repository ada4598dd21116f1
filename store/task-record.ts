import { Schema, type Connection, type Model } from 'mongoose';
import type { Usage } from '../task/agent-work';
import type { Place } from '../task/line';
import type { Change, Progress, Task } from '../task/model';
import type { State } from '../task/states';
import { defineModel } from './database';
import { NEWEST_FIRST } from './paging';
import type { QueueEntry } from './queue-keys';

/** What retention still has to remove. `late` is whatever a valid URL adds to an expired or deleted task. */
export type Held = 'inputs' | 'outputs' | 'late' | 'record';

/** A task in MongoDB: the read model. */
export interface TaskRecord extends Task {
  _id: string;
  format: number;

  // Copies and derivatives of the task, for the indexes.
  /** The account's id. A deleted task has none, which takes it off every list. */
  owner?: string;
  kind: string;
  state: State;
  createdAt: number;
  labels: string[];
  /** Whether it has the label of that name. Absent while it waits for `process`, and in records of release 0.1.0. */
  processed?: boolean | null;
  /** While an outside agent can claim it. */
  queue?: QueueEntry;
  /** While it waits for a place. `route` is the same for all tasks that need the same places, and `wakeAt` is its alarm. */
  line?: { keys: string[]; route: string; rank: number; wakeAt?: number; joinedAt?: number };
  /** Its places under its limits. A unique index lets only one task have each. */
  places?: Place[];
  /** While it lists a question. */
  asks?: boolean;
  /** While it shows that it waits behind this limit. */
  held?: string;
  /** Why no worker has taken its tool's workflow. It counts while the task is queued, and is here for the change stream. */
  unattended?: string;
  ended?: { at: number; holds: Held[] };
  deletedAt?: number;

  /** The latest changes of state. */
  timeline: Change[];
  /** How many there have been, which is the id of the last one's event. */
  events: number;

  // The one run of the workflow that may write. The record's version is (epoch, status.seq).
  workflowId: string;
  runId: string;
  epoch: number;
  pastRuns: string[];
  /** Once the run is `closing`, no agent can begin. Once it is `closed`, it has written its ending. */
  phase: 'open' | 'closing' | 'closed';
  /** When the record and its workflow last had to be brought together. Deadlines count from then. */
  resetAt?: number;
  /** The workflow may not know this version: an Update led to it and got no answer, or a message found no workflow. */
  unconfirmed?: { seq: number; at: number };

  // What does not pass through the workflow.
  progress?: Progress;
  /** The activity that may report progress. A later one has a higher turn. */
  turn: number;
  /** The tool's agents that are paid for: those that have begun, unless the task has failed free of charge. */
  begun: string[];
  /** What its tool has taken with `charge`, and is taking. Absent if it never did. */
  charges?: number;
  /** It may have a journal. Without this, nobody need look. */
  journaled?: boolean;
  /** The outside agent's last heartbeat, and the hashes of the latest that had a `request_id`. */
  beat?: { leaseId: string; at: number; usage?: Usage; metrics?: string; requests: string[] };
  /** The lease that ran out. The workflow may not have written that yet. */
  revoked?: string;
  hasDependents?: boolean;
}

export type TaskModel = Model<TaskRecord>;

/** A deleted record that has not been erased. Erasing empties the timeline. */
export const HIDDEN_ONLY = { deletedAt: { $exists: true }, 'timeline.state': { $exists: true } };

/** `open` or `closing`, in the form that a partial index takes. */
export const UNFINISHED = { phase: { $gt: 'closed' } } as const;

export const HAS_PLACES = { 'places.key': { $exists: true } };

/** Part of the write that ends a task or has it wait, so no crash can come between. A place with an end lapses by itself. */
export const GIVE_PLACES_UP = { $pull: { places: { until: { $exists: false } } } };

const LAST_UPDATED_FIRST = { 'status.updatedAt': -1, _id: -1 } as const;
const { Mixed } = Schema.Types;

export function taskModel(connection: Connection): TaskModel {
  const schema = new Schema<TaskRecord>({
    _id: String,
    format: Number,
    spec: Mixed,
    status: Mixed,
    values: Mixed,
    owner: String,
    kind: String,
    state: String,
    createdAt: Number,
    labels: [String],
    processed: Boolean,
    queue: Mixed,
    line: Mixed,
    places: Mixed,
    asks: Boolean,
    held: String,
    unattended: String,
    ended: Mixed,
    deletedAt: Number,
    timeline: Mixed,
    events: Number,
    workflowId: String,
    runId: String,
    epoch: Number,
    pastRuns: [String],
    phase: String,
    resetAt: Number,
    unconfirmed: Mixed,
    progress: Mixed,
    turn: Number,
    begun: [String],
    charges: Number,
    journaled: Boolean,
    beat: Mixed,
    revoked: String,
    hasDependents: Boolean,
  });
  schema
    .index({ owner: 1, ...NEWEST_FIRST }, { name: 'all' })
    .index({ owner: 1, kind: 1, ...NEWEST_FIRST }, { name: 'kind' })
    .index({ owner: 1, labels: 1, state: 1, ...NEWEST_FIRST, kind: 1 }, { name: 'by_label' })
    .index({ owner: 1, state: 1, processed: 1, ...NEWEST_FIRST }, { name: 'by_state_created' })
    .index({ owner: 1, state: 1, processed: 1, ...LAST_UPDATED_FIRST }, { name: 'by_state_updated' })
    .index({ state: 1, kind: 1, owner: 1, processed: 1, ...NEWEST_FIRST }, { name: 'by_kind_state_created' })
    .index({ state: 1, kind: 1, owner: 1, processed: 1, ...LAST_UPDATED_FIRST }, { name: 'by_kind_state_updated' })
    .index({ owner: 1, ...NEWEST_FIRST, asks: 1 }, { name: 'asking', partialFilterExpression: { asks: true } })
    .index({ 'queue.head': 1, 'queue.route': 1 }, { name: 'routes', sparse: true })
    .index({ 'queue.route': 1, 'queue.rank': 1 }, { name: 'queue', sparse: true })
    .index(
      { 'queue.route': 1, labels: 1, 'queue.rank': 1 },
      { name: 'queue_label', partialFilterExpression: { 'queue.route': { $exists: true } } },
    )
    .index({ 'line.keys': 1, 'line.route': 1 }, { name: 'line_routes', sparse: true })
    // Partial, since `$group` does not leap through a sparse index.
    .index(
      { 'line.route': 1, 'line.rank': 1 },
      { name: 'line', partialFilterExpression: { 'line.route': { $exists: true } } },
    )
    .index(
      { 'places.key': 1, 'places.number': 1 },
      { name: 'places', unique: true, partialFilterExpression: HAS_PLACES },
    )
    .index(NEWEST_FIRST, { name: 'unfinished', partialFilterExpression: UNFINISHED })
    .index({ deletedAt: 1 }, { name: 'hidden', partialFilterExpression: HIDDEN_ONLY })
    .index({ 'unconfirmed.at': 1 }, { name: 'unconfirmed', sparse: true })
    .index({ 'status.waitingFor': 1 }, { name: 'dependents', partialFilterExpression: { state: 'blocked' } })
    .index(
      { 'ended.holds': 1, state: 1, 'ended.at': 1 },
      { name: 'retention', partialFilterExpression: { 'ended.at': { $exists: true } } },
    );
  return defineModel(connection, 'tasks', schema);
}

/** Retention has removed neither the files nor the steps of a task that has ended. */
export function isReopenable(ended: TaskRecord['ended']): boolean {
  return ended !== undefined && ended.holds.includes('inputs') && ended.holds.includes('outputs');
}
