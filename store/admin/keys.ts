import { z } from 'zod';
import { digest } from '../../infra/digest';
import { isoTime } from '../../task/envelope';
import { Problem } from '../../task/problem';
import { SCOPES, type Scope } from '../../task/scopes';
import { validate } from '../../task/validate';
import type { Store } from '../index';
import { idOfKey, keyId, newKey } from '../keys';

export interface NewKey {
  id: string;
  /** Shown this once. */
  key: string;
  scopes: Scope[];
  webhook_secret: string;
}

export interface KeySummary {
  id: string;
  scopes: Scope[];
  created_at: string;
  revoked_at: string | null;
}

export class KeyAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** `key` registers a key that was made elsewhere, instead of a new one. */
  async create(accountName: string, scopes: readonly string[] = ['tasks'], key: string = newKey()): Promise<NewKey> {
    return this.createOnce(accountName, scopes, undefined, key);
  }

  /** @internal */
  async createOnce(
    accountName: string,
    scopes: readonly string[],
    idempotencyKey?: string,
    key: string = newKey(),
  ): Promise<NewKey> {
    const checked = [...new Set(validate(z.array(z.enum(SCOPES)).min(1), scopes, { path: ['scopes'] }))];
    validate(z.string().regex(/^[\w-]{32,200}$/, 'A key is 32 to 200 letters, digits, - and _.'), key, {
      path: ['key'],
    });
    const account = await this.store.accounts.named(accountName);
    await this.store.keys.add(key, account._id, checked, idempotencyKey && digest('key', account._id, idempotencyKey));
    return { id: keyId(key), key, scopes: checked, webhook_secret: account.webhookSecret };
  }

  /**
   * For the key of `taskyard dev`, which an earlier release may have made without it.
   * @internal
   */
  makeOperator(key: string): Promise<void> {
    return this.store.keys.grant(key, 'operator');
  }

  async list(accountName: string): Promise<KeySummary[]> {
    const keys = await this.store.keys.list((await this.store.accounts.named(accountName))._id);
    return keys.map(({ _id, scopes, createdAt, revokedAt }) => ({
      id: _id,
      scopes,
      created_at: isoTime(createdAt),
      revoked_at: isoTime(revokedAt),
    }));
  }

  /** Takes the key or its id, and gives the id. With `accountName`, only a key of that account is found. */
  async revoke(keyOrId: string, accountName?: string): Promise<string> {
    const id = idOfKey(keyOrId);
    const account = accountName === undefined ? undefined : await this.store.accounts.named(accountName);
    if (!(await this.store.keys.revoke(id, account?._id))) throw new Problem('not_found', 'There is no such key.');
    return id;
  }
}
