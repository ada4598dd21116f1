import { randomBytes } from 'node:crypto';
import { Schema, type Connection, type Model } from 'mongoose';
import type { Priority } from '../task/model';
import { Problem } from '../task/problem';
import { defineModel, FORMAT, insertOnce } from './database';

/** An absent one does not apply. */
export interface Caps {
  maxOpenTasks?: number;
  /** Its tools' tasks that run at once. */
  maxRunning?: number;
  maxPriority?: Priority;
}

export interface Account extends Caps {
  /** Opaque, for S3 keys. */
  _id: string;
  format: number;
  name: string;
  /** Whether it pays in credits, or is unlimited. */
  metered: boolean;
  /** When it last got a place after a wait, by `turnKey`. */
  servedAt?: Record<string, number>;
  webhookSecret: string;
  /** The secrets that a rotation replaced, which sign too for a while. */
  retiredSecrets?: { secret: string; until: number }[];
  createdAt: number;
}

const schema = (): Schema<Account> =>
  new Schema<Account>({
    _id: String,
    format: Number,
    name: { type: String, unique: true },
    metered: Boolean,
    maxOpenTasks: Number,
    maxRunning: Number,
    maxPriority: String,
    servedAt: Schema.Types.Mixed,
    webhookSecret: String,
    retiredSecrets: Schema.Types.Mixed,
    createdAt: Number,
  });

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

export class Accounts {
  private readonly model: Model<Account>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'accounts', schema());
  }

  /** Undefined when the name is taken. */
  async create(fields: Pick<Account, '_id' | 'name' | 'metered'> & Caps): Promise<Account | undefined> {
    const account = {
      format: FORMAT,
      ...fields,
      webhookSecret: newWebhookSecret(),
      createdAt: Date.now(),
    };
    return (await insertOnce(this.model, account)) ? account : undefined;
  }

  byId(id: string): Promise<Account | null> {
    return this.model.findById(id).lean();
  }

  find(name: string): Promise<Account | null> {
    return this.model.findOne({ name }).lean();
  }

  async named(name: string): Promise<Account> {
    const account = await this.find(name);
    if (!account) throw new Problem('not_found', `There is no account named ${JSON.stringify(name)}.`);
    return account;
  }

  list(): Promise<Account[]> {
    return this.model.find().sort({ name: 1 }).lean();
  }

  /** What a line needs to know of these accounts. */
  standings(ids: string[]): Promise<Pick<Account, '_id' | 'maxRunning' | 'servedAt'>[]> {
    return this.model.find({ _id: { $in: ids } }, { maxRunning: 1, servedAt: 1 }).lean();
  }

  async noteServed(id: string, kind: string, at: number): Promise<void> {
    await this.model.updateOne({ _id: id }, { $max: { [`servedAt.${turnKey(kind)}`]: at } });
  }

  /** Null lifts a cap, and one that is not named stays. */
  setCaps(id: string, caps: { [Name in keyof Caps]: Caps[Name] | null }): Promise<Account> {
    const named = Object.entries(caps).filter(([, value]) => value !== undefined);
    const update = {
      $set: Object.fromEntries(named.filter(([, value]) => value !== null)),
      $unset: Object.fromEntries(named.filter(([, value]) => value === null).map(([name]) => [name, 1])),
    };
    return this.model.findOneAndUpdate({ _id: id }, update, { returnDocument: 'after' }).orFail().lean();
  }

  async rotateWebhookSecret(id: string): Promise<string> {
    const webhookSecret = newWebhookSecret();
    for (;;) {
      const { webhookSecret: secret, retiredSecrets: earlier = [] } = await this.model.findById(id).orFail().lean();
      const retiredSecrets = [{ secret, until: Date.now() + OVERLAP_MS }, ...earlier].slice(0, MOST_RETIRED);
      const changed = await this.model.updateOne({ _id: id, webhookSecret: secret }, { webhookSecret, retiredSecrets });
      if (changed.matchedCount > 0) return webhookSecret;
    }
  }
}
