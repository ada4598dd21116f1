import { randomBytes } from 'node:crypto';
import { Schema, type Connection, type Model } from 'mongoose';
import type { Priority } from '../task/model';
import { Problem } from '../task/problem';
import { defineModel, FORMAT, insertOnce } from './database';
import { NEWEST_FIRST, pageOf, type Page, type PageRequest } from './paging';

/** What the operator decides of an account. An absent one does not apply. */
export interface Terms {
  maxOpenTasks?: number;
  /** Its tools' tasks that run at once. */
  maxRunning?: number;
  maxPriority?: Priority;
  /** The only kinds that it may see and order. */
  tools?: string[];
  /** Its keys are refused, and it gets no new task. */
  suspended?: boolean;
}

export interface Account extends Terms {
  /** Opaque, for S3 keys. */
  _id: string;
  format: number;
  name: string;
  /** Whether it pays in credits, or is unlimited. */
  metered: boolean;
  /** When it last got a place after a wait, by `turnKey`. */
  servedAt?: Record<string, number>;
  webhookSecret: string;
  /** The secrets that a rotation replaced, which sign too for a while. `request` is the hash of its idempotency key. */
  retiredSecrets?: { secret: string; until: number; request?: string }[];
  createdAt: number;
  /** Of the request that made it, if that had an idempotency key. */
  requestHash?: string;
  deletedAt?: number;
  /** When what a deleted account owned was first erased, and when that is next done. */
  erasedAt?: number;
  eraseAt?: number;
  /** Of a deleted account that has given its name up. It tells whose ledger this is. */
  formerName?: string;
}

const LIVE = { deletedAt: { $exists: false } };

const schema = (): Schema<Account> =>
  new Schema<Account>({
    _id: String,
    format: Number,
    name: { type: String, unique: true },
    metered: Boolean,
    maxOpenTasks: Number,
    maxRunning: Number,
    maxPriority: String,
    tools: { type: [String], default: undefined },
    suspended: Boolean,
    servedAt: Schema.Types.Mixed,
    webhookSecret: String,
    retiredSecrets: Schema.Types.Mixed,
    createdAt: Number,
    requestHash: String,
    deletedAt: Number,
    erasedAt: Number,
    eraseAt: Number,
    formerName: String,
  })
    .index(NEWEST_FIRST)
    .index({ eraseAt: 1 }, { sparse: true })
    .index({ formerName: 1 }, { sparse: true });

const newWebhookSecret = (): string => `whsec_${randomBytes(24).toString('base64')}`;

/** The time that receivers have to change to a new secret. */
const OVERLAP_MS = 24 * 3600_000;
const MOST_RETIRED = 5;

/** Accounts take turns for each tool apart. A tool's id may be a word such as `constructor`. */
export const turnKey = (kind: string): string => `for-${kind}`;

/** The current secret first. */
export function signingSecrets({ webhookSecret, retiredSecrets = [] }: Account): string[] {
  return [webhookSecret, ...retiredSecrets.filter(({ until }) => until > Date.now()).map(({ secret }) => secret)];
}

export const noSuchAccount = (name: string): Problem =>
  new Problem('not_found', `There is no account named ${JSON.stringify(name)}.`);

export const accountSuspended = (): Problem =>
  new Problem('forbidden', 'The account is suspended. Its operator can lift that.', {}, 'account_suspended');

export const mayOrder = ({ tools }: Pick<Terms, 'tools'>, kind: string): boolean => tools?.includes(kind) ?? true;

/** Those of the tools that the account may see and order. */
export function toolsFor<Tool>(account: Account, tools: ReadonlyMap<string, Tool>): ReadonlyMap<string, Tool> {
  return account.tools ? new Map([...tools].filter(([kind]) => mayOrder(account, kind))) : tools;
}

