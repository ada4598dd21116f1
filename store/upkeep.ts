import { setTimeout as delay } from 'node:timers/promises';
import { Schema, type Connection, type Model } from 'mongoose';
import { databaseTime, defineModel, FORMAT, isDuplicate } from './database';

/** Where upkeep's last run stopped. */
export interface Mark {
  /** Temporal has it too, as that run's result. If the two differ, one of the databases has lost data. */
  checkedUpTo: number;
  /** The cursors of its rounds through the open tasks and the pending deliveries. */
  tasks?: string;
  deliveries?: string;
}

interface Note {
  _id: string;
  format: number;
  mark?: Mark;
  lockedUntil?: number;
}

const MARK = 'reconcile';
/** The most that a holder who dies keeps the others waiting. */
const LOCK_MS = 15_000;
const LOCK_POLL_MS = 100;

/** What the processes of a deployment note for each other. */
export class Upkeep {
  private readonly model: Model<Note>;

  constructor(connection: Connection) {
    const fields = { _id: String, format: Number, mark: Schema.Types.Mixed, lockedUntil: Number };
    this.model = defineModel(connection, 'upkeep', new Schema<Note>(fields));
  }

  async mark(): Promise<Mark | undefined> {
    return (await this.model.findById(MARK).lean())?.mark;
  }

  async setMark(mark: Mark): Promise<void> {
    await this.model.updateOne({ _id: MARK }, { format: FORMAT, mark }, { upsert: true });
  }

  /** Runs brief work while no other process runs any of this name. */
  async alone<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const _id = `lock:${name}`;
    let lockedUntil: number | undefined;
    while (!(lockedUntil = await this.lock(_id))) await delay(LOCK_POLL_MS);
    try {
      return await work();
    } finally {
      await this.model.deleteOne({ _id, lockedUntil });
    }
  }

  private async lock(_id: string): Promise<number | undefined> {
    const now = await databaseTime(this.model.db);
    const held = { format: FORMAT, lockedUntil: now + LOCK_MS };
    try {
      await this.model.updateOne({ _id, lockedUntil: { $lt: now } }, held, { upsert: true });
      return held.lockedUntil;
    } catch (error) {
      if (isDuplicate(error)) return undefined;
      throw error;
    }
  }
}
