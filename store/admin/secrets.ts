import { secretName } from '../../task/account-rules';
import { LIMITS, within } from '../../task/limits';
import { invalidField, Problem } from '../../task/problem';
import { validate } from '../../task/validate';
import type { Store } from '../index';

export class SecretAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  async set(accountName: string, name: string, value: string): Promise<void> {
    validate(secretName, name, { path: ['name'] });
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
