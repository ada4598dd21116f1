import { Schema, type Connection, type Model } from 'mongoose';
import type { SpanContext } from '../infra/tracing/span';
import type { JsonObject } from '../task/json';
import { defineModel, FORMAT, insertOnce } from './database';
import { NEWEST_FIRST, pageOf, type Page, type PageRequest } from './paging';

export const DELIVERY_STATUSES = ['pending', 'succeeded', 'failed'] as const;

/** One webhook event on its way to one URL. */
export interface Delivery {
  _id: string;
  format: number;
  owner: string;
  task: string;
  eventId: string;
  eventType: string;
  url: string;
  /** The same bytes go out on every try. */
  body: string;
  status: (typeof DELIVERY_STATUSES)[number];
  attempts: number;
  responseStatus?: number;
  /** Why the last try had no answer. */
  error?: string;
  createdAt: number;
  lastAttemptedAt?: number;
  /** The receiver's `Retry-After`. */
  notBefore?: number;
  replayedFrom?: string;
  /** The span of its task. */
  trace?: SpanContext;
}

export type NewDelivery = Pick<
  Delivery,
  '_id' | 'owner' | 'task' | 'eventId' | 'eventType' | 'url' | 'body' | 'replayedFrom' | 'trace'
>;
export type ReceiverAnswer = Pick<Delivery, 'responseStatus' | 'notBefore' | 'error'>;
export type DeliveryRow = Omit<Delivery, 'body'>;
export type DeliveryFilter = Pick<Delivery, 'owner'> & Partial<Pick<Delivery, 'status' | 'eventType' | 'task'>>;

const schema = (): Schema<Delivery> =>
  new Schema<Delivery>({
    _id: String,
    format: Number,
    owner: String,
    task: String,
    eventId: String,
    eventType: String,
    url: String,
    body: String,
    status: String,
    attempts: Number,
    responseStatus: Number,
    error: String,
    createdAt: Number,
    lastAttemptedAt: Number,
    notBefore: Number,
    replayedFrom: String,
    trace: Schema.Types.Mixed,
  })
    .index({ owner: 1, ...NEWEST_FIRST })
    .index({ owner: 1, status: 1, ...NEWEST_FIRST })
    .index({ owner: 1, eventType: 1, status: 1, ...NEWEST_FIRST }, { name: 'event' })
    .index({ task: 1, ...NEWEST_FIRST })
    .index(NEWEST_FIRST, { name: 'pending', partialFilterExpression: { status: 'pending' } });

function indexFor({ task, eventType, status }: DeliveryFilter): Record<string, 1 | -1> {
  if (task !== undefined) return { task: 1, ...NEWEST_FIRST };
  if (eventType !== undefined) return { owner: 1, eventType: 1, status: 1, ...NEWEST_FIRST };
  return { owner: 1, ...(status && { status: 1 }), ...NEWEST_FIRST };
}

export class Deliveries {
  private readonly model: Model<Delivery>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'deliveries', schema());
  }

  /** The new delivery, or the one that was there already. */
  async add(fields: NewDelivery): Promise<Delivery | null> {
    const delivery: Delivery = { ...fields, format: FORMAT, status: 'pending', attempts: 0, createdAt: Date.now() };
    return (await insertOnce(this.model, delivery)) ? delivery : this.get(fields._id);
  }

  get(id: string): Promise<Delivery | null> {
    return this.model.findById(id).lean();
  }

  page(filter: DeliveryFilter, request: PageRequest): Promise<Page<DeliveryRow>> {
    const given: JsonObject = Object.fromEntries(Object.entries(filter).filter(([, value]) => value !== undefined));
    // With every status spelled out, the index of events gives its rows in order.
    if (filter.eventType !== undefined) given.status ??= { $in: DELIVERY_STATUSES };
    return pageOf(request, (after, limit) =>
      this.model
        .find({ ...given, ...after }, { body: 0 })
        .sort(NEWEST_FIRST)
        .hint(indexFor(filter))
        .limit(limit)
        .lean(),
    );
  }

  /** Of every account. */
  pending(request: PageRequest): Promise<Page<Pick<Delivery, '_id' | 'createdAt'>>> {
    return pageOf(request, (after, limit) =>
      this.model
        .find({ status: 'pending', ...after }, { createdAt: 1 })
        .sort(NEWEST_FIRST)
        .hint('pending')
        .limit(limit)
        .lean(),
    );
  }

  async noteTry(
    id: string,
    { attempts, status, responseStatus, notBefore, error }: Pick<Delivery, 'attempts' | 'status'> & ReceiverAnswer,
  ): Promise<void> {
    const [answer, stale] =
      error === undefined ? [{ responseStatus, notBefore }, { error: 1 }] : [{ error }, { responseStatus: 1 }];
    await this.model.updateOne(
      { _id: id, status: 'pending', attempts: { $lte: attempts } },
      { $set: { attempts, status, lastAttemptedAt: Date.now(), ...answer }, $unset: stale },
    );
  }

  /** Those that are pending too, which then do not go out. */
  async removeAll(owner: string): Promise<void> {
    await this.model.deleteMany({ owner });
  }

  /** Their bodies hold the task's input and result. One that is pending still goes out. True when none is left. */
  async removeSettled(task: string): Promise<boolean> {
    await this.model.deleteMany({ task, status: { $ne: 'pending' } });
    return !(await this.model.exists({ task }));
  }
}
