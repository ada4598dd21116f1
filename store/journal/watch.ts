import type { Model } from 'mongoose';
import type { Logger } from '../../infra/log';
import { Changes } from '../changes';
import { Watchers } from '../watchers';
import { taskOfGroup, type Group } from './group';

/** Tells of each new group that has a given field. */
export class Watch {
  private readonly watchers = new Watchers<() => void>();
  private readonly changes: Changes<{ documentKey: { _id: string } }>;

  constructor(model: Model<Group>, log: Logger, field: keyof Group) {
    const pipeline = [{ $match: { [`fullDocument.${field}`]: { $exists: true } } }, { $project: { documentKey: 1 } }];
    const tell = (task: string): void => this.watchers.of(task).forEach((watcher) => watcher());
    this.changes = new Changes(model, log, pipeline, {
      opened: () => this.watchers.tasks.forEach(tell),
      notice: ({ documentKey }) => tell(taskOfGroup(documentKey._id)),
    });
  }

  /** Also calls back when groups may have been missed. Gives a function that ends the watch. */
  add(task: string, watcher: () => void): () => void {
    this.changes.start();
    return this.watchers.add(task, watcher);
  }

  close(): Promise<void> {
    return this.changes.close();
  }
}
