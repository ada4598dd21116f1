import { Schema, type Connection, type Model, type QueryFilter } from 'mongoose';
import { databaseTime, defineModel, FORMAT, isDuplicate } from './database';
import type { Offer } from './queue-keys';
import type { TaskModel, TaskRecord } from './task-record';

/** The last claim of an (agent, worker) pair. It is written before the workflow is asked, so it may have been refused. */
export interface Slot {
  /** The pair. */
  _id: string;
  task: string;
  seq: number;
  leaseId: string;
}

type StoredSlot = Slot & { format: number; at: Date };

/** Longer than an Update takes, and the most that a claimant who dies halfway holds a task up. */
const RESERVATION_MS = 5000;
const SET_ASIDE_MS = 60_000;
/** MongoDB merges up to 200 ranges of an index. Past that, it sorts every task of them. */
const MERGED_ROUTES = 150;
/** No attempt lasts more than a week. */
const SLOT_SECONDS = 8 * 24 * 3600;

function chunks(routes: string[]): string[][] {
  const length = Math.ceil(routes.length / MERGED_ROUTES);
  return Array.from({ length }, (_, index) => routes.slice(index * MERGED_ROUTES, (index + 1) * MERGED_ROUTES));
}

/** Keeps claimants from colliding. The workflow has the last word on every claim. */
export class Claims {
  private readonly slots: Model<StoredSlot>;

  constructor(
    connection: Connection,
    private readonly tasks: TaskModel,
  ) {
    const fields = {
      _id: String,
      format: Number,
      task: String,
      seq: Number,
      leaseId: String,
      at: { type: Date, expires: SLOT_SECONDS },
    };
    this.slots = defineModel(connection, 'slots', new Schema<StoredSlot>(fields));
  }

  slotOf(pair: string): Promise<Slot | null> {
    return this.slots.findById(pair).lean();
  }

  /** False when another claim of the same pair has replaced `seen` first. */
  async replaceSlot(seen: Slot | null, { _id, ...slot }: Slot): Promise<boolean> {
    try {
      await this.slots.updateOne(
        { _id, leaseId: seen?.leaseId ?? '' },
        { ...slot, format: FORMAT, at: new Date() },
        { upsert: true },
      );
      return true;
    } catch (error) {
      if (isDuplicate(error)) return false;
      throw error;
    }
  }

  /** The first task in line that the offer matches and that no other claimant is asking for. */
  async reserve(offer: Offer, label?: string): Promise<TaskRecord | null> {
    const [found, now] = await Promise.all([
      this.tasks.distinct('queue.route', { 'queue.head': { $in: offer.heads } }),
      databaseTime(this.tasks.db),
    ]);
    const free = (routes: string[]): QueryFilter<TaskRecord> => ({
      'queue.route': { $in: routes },
      'queue.reservedUntil': { $lt: now },
      ...(label !== undefined && { labels: label }),
    });
    const inLine = { sort: { 'queue.rank': 1 }, hint: label === undefined ? 'queue' : 'queue_label' };

    let routes = found.map(String).filter(offer.matches);
    while (routes.length > MERGED_ROUTES) {
      const firsts = chunks(routes).map((some) => this.tasks.findOne(free(some), { queue: 1 }, inLine).lean());
      routes = (await Promise.all(firsts)).flatMap((first) => first?.queue?.route ?? []);
    }
    if (routes.length === 0) return null;
    return this.tasks.findOneAndUpdate(free(routes), { 'queue.reservedUntil': now + RESERVATION_MS }, inLine).lean();
  }

  /** Keeps claimants from a task whose workflow has closed, while upkeep sees to it. */
  async setAside({ _id, status }: TaskRecord): Promise<void> {
    await this.tasks.updateOne(
      { _id, 'status.seq': status.seq, queue: { $exists: true }, unconfirmed: { $exists: true } },
      { $inc: { 'queue.reservedUntil': SET_ASIDE_MS } },
    );
  }

  async unreserve({ _id, queue, status }: TaskRecord): Promise<void> {
    await this.tasks.updateOne({ _id, 'status.seq': status.seq, queue: { $exists: true } }, { queue });
  }
}
