import { changed, keyOf, type NewRow, type OutputEvent, type Row, type RowName, type Rows } from './journal';

/** A run's epoch and an activity's turn. A later writer has a higher one. */
export type Fence = [epoch: number, turn: number];

/** The totals of a journal, up to and with a group. */
export interface Tally {
  /** Versions of rows. */
  rows: number;
  /** Events of output, and their size. */
  events: number;
  bytes: number;
  /** The latest writer. An earlier one may add nothing. */
  fence: Fence;
  /** What the agent at work has emitted outside steps, and how much of that came before its last row. */
  voice?: { agent?: string; said: number; kept: number };
}

export const NO_TALLY: Tally = { rows: 0, events: 0, bytes: 0, fence: [0, 0] };

/** Adds to a draft. It may be called again with another, so it changes nothing else. */
export type Edit = (draft: Draft) => void;

/** The next group of a journal, while it is put together. It reads as the journal would with the group in it. */
export class Draft {
  readonly rows: Row[] = [];
  readonly output: OutputEvent[] = [];
  readonly tally: Tally;
  private readonly latest = new Map<string, Row>();

  constructor(
    readonly stored: Rows,
    private readonly before: Tally,
  ) {
    this.tally = { ...before };
  }

  get isEmpty(): boolean {
    const { fence, voice } = this.before;
    return this.rows.length + this.output.length === 0 && this.tally.fence === fence && this.tally.voice === voice;
  }

  get(name: RowName): Row | undefined {
    return this.latest.get(keyOf(name)) ?? this.stored.get(name);
  }

  where(isWanted: (row: Row) => boolean): Row[] {
    const untouched = this.stored.where((row) => isWanted(row) && !this.latest.has(keyOf(row)));
    return [...untouched, ...[...this.latest.values()].filter(isWanted)];
  }

  put(version: NewRow): void {
    const row = changed(version, { position: version.position ?? this.tally.rows });
    this.tally.rows++;
    this.rows.push(row);
    this.latest.set(keyOf(row), row);
  }

  /** Gives the event's id. */
  say(event: OutputEvent): number {
    this.output.push(event);
    return ++this.tally.events;
  }
}
