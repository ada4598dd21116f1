import { Schema, type Connection, type Model } from 'mongoose';
import { Turns } from '../infra/turns';
import { defineModel, FORMAT, insertOnce } from './database';

/** One line of an account's ledger. Lines are only ever added, and the last one holds the balance. */
export interface LedgerEntry {
  format: number;
  account: string;
  /** From 1, without gaps. It is unique, so of two writers who read the same balance only one can add a line. */
  n: number;
  reason: 'grant' | 'reserve' | 'charge' | 'refund';
  amount: number;
  balance: number;
  task?: string;
  /** What the task has paid in all, after this line. */
  paid?: number;
  at: number;
}

const schema = (): Schema<LedgerEntry> =>
  new Schema<LedgerEntry>({
    format: Number,
    account: String,
    n: Number,
    reason: String,
    amount: Number,
    balance: Number,
    task: String,
    paid: Number,
    at: Number,
  })
    .index({ account: 1, n: -1 }, { unique: true })
    .index({ task: 1, n: -1 });

export class Ledger {
  private readonly model: Model<LedgerEntry>;
  private readonly turns = new Turns();

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'ledger', schema());
  }

  async balance(account: string): Promise<number> {
    return (await this.last(account))?.balance ?? 0;
  }

  entries(account: string, limit: number): Promise<LedgerEntry[]> {
    return this.model.find({ account }, { _id: 0 }).sort({ n: -1 }).limit(limit).lean();
  }

  /** Gives the new balance. */
  async grant(account: string, amount: number): Promise<number> {
    for (;;) {
      const last = await this.last(account);
      if (await this.append(account, last, { reason: 'grant', amount })) return (last?.balance ?? 0) + amount;
    }
  }

  /**
   * Brings what a task has paid to what it owes, so a repeat charges nothing. False when the balance does not cover it.
   * `owed` is asked again after each line: a reservation that lands after the task's ending takes itself back.
   */
  settle(
    account: string,
    task: string,
    owed: () => Promise<number>,
    taking: 'reserve' | 'charge' = 'reserve',
  ): Promise<boolean> {
    return this.turns.take(account, async () => {
      for (;;) {
        // The balance is read first, so any line that the other two reads miss makes the append fail.
        const last = await this.last(account);
        const [paid, line] = await Promise.all([owed(), this.model.findOne({ task }).sort({ n: -1 }).lean()]);
        const amount = (line?.paid ?? 0) - paid;
        if (amount === 0) return true;
        const covered = (last?.balance ?? 0) + amount >= 0;
        if (!covered) return false;
        const added = await this.append(account, last, {
          reason: amount < 0 ? taking : 'refund',
          amount,
          task,
          paid,
        });
        if (added && (await owed()) === paid) return true;
      }
    });
  }

  private last(account: string): Promise<LedgerEntry | null> {
    return this.model.findOne({ account }).sort({ n: -1 }).lean();
  }

  private append(
    account: string,
    last: LedgerEntry | null,
    line: Pick<LedgerEntry, 'reason' | 'amount' | 'task' | 'paid'>,
  ): Promise<boolean> {
    const balance = (last?.balance ?? 0) + line.amount;
    return insertOnce(this.model, { format: FORMAT, account, n: (last?.n ?? 0) + 1, ...line, balance, at: Date.now() });
  }
}
