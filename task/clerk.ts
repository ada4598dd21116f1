import { amend, askAgain, endStep, openWait, withdraw, type Deed } from './deeds';
import type { Edit, Tally } from './draft';
import type { OutputFile } from './files';
import { changed, isNamed, isWait, stands, type Go, type NamedType, type NewRow, type Row, type Rows } from './journal';
import { Voice } from './voice';

/** What a run is told of its journal when it starts. */
export interface Memory {
  life: number;
  /** What its agent has named. */
  rows: Row[];
  /** The number of versions in the journal. */
  seen: number;
  /** Of the names of all agents. */
  counts: Partial<Record<NamedType, number>>;
  /** Those that the task has read, by name. */
  secrets: Record<string, string>;
}

/** How a run stops short of its result: to wait, having heard of so many versions of rows, or for a `RetryAfter`. */
export type Pause = { seen: number } | { ms: number };

/** How a run ends without an error. `result` is JSON, and `unused` has the stored names that it did not come to. */
export type RunEnding = { unused: string[] } & ({ result: string } | { pause: Pause });

/** Turns the deeds of one run into edits of its journal. It does no I/O, so `testTool` has the same rules as a worker. */
export class Clerk {
  readonly voice: Voice;

  constructor(
    private readonly of: { agent?: string; isOneOfSeveral: boolean; go: Go },
    private readonly journal: { rows: Rows; tally: Tally },
  ) {
    this.voice = new Voice(of, journal);
  }

  isOwn(row: Row): boolean {
    return isNamed(row) && row.agent === this.of.agent;
  }

  memory(secrets: Record<string, string>): Memory {
    const counts: Memory['counts'] = {};
    const rows = this.journal.rows.where((row) => {
      if (isNamed(row)) counts[row.type] = (counts[row.type] ?? 0) + 1;
      return this.isOwn(row);
    });
    return { life: this.of.go.life, rows, seen: this.journal.tally.rows, counts, secrets };
  }

  /** What the run hears of new versions. It has a step's result itself, and asks for it again only if the step is nested. */
  newsOf(rows: Row[]): Row[] {
    const hasResult = (row: Row): boolean => row.type === 'step' && row.within === undefined;
    return rows
      .filter((row) => this.isOwn(row))
      .map((row) => (hasResult(row) ? changed(row, { value: undefined }) : row));
  }

  /** A charge is noted once it is paid. A call's row names its child. */
  editOf(deed: Exclude<Deed, { type: 'restore' }>): Edit | undefined {
    const { voice } = this;
    switch (deed.type) {
      case 'emit':
        return deed.step === undefined ? voice.outsideSteps(deed.value) : voice.inStep(deed.step, deed.value);
      case 'begin':
        return voice.begin(deed.row);
      case 'amend':
        return (draft) => amend(draft, deed.row, deed.changes);
      case 'unanswered':
        return (draft) => askAgain(draft, deed.row, this.of.go.life);
      case 'end': {
        const row = deed.row.status === 'failed' ? { ...deed.row, said: voice.emitted } : deed.row;
        return inOrder(voice.keep(), (draft) => endStep(draft, row));
      }
      case 'wait': {
        const row: NewRow = { ...deed.row, said: voice.emitted };
        return inOrder(voice.keep(), (draft) => openWait(draft, row, (known) => stands(known, this.of.go)));
      }
      case 'charge':
        return inOrder(voice.keep(), (draft) => draft.put(deed.row));
    }
  }

  /** Withdraws what the run has left behind. */
  closing(ending: RunEnding): Edit | undefined {
    if ('pause' in ending && 'ms' in ending.pause) return undefined;
    const unused = new Set(ending.unused);
    const isLeft = (row: Row): boolean =>
      this.isOwn(row) && ('result' in ending || !isWait(row) || unused.has(row.name));
    const takeBack = this.voice.takeBack();
    // A result may yet be lost on its way to the workflow, and the output that led to it is then interrupted work.
    return inOrder(takeBack, 'pause' in ending ? this.voice.keep() : undefined, (draft) => withdraw(draft, isLeft));
  }

  /** Of the steps that have succeeded, in the order of their endings. */
  files(): OutputFile[] {
    return this.journal.rows
      .where((row) => row.files !== undefined && row.status === 'succeeded' && this.isOwn(row))
      .sort((one, other) => one.position - other.position)
      .flatMap(({ files = [] }) => files);
  }
}

function inOrder(...edits: (Edit | undefined)[]): Edit {
  return (draft) => edits.forEach((edit) => edit?.(draft));
}
