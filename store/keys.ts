import { randomBytes } from 'node:crypto';
import { Schema, type Connection, type Model } from 'mongoose';
import { digest } from '../infra/digest';
import { idempotencyConflict } from '../task/problem';
import type { Scope } from '../task/scopes';
import { defineModel, FORMAT, insertOnce } from './database';

export interface ApiKey {
  /** Made from the key's hash, which is all that is kept of it. */
  _id: string;
  format: number;
  hash: string;
  account: string;
  scopes: Scope[];
  createdAt: number;
  revokedAt?: number;
  /** The hash of the account and the idempotency key that made it. */
  request?: string;
}

const schema = (): Schema<ApiKey> =>
  new Schema<ApiKey>({
    _id: String,
    format: Number,
    hash: String,
    account: { type: String, index: true },
    scopes: [String],
    createdAt: Number,
    revokedAt: Number,
    request: { type: String, unique: true, sparse: true },
  });

export const newKey = (): string => `tyk_${randomBytes(24).toString('hex')}`;
export const keyId = (key: string): string => `key_${digest(key).slice(0, 20)}`;
export const idOfKey = (keyOrId: string): string => (/^key_[\da-f]{20}$/.test(keyOrId) ? keyOrId : keyId(keyOrId));

export class Keys {
  private readonly model: Model<ApiKey>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'keys', schema());
  }

  /** Adding a key that is there already changes nothing. A second key for one `request` is refused. */
  async add(key: string, account: string, scopes: Scope[], request?: string): Promise<void> {
    const isAdded = await insertOnce(this.model, {
      _id: keyId(key),
      format: FORMAT,
      hash: digest(key),
      account,
      scopes,
      request,
      createdAt: Date.now(),
    });
    if (!isAdded && request)
      throw idempotencyConflict('This idempotency key has made a key already, and a key is shown only once.');
  }

  async grant(key: string, scope: Scope): Promise<void> {
    await this.model.updateOne({ _id: keyId(key) }, { $addToSet: { scopes: scope } });
  }

  findValid(key: string): Promise<ApiKey | null> {
    return this.model.findOne({ _id: keyId(key), hash: digest(key), revokedAt: { $exists: false } }).lean();
  }

  async isValid(id: string): Promise<boolean> {
    return (await this.model.exists({ _id: id, revokedAt: { $exists: false } })) !== null;
  }

  list(account: string): Promise<ApiKey[]> {
    return this.model.find({ account }).sort({ createdAt: 1 }).lean();
  }

  /** False when there is no such key, or it is not this account's. */
  async revoke(id: string, account?: string): Promise<boolean> {
    const filter = { _id: id, ...(account !== undefined && { account }) };
    return (await this.model.updateOne(filter, { $min: { revokedAt: Date.now() } })).matchedCount > 0;
  }

  async removeAll(account: string): Promise<void> {
    await this.model.deleteMany({ account });
  }
}
