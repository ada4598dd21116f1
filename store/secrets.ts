import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { Schema, type Connection, type Model } from 'mongoose';
import { SettingsError } from '../infra/environment';
import { defineModel, FORMAT } from './database';

interface Secret {
  format: number;
  account: string;
  name: string;
  /** AES-256-GCM, in base64: nonce, tag, then the value. */
  sealed: string;
  updatedAt: number;
}

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

const schema = (): Schema<Secret> =>
  new Schema<Secret>({ format: Number, account: String, name: String, sealed: String, updatedAt: Number }).index(
    { account: 1, name: 1 },
    { unique: true },
  );

export class Secrets {
  private readonly model: Model<Secret>;

  constructor(
    connection: Connection,
    private readonly masterKey: string | undefined,
  ) {
    this.model = defineModel(connection, 'secrets', schema());
  }

  async set(account: string, name: string, value: string): Promise<void> {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.keyOf(account, name), nonce);
    const text = Buffer.concat([cipher.update(value), cipher.final()]);
    const sealed = Buffer.concat([nonce, cipher.getAuthTag(), text]).toString('base64');
    await this.model.updateOne({ account, name }, { format: FORMAT, sealed, updatedAt: Date.now() }, { upsert: true });
  }

  async reveal(account: string, name: string): Promise<string | undefined> {
    const sealed = await this.sealed(account, name);
    return sealed === undefined ? undefined : this.unseal(account, name, sealed);
  }

  /** The value as it is stored. */
  async sealed(account: string, name: string): Promise<string | undefined> {
    return (await this.model.findOne({ account, name }).lean())?.sealed;
  }

  unseal(account: string, name: string, text: string): string {
    const sealed = Buffer.from(text, 'base64');
    const decipher = createDecipheriv('aes-256-gcm', this.keyOf(account, name), sealed.subarray(0, NONCE_BYTES));
    decipher.setAuthTag(sealed.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    try {
      return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString();
    } catch {
      throw new SettingsError(`The secret ${name} was stored with another TASKYARD_SECRETS_KEY.`);
    }
  }

  names(account: string): Promise<string[]> {
    return this.model.distinct('name', { account });
  }

  /** False when there is no such secret. */
  async remove(account: string, name: string): Promise<boolean> {
    return (await this.model.deleteOne({ account, name })).deletedCount > 0;
  }

  async removeAll(account: string): Promise<void> {
    await this.model.deleteMany({ account });
  }

  /** Each secret has a key of its own, so one that is copied to another account or name does not open. */
  private keyOf(account: string, name: string): Buffer {
    if (!this.masterKey) throw new SettingsError('TASKYARD_SECRETS_KEY is not set, and secrets are encrypted with it.');
    return Buffer.from(hkdfSync('sha256', this.masterKey, account, name, 32));
  }
}
