import { Schema, type Connection, type Model } from 'mongoose';
import type { Via } from '../../task/events';
import { LIMITS } from '../../task/limits';
import { Problem } from '../../task/problem';
import { catchUp, defineModel, FORMAT, insertOnce } from '../database';
import { NEWEST_FIRST, pageOf, type Page, type PageRequest } from '../paging';
import type { Timing } from './timing';

export const OVERLAPS = ['skip', 'allow'] as const;

/** What its owner decides of a schedule. */
export interface ScheduleTerms {
  timing: Timing;
  overlap: (typeof OVERLAPS)[number];
  paused: boolean;
  /** The body of a create, as JSON. */
  task: string;
  /** Who wrote `task`, whose rights its tasks are made with. */
  via: Via;
}

/** It has `task` if it made one, and otherwise says why not. */
export interface ScheduleRun {
  at: number;
  task?: string;
  error?: { code: string; message: string };
}

export interface Schedule extends ScheduleTerms {
  _id: string;
  format: number;
  owner: string;
  /** Below the limit and unique in the account, so no race passes the limit. */
  number: number;
  createdAt: number;
  requestHash?: string;
  /** Counts the changes of its terms. */
  revision: number;
  /** When Temporal has to be told of it again: at once after a change, and otherwise before its times run out. */
  tellAt?: number;
  lastRun?: ScheduleRun;
}

const { Mixed } = Schema.Types;

const schema = (): Schema<Schedule> =>
  new Schema<Schedule>({
    _id: String,
    format: Number,
    owner: String,
    number: Number,
    createdAt: Number,
    requestHash: String,
    revision: Number,
    tellAt: Number,
    lastRun: Mixed,
    timing: Mixed,
    overlap: String,
    paused: Boolean,
    task: String,
    via: Mixed,
  })
    .index({ owner: 1, number: 1 }, { unique: true })
    .index({ tellAt: 1 }, { sparse: true });

/** The accounts' schedules. These records count, and Temporal's Schedules follow them. */
export class Schedules {
  private readonly model: Model<Schedule>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'schedules', schema());
  }

  /** The new schedule, or the one of this id that was there first. */
  async add(fields: ScheduleTerms & Pick<Schedule, '_id' | 'owner' | 'requestHash'>): Promise<Schedule> {
    for (;;) {
      const ofOwner = await this.model.find({ owner: fields.owner }, { number: 1 }).lean();
      const twin = ofOwner.some(({ _id }) => _id === fields._id) && (await this.get(fields._id));
      if (twin) return twin;
      let number = 0;
      while (ofOwner.some((other) => other.number === number)) number++;
      if (number >= LIMITS.schedules) {
        const message = `The account has reached its limit of ${LIMITS.schedules} schedules. Delete one first.`;
        throw new Problem('invalid_state', message, { limit: LIMITS.schedules }, 'too_many_schedules');
      }
      const schedule = { ...fields, format: FORMAT, number, createdAt: Date.now(), revision: 1, tellAt: 0 };
      if (await insertOnce(this.model, schedule)) return schedule;
    }
  }

  /** It says that there is none only after a read that cannot lag. */
  async get(id: string): Promise<Schedule | null> {
    const read = (): Promise<Schedule | null> => this.model.findById(id).lean();
    return (await read()) ?? catchUp(this.model.db).then(read);
  }

  page(owner: string, request: PageRequest): Promise<Page<Schedule>> {
    return pageOf(request, (after, limit) =>
      this.model
        .find({ owner, ...after })
        .sort(NEWEST_FIRST)
        .limit(limit)
        .lean(),
    );
  }

  /** Null when it has been deleted. */
  change(id: string, terms: Partial<ScheduleTerms>): Promise<Schedule | null> {
    const update = { $set: { ...terms, tellAt: 0 }, $inc: { revision: 1 } };
    return this.model.findOneAndUpdate({ _id: id }, update, { returnDocument: 'after' }).lean();
  }

  async remove(id: string): Promise<void> {
    await this.model.deleteOne({ _id: id });
  }

  /** An earlier run that ends later changes nothing. */
  async noteRun(id: string, lastRun: ScheduleRun): Promise<void> {
    await this.model.updateOne({ _id: id, 'lastRun.at': { $not: { $gt: lastRun.at } } }, { lastRun });
  }

  /** False when it has changed meanwhile. */
  async noteTold({ _id, revision }: Schedule, tellAt: number | undefined): Promise<boolean> {
    const update = tellAt === undefined ? { $unset: { tellAt: 1 } } : { tellAt };
    return (await this.model.updateOne({ _id, revision }, update)).matchedCount > 0;
  }

  async toTell(now: number): Promise<string[]> {
    return (await this.model.find({ tellAt: { $lte: now } }, { _id: 1 }).lean()).map(({ _id }) => _id);
  }

  /** After a loss of data. */
  async doubtAll(): Promise<void> {
    await this.model.updateMany({}, { tellAt: 0 });
  }
}
