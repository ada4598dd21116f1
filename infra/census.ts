import { setTimeout as delay } from 'node:timers/promises';

/** A scrape waits no longer, and then gets the last figures. */
const PATIENCE_MS = 2000;
/** A count rests for this many times as long as it took, but no longer than a figure is of use. */
const REST = 100;
const LONGEST_REST_MS = 5 * 60_000;

/** A count whose cost grows with the number of open tasks, and which is therefore made less often as they grow. */
export class Census<Row> {
  private latest: Row[] = [];
  private counting?: Promise<void>;
  private dueAt = 0;

  constructor(private readonly count: () => Promise<Row[]>) {}

  async read(): Promise<Row[]> {
    if (performance.now() >= this.dueAt) this.counting ??= this.renew().finally(() => (this.counting = undefined));
    if (this.counting) await Promise.race([this.counting, delay(PATIENCE_MS, undefined, { ref: false })]);
    return this.latest;
  }

  private async renew(): Promise<void> {
    const began = performance.now();
    try {
      this.latest = await this.count();
      this.dueAt = performance.now() + Math.min((performance.now() - began) * REST, LONGEST_REST_MS);
    } catch {
      this.latest = [];
    }
  }
}
