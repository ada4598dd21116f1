import { z } from 'zod';
import type { Account } from '../store/accounts';
import type { Store } from '../store/index';
import { keyId, newKey } from '../store/keys';
import { isoTime } from '../task/envelope';
import { prefixedId } from '../task/ids';
import { LIMITS, within } from '../task/limits';
import { PRIORITIES, type Priority } from '../task/model';
import { invalidField, Problem } from '../task/problem';
import { optional, SECRET_NAME } from '../task/requests';
import { SCOPES, type Scope } from '../task/scopes';
import { validate } from '../task/validate';

export interface AccountSummary {
  name: string;
  /** Null for an unlimited account. */
  credits: number | null;
  max_open_tasks: number | null;
  max_running: number | null;
  max_priority: Priority | null;
}

/** Null lifts a limit. */
export interface AccountLimits {
  /** Past this many open tasks, a create is refused. */
  maxOpenTasks?: number | null;
  /** Past this many running tasks of tools, the others wait. */
  maxRunning?: number | null;
  /** A higher `priority` is lowered to this one. */
  maxPriority?: Priority | null;
}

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

export interface LedgerLine {
  at: string;
  reason: string;
  amount: number;
  balance: number;
  task_id: string | null;
}

/** Far below where sums would lose digits. */
const credits = z.int().min(0).max(1e12);
const limitsSchema = z.strictObject({
  maxOpenTasks: z.int().min(1).nullish(),
  maxRunning: z.int().min(1).max(LIMITS.places).nullish(),
  maxPriority: z.enum(PRIORITIES).nullish(),
});

const newAccountSchema = z.object({
  // Without a colon, so that no name can be that of a JWT's account.
  name: z
    .string()
    .regex(
      /^\w[\w.@+-]{0,99}$/,
      'A name is up to 100 letters, digits and . @ + - _, and starts with a letter or digit.',
    ),
  credits: credits.optional(),
  maxOpenTasks: optional(limitsSchema.shape.maxOpenTasks),
  maxRunning: optional(limitsSchema.shape.maxRunning),
  maxPriority: optional(limitsSchema.shape.maxPriority),
});

export class AccountAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Without `credits`, the account is unlimited. */
  async create(name: string, options: AccountLimits & { credits?: number } = {}): Promise<AccountSummary> {
    const { name: _, ...checked } = validate(newAccountSchema, { name, ...options });
    const account = (await this.store.accounts.find(name)) ? undefined : await this.store.openAccount(name, checked);
    if (!account) throw invalidField('name', `There is an account named ${name} already.`);
    return this.summary(account);
  }

  async get(name: string): Promise<AccountSummary | undefined> {
    const account = await this.store.accounts.find(name);
    return account ? this.summary(account) : undefined;
  }

  async list(): Promise<AccountSummary[]> {
    return Promise.all((await this.store.accounts.list()).map((account) => this.summary(account)));
  }

  /** Undefined lifts the cap. */
  capOpenTasks(name: string, most: number | undefined): Promise<AccountSummary> {
    return this.setLimits(name, { maxOpenTasks: most ?? null });
  }

  /** Those that are not named stay as they are. */
  async setLimits(name: string, limits: AccountLimits): Promise<AccountSummary> {
    const { accounts } = this.store;
    return this.summary(await accounts.setCaps((await accounts.named(name))._id, validate(limitsSchema, limits)));
  }

  async webhookSecret(name: string): Promise<string> {
    return (await this.store.accounts.named(name)).webhookSecret;
  }

  /** Every try from now on is signed with the new secret. */
  async rotateWebhookSecret(name: string): Promise<string> {
    return this.store.accounts.rotateWebhookSecret((await this.store.accounts.named(name))._id);
  }

  private async summary({
    _id,
    name,
    metered,
    maxOpenTasks,
    maxRunning,
    maxPriority,
  }: Account): Promise<AccountSummary> {
    return {
      name,
      credits: metered ? await this.store.ledger.balance(_id) : null,
      max_open_tasks: maxOpenTasks ?? null,
      max_running: maxRunning ?? null,
      max_priority: maxPriority ?? null,
    };
  }
}

export class KeyAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** `key` registers a key that was made elsewhere, instead of a new one. */
  async create(accountName: string, scopes: readonly string[] = ['tasks'], key: string = newKey()): Promise<NewKey> {
    const checked = [...new Set(validate(z.array(z.enum(SCOPES)).min(1), scopes, { path: ['scopes'] }))];
    validate(z.string().regex(/^[\w-]{32,200}$/, 'A key is 32 to 200 letters, digits, - and _.'), key, {
      path: ['key'],
    });
    const account = await this.store.accounts.named(accountName);
    await this.store.keys.add(key, account._id, checked);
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

  /** Takes the key or its id, and gives the id. */
  async revoke(keyOrId: string): Promise<string> {
    const id = /^key_[\da-f]{20}$/.test(keyOrId) ? keyOrId : keyId(keyOrId);
    if (!(await this.store.keys.revoke(id))) throw new Problem('not_found', 'There is no such key.');
    return id;
  }
}

export class CreditAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Gives the new balance. */
  async grant(accountName: string, amount: number): Promise<number> {
    const account = await this.store.accounts.named(accountName);
    if (!account.metered)
      throw new Problem('invalid_state', `${accountName} is unlimited, so it has no balance to add to.`);
    return this.store.ledger.grant(account._id, validate(credits.min(1), amount, { path: ['credits'] }));
  }

  /** The latest lines, newest first. */
  async ledger(accountName: string, limit = 100): Promise<LedgerLine[]> {
    const account = await this.store.accounts.named(accountName);
    const entries = await this.store.ledger.entries(account._id, validate(z.int().min(1), limit, { path: ['limit'] }));
    return entries.map(({ at, reason, amount, balance, task }) => ({
      at: isoTime(at),
      reason,
      amount,
      balance,
      task_id: task ? prefixedId('task', task) : null,
    }));
  }
}

export class SecretAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  async set(accountName: string, name: string, value: string): Promise<void> {
    if (!SECRET_NAME.test(name))
      throw invalidField('name', 'A secret’s name is up to 128 letters, digits and . - _, and starts with a letter.');
    if (value === '') throw invalidField('value', 'It is empty.');
    await this.store.secrets.set(
      (await this.store.accounts.named(accountName))._id,
      name,
      within(LIMITS.noteBytes, 'The secret', value),
    );
  }

  /** The names alone. */
  async list(accountName: string): Promise<string[]> {
    return this.store.secrets.names((await this.store.accounts.named(accountName))._id);
  }

  async remove(accountName: string, name: string): Promise<void> {
    const removed = await this.store.secrets.remove((await this.store.accounts.named(accountName))._id, name);
    if (!removed) throw new Problem('not_found', `${accountName} has no secret ${name}.`);
  }
}
