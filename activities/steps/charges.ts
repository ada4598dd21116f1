import type { Store } from '../../store/index';
import { Superseded } from '../../store/journal/journal';
import type { Turn } from '../../store/liveness';
import { NO_CREDITS } from '../../task/life-rules';
import type { Spec } from '../../task/model';
import { InputError } from '../../tools/errors';
import { settleCredits } from '../credits';

/**
 * What one try takes with `charge`. The record's total rises first, then the ledger follows it, and only then does the
 * journal get its row. The journal counts: the next try, or the ending, brings the other two back to it.
 */
export class Charges {
  constructor(
    private readonly store: Store,
    private readonly spec: Spec,
    private readonly turn: Turn,
    /** The record's. */
    public total: number | undefined,
  ) {}

  /** `what` names the difference, in the error for a balance that is short of it. */
  async bringTo(total: number, before: number, what: string): Promise<void> {
    if (await this.set(total)) return;
    await this.set(before);
    const balance = await this.store.ledger.balance(this.spec.account.id);
    throw new InputError(`${what} ${total - before} credits, and the account has ${balance}.`, NO_CREDITS);
  }

  private async set(charges: number): Promise<boolean> {
    if (!(await this.store.liveness.note(this.turn, { charges, journaled: true }))) throw new Superseded();
    this.total = charges;
    return settleCredits(this.store, { spec: this.spec, charges }, 'charge');
  }
}
