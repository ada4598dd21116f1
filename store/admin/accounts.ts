import { z } from 'zod';
import { ACCOUNT_FIELDS } from '../../task/account-rules';
import { isoTime } from '../../task/envelope';
import type { Priority } from '../../task/model';
import { invalidField } from '../../task/problem';
import { optional } from '../../task/requests';
import { validate } from '../../task/validate';
import type { Account } from '../accounts';
import type { Store } from '../index';

export interface AccountSummary {
  name: string;
  /** Null for an unlimited account. */
  credits: number | null;
  max_open_tasks: number | null;
  max_running: number | null;
  max_priority: Priority | null;
  /** Null when it may order every kind. */
  tools: string[] | null;
  suspended: boolean;
  created_at: string;
}

/** Null lifts a limit. */
export interface AccountLimits {
  /** Past this many open tasks, a create is refused. */
  maxOpenTasks?: number | null;
  /** Past this many running tasks of tools, the others wait. */
  maxRunning?: number | null;
  /** A higher `priority` is lowered to this one. */
  maxPriority?: Priority | null;
  /** The only kinds that it may see and order. */
  tools?: string[] | null;
}

const { name, credits, maxOpenTasks, maxRunning, maxPriority, tools } = ACCOUNT_FIELDS;

const changesSchema = z.strictObject({
  maxOpenTasks: maxOpenTasks.nullish(),
  maxRunning: maxRunning.nullish(),
  maxPriority: maxPriority.nullish(),
  tools: tools.nullish(),
  suspended: z.boolean().optional(),
});

const newAccountSchema = z.object({
  name,
  credits: credits.optional(),
  maxOpenTasks: optional(maxOpenTasks),
  maxRunning: optional(maxRunning),
  maxPriority: optional(maxPriority),
  tools: optional(tools),
});

export class AccountAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Without `credits`, the account is unlimited. */
  async create(name: string, options: AccountLimits & { credits?: number } = {}): Promise<AccountSummary> {
    const { name: _, ...checked } = validate(newAccountSchema, { name, ...options });
    const { store } = this;
    const account = (await store.accounts.holderOf(name)) ? undefined : await store.openAccount(name, checked);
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

  /** Those that are not named stay as they are. A suspended account's keys are refused, and it gets no new task. */
  async setLimits(name: string, limits: AccountLimits & { suspended?: boolean }): Promise<AccountSummary> {
    const { accounts } = this.store;
    return this.summary(await accounts.setTerms((await accounts.named(name))._id, validate(changesSchema, limits)));
  }

  /** Its keys stop working. A worker's upkeep then cancels its tasks, and erases all but its ledger. */
  async delete(name: string): Promise<void> {
    const { accounts } = this.store;
    await accounts.markDeleted((await accounts.named(name))._id);
  }

  async webhookSecret(name: string): Promise<string> {
    return (await this.store.accounts.named(name)).webhookSecret;
  }

  /** Every try from now on is signed with the new secret. */
  async rotateWebhookSecret(name: string): Promise<string> {
    return this.store.accounts.rotateWebhookSecret((await this.store.accounts.named(name))._id);
  }

  /** @internal */
  async summary(account: Account): Promise<AccountSummary> {
    return {
      name: account.name,
      credits: account.metered ? await this.store.ledger.balance(account._id) : null,
      max_open_tasks: account.maxOpenTasks ?? null,
      max_running: account.maxRunning ?? null,
      max_priority: account.maxPriority ?? null,
      tools: account.tools ?? null,
      suspended: account.suspended ?? false,
      created_at: isoTime(account.createdAt),
    };
  }
}
