import type { Usage } from '../task/agent-work';
import type { Progress } from '../task/model';
import { HELD_STATES } from '../task/states';
import { databaseTime } from './database';
import { KEPT_CHANGES } from './recorder';
import type { TaskModel, TaskRecord } from './task-record';

/** One try of one of a tool's agents. */
export interface Turn {
  task: string;
  runId: string;
  turn: number;
}

/** After a pause this long, a try may have been given up for dead, and what it last read be out of date. */
export const DOUBTFUL_MS = 1000;

export interface Beginning {
  /** Absent while its inputs are fetched, and for the step that makes the result. Both are free. */
  agent?: string;
  attempt: number;
  /** Absent for a run that goes on from the progress that the record has. */
  progress?: Progress;
  now: number;
  /** What the record's state is taken to be. */
  from: 'queued' | 'running';
  /** The credits have been looked at again, as they must be after a reset. */
  settled: boolean;
}

/** What a try needs to know of the record as it found it. */
export type Found = Pick<TaskRecord, 'epoch' | 'begun' | 'charges' | 'journaled' | 'progress'> & {
  status?: { startedAt?: number };
};

export interface Heartbeat {
  leaseId: string;
  progress?: Progress;
  usage?: Usage;
  metrics?: string;
  request?: string;
}

const KEPT_HEARTBEATS = 20;

/** What those who do the work write to the record themselves, to keep it out of the workflow's history. */
export class Liveness {
  constructor(private readonly model: TaskModel) {}

  /** Gives the record as it was before. Null when the task is not in that state, is ending, or has a later run or turn. */
  begin(
    { task, runId, turn }: Turn,
    { agent, attempt, progress, now, from, settled }: Beginning,
  ): Promise<Found | null> {
    const starts = from === 'queued';
    return this.model
      .findOneAndUpdate(
        {
          _id: task,
          runId,
          phase: 'open',
          state: from,
          turn: { $lte: turn },
          'status.seq': { $gte: 0 },
          ...(!settled && { resetAt: { $exists: false } }),
        },
        {
          $set: {
            turn,
            ...(progress && { progress }),
            state: 'running',
            'status.state': 'running',
            'status.attempt': attempt,
            'status.updatedAt': now,
          },
          $min: { 'status.startedAt': now },
          ...(agent && { $addToSet: { begun: agent } }),
          ...(starts && {
            $push: { timeline: { $each: [{ state: 'running', at: now, attempt }], $slice: -KEPT_CHANGES } },
            $inc: { events: 1 },
          }),
        },
        {
          projection: { 'status.startedAt': 1, epoch: 1, begun: 1, charges: 1, journaled: 1, progress: 1 },
          returnDocument: 'before',
        },
      )
      .lean();
  }

  /** For an agent whose code did not start after all. Once a later try has begun, its price stays. */
  async takeBack({ task, runId, turn }: Turn, agent: string): Promise<void> {
    await this.model.updateOne({ _id: task, runId, turn }, { $pull: { begun: agent } });
  }

  /** False when the task is ending, or has a later run or turn. It is a write even without facts, since a read can lag. */
  async note({ task, runId, turn }: Turn, facts?: Pick<TaskRecord, 'journaled' | 'charges'>): Promise<boolean> {
    const { matchedCount } = await this.model.updateOne({ _id: task, runId, turn, phase: 'open' }, { turn, ...facts });
    return matchedCount > 0;
  }

  /** For an ending, after which no try can change them. */
  async fixCharges(task: string, runId: string, charges: number): Promise<void> {
    await this.model.updateOne({ _id: task, runId, phase: 'closing' }, { charges });
  }

  async report({ task, runId, turn }: Turn, progress: Progress): Promise<void> {
    // A reset sets the record's turn back, and a tool's workflow works on through it.
    const filter = { _id: task, runId, turn: { $lte: turn }, phase: 'open' } as const;
    await this.model.updateOne(filter, { progress, 'status.updatedAt': Date.now() });
  }

  /** The one clock by which heartbeats are dated and judged. */
  now(): Promise<number> {
    return databaseTime(this.model.db);
  }

  /** Renews an outside agent's lease. Null when the task has moved on from version `seq`, or the lease has run out. */
  async heartbeat(
    record: TaskRecord,
    { leaseId, progress, usage, metrics, request }: Heartbeat,
  ): Promise<TaskRecord | null> {
    const earlier = record.beat?.leaseId === leaseId ? record.beat : undefined;
    const requests = [...(record.beat?.requests ?? []), ...(request ? [request] : [])].slice(-KEPT_HEARTBEATS);
    const beat = {
      leaseId,
      at: await this.now(),
      usage: usage ?? earlier?.usage,
      metrics: metrics ?? earlier?.metrics,
      requests,
    };
    return this.model
      .findOneAndUpdate(
        {
          _id: record._id,
          'status.seq': record.status.seq,
          state: { $in: HELD_STATES },
          owner: record.owner,
          revoked: { $ne: leaseId },
        },
        { beat, ...(progress && { progress }) },
        { returnDocument: 'after' },
      )
      .lean();
  }

  /** Ends a lease unless it had a heartbeat after `silentSince`. One write decides, so a heartbeat either counts or is refused. */
  async revoke(task: string, runId: string, leaseId: string, silentSince: number): Promise<boolean> {
    const { matchedCount } = await this.model.updateOne(
      { _id: task, runId, $nor: [{ 'beat.leaseId': leaseId, 'beat.at': { $gt: silentSince } }] },
      { revoked: leaseId },
    );
    return matchedCount > 0;
  }
}
