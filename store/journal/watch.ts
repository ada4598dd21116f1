import type { Model } from 'mongoose';
import type { Logger } from '../../infra/log';
import { Changes } from '../changes';
import { taskOfGroup, type Group } from './group';

/** Tells of each new group that has a given field. */
export class Watch {
  private readonly watchers = new Map<string, Set<() => void>>();
  private readonly changes: Changes<{ documentKey: { _id: string } }>;

  constructor(model: Model<Group>, log: Logger, field: keyof Group) {
    const pipeline = [{ $match: { [`fullDocument.${field}`]: { $exists: true } } }, { $project: { documentKey: 1 } }];
    const tell = (task: string): void => this.watchers.get(task)?.forEach((watcher) => watcher());
    this.changes = new Changes(model, log, pipeline, {
      opened: () => [...this.watchers.keys()].forEach(tell),
      notice: ({ documentKey }) => tell(taskOfGroup(documentKey._id)),
    });
  }

  /** Also calls back when groups may have been missed. Gives a function that ends the watch. */
  add(task: string, watcher: () => void): () => void {
    const ofTask = this.watchers.get(task) ?? new Set();
    this.watchers.set(task, ofTask.add(watcher));
    this.changes.start();
    return () => {
      if (ofTask.delete(watcher) && ofTask.size === 0) this.watchers.delete(task);
    };
  }

  close(): Promise<void> {
    return this.changes.close();
  }
}
