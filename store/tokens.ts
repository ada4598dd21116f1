import { randomBytes } from 'node:crypto';
import { Schema, type Connection, type Model } from 'mongoose';
import { digest } from '../infra/digest';
import { defineModel, FORMAT, insertOnce } from './database';

/** What a browser holds in place of a key. It has `task`, or else `kinds` and `maxTasks`. */
export interface Token {
  /** The token's hash, which is all that is kept of it. */
  _id: string;
  format: number;
  account: string;
  /** The id of the key that made it, with which it dies. A token of a JWT has none. */
  key?: string;
  task?: string;
  kinds?: string[];
  maxTasks?: number;
  /** The tasks that it has made, or was about to. */
  made: string[];
  /** A date, so that MongoDB removes the record some time after. */
  expiresAt: Date;
}

const PREFIX = 'tyt_';
/** For this long, whoever sends an expired token is told that it has expired. */
const KEPT_SECONDS = 24 * 3600;

const schema = (): Schema<Token> =>
  new Schema<Token>({
    _id: String,
    format: Number,
    account: { type: String, index: true },
    key: String,
    task: String,
    kinds: { type: [String], default: undefined },
    maxTasks: Number,
    made: [String],
    expiresAt: { type: Date, expires: KEPT_SECONDS },
  });

export const isToken = (text: string): boolean => text.startsWith(PREFIX);
/** Names a token in the log and in its tasks. */
export const tokenId = ({ _id }: Token): string => `tok_${_id.slice(0, 20)}`;

export class Tokens {
  private readonly model: Model<Token>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'tokens', schema());
  }

  /** Gives the token's text. */
  async issue(fields: Omit<Token, '_id' | 'format' | 'made'>): Promise<string> {
    const text = PREFIX + randomBytes(24).toString('hex');
    await insertOnce(this.model, { ...fields, _id: digest(text), format: FORMAT, made: [] });
    return text;
  }

  /** An expired one is found too. */
  find(text: string): Promise<Token | null> {
    return this.model.findById(digest(text)).lean();
  }

  /** Counts a task against the token, once however often it is asked. False when the token has made all that it may. */
  async spend({ _id, maxTasks = 1 }: Token, task: string): Promise<boolean> {
    const hasRoom = { _id, $or: [{ made: task }, { [`made.${maxTasks - 1}`]: { $exists: false } }] };
    return (await this.model.updateOne(hasRoom, { $addToSet: { made: task } })).matchedCount > 0;
  }

  async removeAll(account: string): Promise<void> {
    await this.model.deleteMany({ account });
  }
}
