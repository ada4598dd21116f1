import { z } from 'zod';
import { digest } from '../../infra/digest';
import { ACCOUNT_FIELDS, creditAmount, creditNote } from '../../task/account-rules';
import { isoTime } from '../../task/envelope';
import { prefixedId } from '../../task/ids';
import { idempotencyConflict, Problem } from '../../task/problem';
import { idempotencyKey } from '../../task/requests';
import { validate } from '../../task/validate';
import type { Store } from '../index';
import type { LedgerEntry } from '../ledger';

export interface LedgerLine {
  at: string;
  reason: 'grant' | 'correction' | 'reserve' | 'charge' | 'refund';
  amount: number;
  balance: number;
  task_id: string | null;
  note: string | null;
}

export interface CreditChange {
  /** A negative one is a correction. */
  amount: number;
  /** For operators alone. */
  note?: string;
  /** The same key, amount and note give the first line again. */
  idempotencyKey?: string;
}

const changeSchema = z.strictObject({
  amount: creditAmount,
  note: creditNote.optional(),
  idempotencyKey: idempotencyKey.optional(),
});

/** @internal */
export function lineOf({ at, reason, amount, balance, task, note }: LedgerEntry): LedgerLine {
  const task_id = task ? prefixedId('task', task) : null;
  return { at: isoTime(at), reason, amount, balance, task_id, note: note ?? null };
}

export class CreditAdmin {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Gives the new balance. */
  async grant(accountName: string, amount: number): Promise<number> {
    validate(ACCOUNT_FIELDS.credits.min(1), amount, { path: ['credits'] });
    return (await this.add(accountName, { amount })).balance;
  }

  /** Adds a line to the ledger, and gives it. */
  async add(accountName: string, change: CreditChange): Promise<LedgerLine> {
    const { amount, note, idempotencyKey: key } = validate(changeSchema, change);
    const { _id, metered } = await this.store.accounts.named(accountName);
    if (!metered) throw new Problem('invalid_state', `${accountName} is unlimited, so it has no balance to add to.`);
    const entry = await this.store.ledger.add(_id, { amount, note, key: key && digest('credits', _id, key) });
    if (entry.amount !== amount || entry.note !== note) throw idempotencyConflict();
    return lineOf(entry);
  }

  /** The latest lines, newest first, also of an account that has been deleted. */
  async ledger(accountName: string, limit = 100): Promise<LedgerLine[]> {
    const { _id } = await this.store.accounts.lastNamed(accountName);
    const { rows } = await this.store.ledger.page(_id, { limit: validate(z.int().min(1), limit, { path: ['limit'] }) });
    return rows.map(lineOf);
  }
}
