import { z } from 'zod';
import { TaskyardError, type AccountChanges, type LedgerLine as Sent } from '../../client/index';
import type { AccountLimits } from '../../store/admin/accounts';
import type { LedgerLine } from '../../store/admin/credits';
import { UsageError } from '../exit';
import { clientOf } from '../tasks/context';
import type { Admin } from './admin';

const changesOf = ({ maxOpenTasks, maxRunning, maxPriority, ...same }: AccountLimits): AccountChanges => ({
  max_open_tasks: maxOpenTasks,
  max_running: maxRunning,
  max_priority: maxPriority,
  ...same,
});

const lineOf = ({ created_at: at, reason, amount, balance, task_id, note = null }: Sent): LedgerLine => ({
  at,
  reason,
  amount,
  balance,
  task_id,
  note,
});

export async function latestLines(ledger: AsyncIterable<Sent>, limit = Infinity): Promise<LedgerLine[]> {
  const lines: LedgerLine[] = [];
  for await (const line of ledger) if (lines.push(lineOf(line)) >= limit) break;
  return lines;
}

/** The commands over HTTP, with the operator's key of the settings. */
export function remoteAdmin(): Admin {
  const { accounts } = clientOf({ retries: 3 });
  return {
    accounts: {
      create: (name, { credits, ...limits } = {}) => accounts.create({ name, credits, ...changesOf(limits) }),
      get: (name) =>
        accounts.get(name).catch((error: unknown) => {
          if (error instanceof TaskyardError && error.code === 'not_found') return undefined;
          throw error;
        }),
      async list() {
        const all = [];
        for await (const account of accounts.list()) all.push(account);
        return all.sort((one, other) => (one.name < other.name ? -1 : 1));
      },
      setLimits: (name, limits) => accounts.update(name, changesOf(limits)),
      delete: (name) => accounts.delete(name),
      webhookSecret: (name) => accounts.webhookSecret(name),
      rotateWebhookSecret: (name) => accounts.rotateWebhookSecret(name),
    },
    keys: {
      create(name, asked) {
        const { data: scopes } = z.array(z.enum(['tasks', 'agent', 'admin'])).safeParse(asked);
        if (scopes) return accounts.createKey(name, { scopes });
        throw new UsageError('Over HTTP, a scope is tasks, agent or admin. Granting operator needs MONGODB_URI.');
      },
      list: (name) => accounts.keys(name),
      async revoke(keyOrId, name) {
        if (name === undefined) throw new UsageError('Over HTTP, name the key’s account with --account.');
        const id = (await import('../../store/keys.js')).idOfKey(keyOrId);
        return accounts.revokeKey(name, id).then(() => id);
      },
    },
    credits: {
      add: async (name, { idempotencyKey, ...change }) =>
        lineOf(await accounts.addCredits(name, change, { idempotencyKey })),
      ledger: (name, limit) => latestLines(accounts.ledger(name), limit),
    },
    secrets: {
      set: (name, secret, value) => accounts.setSecret(name, secret, value),
      list: (name) => accounts.secrets(name),
      remove: (name, secret) => accounts.deleteSecret(name, secret),
    },
    close: async () => undefined,
  };
}
