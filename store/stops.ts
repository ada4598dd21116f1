import type { Logger } from '../infra/log';
import { CHANGED, Changes } from './changes';
import type { Turn } from './liveness';
import type { TaskModel } from './task-record';
import { Watchers } from './watchers';

/** A task that succeeds is never `closing`, so most tasks cost a worker no notice. */
const PIPELINE = [
  { $match: { $or: [{ [`${CHANGED}.phase`]: 'closing' }, { [`${CHANGED}.deletedAt`]: { $exists: true } }] } },
  { $project: { documentKey: 1 } },
];

interface Watcher {
  runId: string;
  stop(): void;
}

/** Tells a worker at once of a cancel, a timeout or a delete. Its next heartbeat would, too, but seconds later. */
export class Stops {
  private readonly watchers = new Watchers<Watcher>();
  private readonly changes: Changes<{ documentKey: { _id: string } }>;

  constructor(
    private readonly model: TaskModel,
    private readonly log: Logger,
  ) {
    this.changes = new Changes(model, log, PIPELINE, {
      opened: () => void this.check(this.watchers.tasks),
      notice: ({ documentKey }) => void this.check([documentKey._id]),
    });
  }

  /** Calls back when this run of the task is ending. Gives a function that ends the watch. */
  watch({ task, runId }: Turn, stop: () => void): () => void {
    this.changes.start();
    return this.watchers.add(task, { runId, stop });
  }

  close(): Promise<void> {
    return this.changes.close();
  }

  /** A notice may be about an earlier run, so the record decides. */
  private async check(tasks: string[]): Promise<void> {
    const watched = tasks.filter((task) => this.watchers.of(task).length > 0);
    if (watched.length === 0) return;
    try {
      const filter = { _id: { $in: watched }, phase: { $ne: 'open' } } as const;
      for (const { _id, runId } of await this.model.find(filter, { runId: 1 }).hint('_id_').lean()) {
        for (const watcher of this.watchers.of(_id)) if (watcher.runId === runId) watcher.stop();
      }
    } catch (err) {
      this.log.debug({ err }, 'A stop could not be read; a heartbeat will bring it');
    }
  }
}