/** A deleted account is found only where a method says so. */
export class Accounts {
  private readonly model: Model<Account>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'accounts', schema());
  }

  /** Undefined when the name is taken. */
  async create(
    fields: Pick<Account, '_id' | 'name' | 'metered' | 'requestHash'> & Terms,
  ): Promise<Account | undefined> {
    const account = {
      format: FORMAT,
      ...fields,
      webhookSecret: newWebhookSecret(),
      createdAt: Date.now(),
    };
    return (await insertOnce(this.model, account)) ? account : undefined;
  }

  byId(id: string): Promise<Account | null> {
    return this.model.findOne({ _id: id, ...LIVE }).lean();
  }

  find(name: string): Promise<Account | null> {
    return this.model.findOne({ name, ...LIVE }).lean();
  }

  async named(name: string): Promise<Account> {
    const account = await this.find(name);
    if (!account) throw noSuchAccount(name);
    return account;
  }

  /** The account that has the name, which a deleted one does until it has been erased. */
  holderOf(name: string): Promise<Account | null> {
    return this.model.findOne({ name }).lean();
  }

  /** The account that has the name, or else the last that had it. */
  async lastNamed(name: string): Promise<Account> {
    const account =
      (await this.holderOf(name)) ?? (await this.model.findOne({ formerName: name }).sort({ deletedAt: -1 }).lean());
    if (!account) throw noSuchAccount(name);
    return account;
  }

  list(): Promise<Account[]> {
    return this.model.find(LIVE).sort({ name: 1 }).lean();
  }

  page(request: PageRequest): Promise<Page<Account>> {
    return pageOf(request, (after, limit) =>
      this.model
        .find({ ...LIVE, ...after })
        .sort(NEWEST_FIRST)
        .limit(limit)
        .lean(),
    );
  }

  /** What a line needs to know of these accounts. */
  standings(ids: string[]): Promise<Pick<Account, '_id' | 'maxRunning' | 'servedAt'>[]> {
    return this.model.find({ _id: { $in: ids } }, { maxRunning: 1, servedAt: 1 }).lean();
  }

  async noteServed(id: string, kind: string, at: number): Promise<void> {
    await this.model.updateOne({ _id: id }, { $max: { [`servedAt.${turnKey(kind)}`]: at } });
  }

  /** Null lifts a term, and one that is not named stays. */
  setTerms(id: string, terms: { [Name in keyof Terms]: Terms[Name] | null }): Promise<Account> {
    const named = Object.entries(terms).filter(([, value]) => value !== undefined);
    const update = {
      $set: Object.fromEntries(named.filter(([, value]) => value !== null)),
      $unset: Object.fromEntries(named.filter(([, value]) => value === null).map(([name]) => [name, 1])),
    };
    return this.model.findOneAndUpdate({ _id: id }, update, { returnDocument: 'after' }).orFail().lean();
  }

  /** With the `request` of one of the latest rotations, it gives the present secret. */
  async rotateWebhookSecret(id: string, request?: string): Promise<string> {
    const webhookSecret = newWebhookSecret();
    for (;;) {
      const { webhookSecret: secret, retiredSecrets: earlier = [] } = await this.model.findById(id).orFail().lean();
      if (request && earlier.some((retired) => retired.request === request)) return secret;
      const retiredSecrets = [{ secret, until: Date.now() + OVERLAP_MS, request }, ...earlier].slice(0, MOST_RETIRED);
      const changed = await this.model.updateOne({ _id: id, webhookSecret: secret }, { webhookSecret, retiredSecrets });
      if (changed.matchedCount > 0) return webhookSecret;
    }
  }

  /** From this write on the account is gone, and upkeep sees to it that all it owns is erased. */
  async markDeleted(id: string): Promise<void> {
    await this.model.updateOne({ _id: id, ...LIVE }, { deletedAt: Date.now(), eraseAt: 0 });
  }

  deleted(id: string): Promise<Account | null> {
    return this.model.findOne({ _id: id, deletedAt: { $exists: true } }).lean();
  }

  async toErase(now: number): Promise<string[]> {
    return (await this.model.find({ eraseAt: { $lte: now } }, { _id: 1 }).lean()).map(({ _id }) => _id);
  }

  /** Frees the name of a deleted account, and leaves of its record only what explains its ledger. */
  async noteErased({ _id, name, formerName = name, ...account }: Account): Promise<void> {
    const { metered, createdAt, deletedAt, erasedAt, eraseAt } = account;
    const left = {
      format: FORMAT,
      name: `deleted:${_id}`,
      formerName,
      metered,
      createdAt,
      deletedAt,
      erasedAt,
      eraseAt,
    };
    await this.model.replaceOne({ _id, deletedAt: { $exists: true } }, left);
  }
}
