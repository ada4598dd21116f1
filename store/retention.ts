import type { QueryFilter } from 'mongoose';
import type { State } from '../task/states';
import { GIVE_PLACES_UP, HIDDEN_ONLY, type Held, type TaskModel, type TaskRecord } from './task-record';

/** What the records of ended and deleted tasks still hold, and its removal. */
export class Retention {
  constructor(private readonly model: TaskModel) {}

  /** Deletes a task, whatever its state. */
  erase(id: string): Promise<void> {
    return this.eraseOne({ _id: id }, Date.now());
  }

  /** The tasks that ended before a time and still hold this, a batch at a time. */
  holding(held: Held, states: readonly State[], before: number): AsyncIterable<TaskRecord> {
    return this.model
      .find({ 'ended.holds': held, state: { $in: states }, 'ended.at': { $lt: before } })
      .hint('retention')
      .lean()
      .cursor({ batchSize: 50 });
  }

  /** The records whose period ended under release 0.1.0, which hid them and kept their content. */
  hidden(): AsyncIterable<TaskRecord> {
    return this.model.find(HIDDEN_ONLY).hint('hidden').lean().cursor({ batchSize: 50 });
  }

  /** Releasing the record itself erases it. A task that was reopened meanwhile is left alone. */
  async release({ _id, ended }: TaskRecord, held: Held): Promise<void> {
    const unchanged = { _id, 'ended.at': ended?.at };
    if (held === 'record') await this.eraseOne(unchanged, ended?.at ?? Date.now());
    else await this.model.updateOne(unchanged, { $pull: { 'ended.holds': held } });
  }

  /** Leaves a tombstone: what the idempotency key, billing and the late sweep need, and nothing that the user sent. */
  private async eraseOne(filter: QueryFilter<TaskRecord>, endedAt: number): Promise<void> {
    await this.model.updateOne(filter, {
      $set: {
        values: { input: '{}' },
        'status.files': [],
        'status.outputs': [],
        'status.skipped.$[].reason': '',
        'spec.labels': [],
        labels: [],
        timeline: [],
        phase: 'closed',
        ended: { at: endedAt, holds: ['late'] },
      },
      $unset: {
        owner: 1,
        queue: 1,
        line: 1,
        asks: 1,
        held: 1,
        progress: 1,
        beat: 1,
        'status.work': 1,
        'status.waits': 1,
        'status.error': 1,
        'status.leftBecause': 1,
        'spec.callbackUrl': 1,
        'spec.agent': 1,
        'spec.tags': 1,
        'spec.metadata': 1,
        'spec.warnings': 1,
        'spec.trace.state': 1,
      },
      ...GIVE_PLACES_UP,
      $min: { deletedAt: Date.now() },
    });
  }
}
