import type { Journals } from '../../store/journal/index';
import { lapsesUpTo, settleWaits } from '../../task/deeds';
import { isWait, type Row } from '../../task/journal';
import type { Pen } from './pen';

/** Most runs that open a wait have stopped by then, and the workflow takes the wait from there. */
const SETTLING_MS = 250;
const LONGEST_TIMER_MS = 2 ** 30;

/** Looks after the waits that are open while a run is still at work: ends them in time, and hears of their outcomes. */
export class Lookout {
  private review?: NodeJS.Timeout;
  private lapse?: { at: number; timer: NodeJS.Timeout };
  private unwatch?: () => void;
  private isClosed = false;

  constructor(
    private readonly journals: Journals,
    private readonly pen: Pen,
    /** Has the workflow list the waits. */
    private readonly tellWorkflow: () => void,
  ) {}

  notice(rows: Row[]): void {
    const waits = rows.filter(isWait);
    if (waits.length === 0 || this.isClosed) return;
    // Each word to the workflow lengthens its history, and a sleep needs nobody else.
    if (waits.some(({ type }) => type !== 'sleep')) this.review ??= setTimeout(() => this.watch(), SETTLING_MS);
    this.lapseAt(
      waits.reduce((first, row) => Math.min(first, row.status === 'open' ? (row.until ?? first) : first), Infinity),
    );
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.review);
    clearTimeout(this.lapse?.timer);
    this.unwatch?.();
  }

  private watch(): void {
    const { journal } = this.pen;
    this.review = undefined;
    this.tellWorkflow();
    if (this.unwatch) return;
    // After an outage, the watch calls back by itself.
    const refresh = (): void => void journal.refresh().catch(() => undefined);
    this.unwatch = this.journals.news.add(journal.task, refresh);
    refresh();
  }

  private lapseAt(at: number): void {
    if (at >= (this.lapse?.at ?? Infinity)) return;
    clearTimeout(this.lapse?.timer);
    const lapse = (): void => {
      const [open, now] = [this.pen.journal.rows.openWaits(), Date.now()];
      this.lapse = undefined;
      this.pen.write((draft) => settleWaits(draft, lapsesUpTo(open, now)));
      this.lapseAt(open.reduce((first, { until = first }) => (until > now ? Math.min(first, until) : first), Infinity));
    };
    this.lapse = { at, timer: setTimeout(lapse, Math.min(at - Date.now(), LONGEST_TIMER_MS)) };
  }
}
