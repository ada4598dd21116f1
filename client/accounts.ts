import type { Account, AccountChanges, IssuedKey, Key, LedgerLine, NewAccount, NewKey } from './api-types';
import { noName, type CallOptions, type Connection, type OnceOptions } from './connection';

type WebhookSecret = Pick<IssuedKey, 'webhook_secret'>;

const PATH = '/v1/accounts';

function pathOf(...parts: string[]): string {
  // Or a name that is missing would mean the account "undefined".
  const wrong = parts.findIndex((part) => typeof part !== 'string');
  if (wrong >= 0) throw noName(parts[wrong]);
  return [PATH, ...parts.map(encodeURIComponent)].join('/');
}

/** What needs a key with the scope `operator`. */
export class Accounts {
  constructor(private readonly connection: Connection) {}

  /** Without `credits`, the account is unlimited. */
  create(account: NewAccount, options?: OnceOptions): Promise<Account> {
    return this.connection.postOnce(PATH, account, options);
  }

  get(name: string, options?: CallOptions): Promise<Account> {
    return this.connection.call(pathOf(name), options);
  }

  /** Newest first. */
  list(options?: CallOptions): AsyncGenerator<Account> {
    return this.connection.all(PATH, options);
  }

  /** What is not named stays, and null lifts a limit. */
  update(name: string, changes: AccountChanges, options?: CallOptions): Promise<Account> {
    return this.connection.call(pathOf(name), { method: 'PATCH', body: changes, ...options });
  }

  /** Cancels its tasks, and erases all that it owns but its ledger. */
  delete(name: string, options?: CallOptions): Promise<void> {
    return this.connection.delete(pathOf(name), options);
  }

  /** A negative amount is a correction. Give a payment's id as `idempotencyKey`, since its webhook may come twice. */
  addCredits(name: string, change: { amount: number; note?: string }, options?: OnceOptions): Promise<LedgerLine> {
    return this.connection.postOnce(pathOf(name, 'credits'), change, options);
  }

  /** Newest first, also of an account that has been deleted. */
  ledger(name: string, options?: CallOptions): AsyncGenerator<LedgerLine> {
    return this.connection.all(pathOf(name, 'credits'), options);
  }

  /** The key is shown this once. */
  createKey(name: string, key: NewKey = {}, options?: CallOptions): Promise<IssuedKey> {
    return this.connection.call(pathOf(name, 'keys'), { method: 'POST', body: key, ...options });
  }

  async keys(name: string, options?: CallOptions): Promise<Key[]> {
    return (await this.connection.call<{ data: Key[] }>(pathOf(name, 'keys'), options)).data;
  }

  revokeKey(name: string, id: string, options?: CallOptions): Promise<void> {
    return this.connection.delete(pathOf(name, 'keys', id), options);
  }

  async setSecret(name: string, secret: string, value: string, options?: CallOptions): Promise<void> {
    await this.connection.call(pathOf(name, 'secrets', secret), { method: 'PUT', body: { value }, ...options });
  }

  /** The names alone. */
  async secrets(name: string, options?: CallOptions): Promise<string[]> {
    const { data } = await this.connection.call<{ data: { name: string }[] }>(pathOf(name, 'secrets'), options);
    return data.map((secret) => secret.name);
  }

  deleteSecret(name: string, secret: string, options?: CallOptions): Promise<void> {
    return this.connection.delete(pathOf(name, 'secrets', secret), options);
  }

  async webhookSecret(name: string, options?: CallOptions): Promise<string> {
    return (await this.connection.call<WebhookSecret>(pathOf(name, 'webhook_secret'), options)).webhook_secret;
  }

  /** The earlier secret signs too, for a day. */
  async rotateWebhookSecret(name: string, options?: OnceOptions): Promise<string> {
    return (await this.connection.postOnce<WebhookSecret>(pathOf(name, 'webhook_secret'), {}, options)).webhook_secret;
  }
}
