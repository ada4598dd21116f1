import type { Store } from '../../store/index';
import { GROUP_LENGTH } from '../../store/journal/group';
import { Superseded, type Journal, type Writer } from '../../store/journal/journal';
import { DOUBTFUL_MS, type Turn } from '../../store/liveness';
import type { Edit } from '../../task/draft';
import type { Row } from '../../task/journal';
import type { Outcomes } from './outcomes';
import type { Patience } from './patience';

/** Output waits this long after the last write for more to join it. */
const GATHER_MS = 40;
/** An edit counts for its texts, and for this, which a row or an event adds. */
const EDIT_LENGTH = 100;

interface Reader {
  /** The versions that have been added, by whomever, in order. */
  hear(rows: Row[]): void;
  fail(error: unknown): void;
}

/** Writes one try's edits to the journal: in order, in as few groups as it can, and only while no later try has begun. */
export class Pen {
  private readonly queue: { edit: Edit; length: number }[] = [];
  private unheard: Row[] = [];
  private writing?: Promise<void>;
  private gathering?: NodeJS.Timeout;
  private isUrgent = false;
  private lastWrite = 0;
  private failure?: { error: unknown };

  constructor(
    private readonly store: Store,
    readonly journal: Journal,
    private readonly of: { turn: Turn; writer: Writer; patience: Patience; outcomes: Outcomes; isJournaled: boolean },
    private readonly reader: Reader,
  ) {
    journal.listeners.add(this.collect);
  }

  /** `length` is that of the texts in it. */
  write(edit: Edit, { length = 0, canWait = false } = {}): void {
    if (this.failure) return;
    this.queue.push({ edit, length: length + EDIT_LENGTH });
    this.isUrgent ||= !canWait;
    this.start();
  }

  /** Returns once all that was written is on a majority. */
  async flush(): Promise<void> {
    while (this.writing ?? this.queue.length > 0) {
      this.isUrgent = true;
      this.start();
      await this.writing;
    }
    if (this.failure) throw this.failure.error;
  }

  close(): void {
    this.journal.listeners.delete(this.collect);
  }

  private readonly collect = (rows: Row[]): void => {
    this.unheard = this.unheard.concat(rows);
    if (!this.writing) this.passOn();
  };

  private passOn(): void {
    const rows = this.unheard.splice(0);
    if (rows.length > 0) this.reader.hear(rows);
  }

  private start(): void {
    if (this.writing || this.queue.length === 0) return;
    const early = this.lastWrite + GATHER_MS - performance.now();
    if (early > 0 && !this.isUrgent) {
      this.gathering ??= setTimeout(() => this.write(() => undefined), early);
      return;
    }
    clearTimeout(this.gathering);
    this.gathering = undefined;
    // Deeds that came through the pipe together go into one group.
    this.writing = Promise.resolve().then(() => this.writeGroup());
  }

  private async writeGroup(): Promise<void> {
    const { journal, of } = this;
    let length = 0;
    const last = this.queue.findIndex((entry) => (length += entry.length) >= GROUP_LENGTH);
    const group = this.queue.splice(0, last < 0 ? this.queue.length : last + 1);
    this.isUrgent = this.queue.length > 0;
    this.lastWrite = performance.now();
    try {
      of.isJournaled ||= await of.patience.with(() => this.store.liveness.note(of.turn, { journaled: true }));
      if (!of.isJournaled) throw new Superseded();
      await of.outcomes.append((draft) => group.forEach(({ edit }) => edit(draft)), of.writer, of.patience.after);
      if (performance.now() - this.lastWrite > DOUBTFUL_MS) await of.patience.with(() => journal.refresh());
      if (journal.isSuperseded(of.writer)) throw new Superseded();
      this.passOn();
    } catch (error) {
      this.failure = { error };
      this.queue.length = 0;
      this.close();
      this.reader.fail(error);
    }
    this.writing = undefined;
    this.start();
  }
}
