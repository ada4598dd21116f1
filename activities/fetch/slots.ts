/** A copy holds some 30 MiB, and one of the 100 slots that the queue's other activities need too. */
const SLOTS = 24;

/** Shares a worker's copies out, so that one account's slow sources cannot hold them all. */
export class FetchSlots {
  private readonly open = new Map<string, number>();
  private total = 0;

  /** Gives the function that frees the slot. An account gets one while it holds fewer than are free. */
  take(account: string): (() => void) | undefined {
    const count = (change: number): void => {
      const held = (this.open.get(account) ?? 0) + change;
      this.total += change;
      if (held > 0) this.open.set(account, held);
      else this.open.delete(account);
    };
    if ((this.open.get(account) ?? 0) >= SLOTS - this.total) return undefined;
    count(1);
    return () => count(-1);
  }
}
