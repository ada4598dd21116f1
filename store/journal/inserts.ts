import mongoose, { type Model } from 'mongoose';
import { isDatabaseError, isDuplicate } from '../database';
import type { Group } from './group';

/** More writes in flight would only make each smaller. With two, a large one holds up no other. */
const AT_ONCE = 2;
const MOST_GROUPS = 500;

interface Waiting {
  group: Group;
  resolve(isInserted: boolean): void;
  reject(error: unknown): void;
}

/** Inserts the groups of many tasks with one write, so that they share its wait for the majority. */
export class Inserts {
  private readonly waiting: Waiting[] = [];
  private inFlight = 0;

  constructor(private readonly model: Model<Group>) {}

  /** False when the group's place is taken. After an error, it may have been inserted or not. */
  add(group: Group): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ group, resolve, reject });
      if (this.inFlight < AT_ONCE) void this.flush();
    });
  }

  private async flush(): Promise<void> {
    this.inFlight++;
    while (this.waiting.length > 0) await this.insert(this.waiting.splice(0, MOST_GROUPS));
    this.inFlight--;
  }

  private async insert(batch: Waiting[]): Promise<void> {
    try {
      // The driver itself: Mongoose would cast each group, and hide which were refused.
      const groups = batch.map(({ group }) => group);
      await this.model.db.collection<Group>(this.model.collection.name).insertMany(groups, { ordered: false });
      for (const { resolve } of batch) resolve(true);
    } catch (error) {
      // The driver could not write one of them, which is no reason to fail the other tasks.
      if (batch.length > 1 && !isDatabaseError(error)) {
        for (const one of batch) await this.insert([one]);
        return;
      }
      const taken = placesTaken(error);
      for (const [index, { resolve, reject }] of batch.entries()) {
        if (taken) resolve(!taken.includes(index));
        else reject(error);
      }
    }
  }
}

/** The indexes of the groups that were refused, if that is all that went wrong. */
function placesTaken(error: unknown): number[] | undefined {
  if (!(error instanceof mongoose.mongo.MongoBulkWriteError) || !isDuplicate(error)) return undefined;
  const refusals = [error.writeErrors].flat();
  const isAll = !error.result.getWriteConcernError() && refusals.every(({ code }) => code === error.code);
  return isAll ? refusals.map(({ index }) => index) : undefined;
}
