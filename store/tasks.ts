import type { Counts, LineCount, OpenTaskCount, WaitCount } from '../infra/metrics';
import type { Wait } from '../task/model';
import { OPEN_STATES, TERMINAL_STATES } from '../task/states';
import { catchUp } from './database';
import { NEWEST_FIRST, pageOf, type Page, type PageRequest } from './paging';
import { UNFINISHED, type TaskModel, type TaskRecord } from './task-record';

/** What a tool's code calls each type of wait. */
const CALLED = { time: 'sleep', answer: 'ask', task: 'call' };

/** Reads of the records, and the few writes that are not a workflow's. */
export class Tasks implements Counts {
  constructor(private readonly model: TaskModel) {}

  /** A deleted task is found too. */
  get(id: string): Promise<TaskRecord | null> {
    return this.model.findOne({ _id: id }).lean();
  }

  /** For a decision that a read which lags would get wrong. */
  async getLatest(id: string): Promise<TaskRecord | null> {
    await catchUp(this.model.db);
    return this.get(id);
  }

  getMany(owner: string, ids: string[]): Promise<TaskRecord[]> {
    return this.model
      .find({ _id: { $in: ids }, owner })
      .hint('_id_')
      .lean();
  }

  countOpen(): Promise<OpenTaskCount[]> {
    return this.model.aggregate([
      { $match: { state: { $in: OPEN_STATES } } },
      { $group: { _id: { kind: '$kind', state: '$state' }, count: { $sum: 1 } } },
      { $project: { _id: 0, kind: '$_id.kind', state: '$_id.state', count: 1 } },
    ]);
  }

  /** Of the waits that the records list. */
  async countWaits(): Promise<WaitCount[]> {
    const counts = await this.model.aggregate<{ _id: { kind: string; type: Wait['type'] }; count: number }>([
      { $match: { state: { $in: ['running', 'waiting'] } } },
      { $project: { kind: 1, type: '$status.waits.type' } },
      { $unwind: '$type' },
      { $group: { _id: { kind: '$kind', type: '$type' }, count: { $sum: 1 } } },
    ]);
    return counts.map(({ _id: { kind, type }, count }) => ({ kind, type: CALLED[type], count }));
  }

  countInLine(): Promise<LineCount[]> {
    return this.model
      .aggregate<LineCount>([
        { $match: { 'line.route': { $gte: '' }, held: { $exists: true } } },
        { $group: { _id: { kind: '$kind', limit: '$held' }, count: { $sum: 1 }, since: { $min: '$line.joinedAt' } } },
        { $project: { _id: 0, kind: '$_id.kind', limit: '$_id.limit', count: 1, since: 1 } },
      ])
      .hint('line');
  }

  /** Marks these tasks before it reads them: one that ends later sees the mark, and one that ended earlier is seen here. */
  async registerDependent(ids: string[]): Promise<Pick<TaskRecord, '_id' | 'state' | 'deletedAt'>[]> {
    await this.model.updateMany({ _id: { $in: ids } }, { hasDependents: true });
    return this.model.find({ _id: { $in: ids } }, { state: 1, deletedAt: 1 }).lean();
  }

  /** Those of these tasks that have ended or are deleted. */
  endedAmong(ids: string[], limit: number): Promise<TaskRecord[]> {
    return this.model
      .find({ _id: { $in: ids }, phase: 'closed' })
      .hint('_id_')
      .limit(limit)
      .lean();
  }

  /**
   * Comes before an answer goes into the journal. If the workflow then loses word of it, upkeep has it look. False when
   * the task has been deleted.
   */
  async expectAnswer(id: string, seq: number): Promise<boolean> {
    const facts = { journaled: true, unconfirmed: { seq, at: Date.now() } };
    return (await this.model.updateOne({ _id: id, deletedAt: { $exists: false } }, facts)).matchedCount > 0;
  }

  dependentsOf(id: string): AsyncIterable<Pick<TaskRecord, '_id' | 'workflowId'>> {
    return this.model
      .find({ state: 'blocked', 'status.waitingFor': id }, { workflowId: 1 })
      .hint('dependents')
      .lean()
      .cursor();
  }

  /** Notes that the workflow knows, or has been told of, every version up to this one. */
  async confirm(id: string, seq: number): Promise<void> {
    await this.model.updateOne({ _id: id, 'unconfirmed.seq': { $lte: seq } }, { $unset: { unconfirmed: 1 } });
  }

  /** Has upkeep's next run look for this task's workflow. */
  async doubt({ _id, status }: Pick<TaskRecord, '_id' | 'status'>): Promise<void> {
    await this.model.updateOne(
      { _id, ...UNFINISHED, unconfirmed: { $exists: false } },
      { unconfirmed: { seq: status.seq, at: 0 } },
    );
  }

  /** The tasks of every account that a workflow has yet to end. */
  unfinished(request: PageRequest): Promise<Page<Omit<TaskRecord, 'values' | 'timeline'>>> {
    return pageOf(request, (after, limit) =>
      this.model
        .find({ ...UNFINISHED, ...after }, { values: 0, timeline: 0 })
        .sort(NEWEST_FIRST)
        .hint('unfinished')
        .limit(limit)
        .lean(),
    );
  }

  lastEnded(limit: number): Promise<TaskRecord[]> {
    return this.model
      .find({ 'ended.holds': 'record', state: { $in: TERMINAL_STATES }, 'ended.at': { $gte: 0 } })
      .sort({ 'ended.at': -1 })
      .hint('retention')
      .limit(limit)
      .lean();
  }

  unconfirmed(before: number): AsyncIterable<TaskRecord> {
    return this.model
      .find({ 'unconfirmed.at': { $lt: before } })
      .lean()
      .cursor({ batchSize: 50 });
  }
}
