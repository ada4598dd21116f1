import mongoose, { type Model } from 'mongoose';
import { DUPLICATE_KEY, MAJORITY } from '../database';
import type { Group } from './group';

/** A write costs about the same for one group as for twenty, so the next waits for it, but no longer than this. */
const HOLD_UP_MS = 20;
const GATHER_MS = 3;
const MOST_GROUPS = 500;
/** In characters, of which one may take three bytes. A command is one document, and MongoDB takes 16 MiB. */
const MOST_LENGTH = 1024 * 1024;

interface Waiting {
  group: Group;
  resolve(isInserted: boolean): void;
  reject(error: unknown): void;
}

function lengthOf({ rows = '', output = [] }: Group): number {
  return output.reduce((sum, { value = '', step = '' }) => sum + value.length + step.length + 32, rows.length);
}

function upTo(ms: number, wait: (done: () => void) => void): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    wait(() => resolve(clearTimeout(timer)));
  });
}

/** Inserts the groups of many tasks with one write, so that they share its wait for the majority. */
export class Inserts {
  private readonly waiting: Waiting[] = [];
  private isFlushing = false;
  private onAdd?: () => void;
  private readonly database: mongoose.mongo.Db;

  constructor(private readonly model: Model<Group>) {
    this.database = model.db.getClient().db(model.db.name);
  }

  /** False when the group's place is taken. After an error, it may have been inserted or not. */
  add(group: Group): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ group, resolve, reject });
      this.onAdd?.();
      if (!this.isFlushing) void this.flush();
    });
  }

  private async flush(): Promise<void> {
    this.isFlushing = true;
    while (this.waiting.length > 0) {
      const batch = this.nextBatch();
      await upTo(HOLD_UP_MS, (done) => void this.insert(batch).then(done));
      // Tasks with short steps are back in a moment. Without this pause, they would split into shifts that each wait for the other.
      const expected = this.waiting.length + batch.length;
      if (expected > 1) await upTo(GATHER_MS, (done) => (this.onAdd = () => this.waiting.length >= expected && done()));
    }
    this.isFlushing = false;
  }

  private nextBatch(): Waiting[] {
    let length = 0;
    const past = this.waiting.findIndex(
      ({ group }, index) => (length += lengthOf(group)) > MOST_LENGTH || index === MOST_GROUPS,
    );
    return this.waiting.splice(0, past < 0 ? Infinity : Math.max(1, past));
  }

  private async insert(batch: Waiting[]): Promise<void> {
    try {
      const taken = await this.send(batch.map(({ group }) => group));
      batch.forEach(({ resolve }, index) => resolve(!taken.includes(index)));
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }

  /**
   * Gives the indexes of the groups whose place is taken. It is a plain command, since `insertMany` would have MongoDB
   * note each write for a retry, which takes a third longer. A journal finds out for itself whether a write went in.
   */
  private async send(documents: Group[]): Promise<number[]> {
    const command = { insert: this.model.collection.name, documents, ordered: false, writeConcern: MAJORITY };
    const answer = await this.database.command(command, { ignoreUndefined: true });
    const refusals: { index: number; code: number }[] = answer.writeErrors ?? [];
    const fault = answer.writeConcernError ?? refusals.find(({ code }) => code !== DUPLICATE_KEY);
    if (fault) throw new mongoose.mongo.MongoServerError(fault);
    return refusals.map(({ index }) => index);
  }
}
