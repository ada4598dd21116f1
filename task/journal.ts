import type { OutputFile } from './files';
import type { JsonObject } from './json';
import type { TaskError } from './model';

// A task's journal is a list of versions of rows, to which writers only ever add. The last version of a row counts.

const WAIT_TYPES = ['sleep', 'ask', 'call'] as const;
/** What a tool's code gives a name to. */
export const NAMED_TYPES = ['step', ...WAIT_TYPES, 'charge'] as const;
export type NamedType = (typeof NAMED_TYPES)[number];

/** JSON: here, or in S3. */
export type Stored = { text: string } | { key: string };

export interface Question {
  message: string;
  schema?: JsonObject;
  /** The tool's own schema has rules that JSON Schema cannot tell, so only the tool can say that an answer fits. */
  isRefined?: true;
}

/** An error, with what it takes to throw a copy. */
export interface StoredError extends Pick<TaskError, 'code' | 'message' | 'retryable'> {
  name?: string;
  stack?: string;
  fields?: JsonObject;
}

/** A task's lives are parted by its reopenings, and each has attempts from 1. */
export interface Go {
  life: number;
  attempt: number;
}

/** A try is postponed by a `RetryAfter`. */
export const TRY_OUTCOMES = ['failed', 'interrupted', 'postponed'] as const;

/** A try of a step that another has followed. One whose worker was lost has no end. */
export interface EarlierTry {
  outcome: (typeof TRY_OUTCOMES)[number];
  startedAt: number;
  endedAt?: number;
  message?: string;
}

export interface Row {
  /** Beside the named: an agent that has finished, a secret that was read, and an answer that waits for its question. */
  type: NamedType | 'agent' | 'secret' | 'answer';
  name: string;
  /** Whose code named it. Absent for `finish`. */
  agent?: string;
  status: 'open' | 'succeeded' | 'failed' | 'withdrawn';
  /** The place of this version in the journal. A run is handed outcomes in this order. */
  position: number;
  startedAt: number;
  endedAt?: number;
  /** The step that it is nested in. */
  within?: string;
  tries?: number;
  /** Of a step that has run more than once: its latest earlier tries, and when the last try began. */
  earlier?: EarlierTry[];
  triedAt?: number;

  value?: Stored;
  files?: OutputFile[];
  credits?: number;
  error?: StoredError;
  /** A failure stands only in this life, or attempt. Without it, it stands for good. */
  standsIn?: Partial<Go>;

  /** When a sleep ends, or a question lapses. */
  until?: number;
  question?: Question;
  /** Tells an answer from another. */
  hash?: string;
  /** The tool has yet to hold this answer against its own schema. */
  isUnchecked?: true;
  /** Why it dropped the answer with `hash`. */
  misfit?: string;
  child?: {
    id: string;
    /** It exists, and has been reopened if it had to be. Only then does its ending count. */
    isMade?: true;
    /** The position of the version of this row that it is to be reopened from, and whether that one cancelled it. */
    revives?: { position: number; wasCancelled: boolean };
  };

  /** The id of the first event of output of the step's last try. */
  spoke?: number;
  /** Of a failure: how much the agent had emitted outside steps by then. */
  said?: number;
}

/** A version that has yet to get its place. */
export type NewRow = Omit<Row, 'position'> & { position?: number };
export type RowName = Pick<Row, 'type' | 'name' | 'agent'>;

/** One event of a task's output. `value` is JSON. Without it, the event voids what the step emitted, from that id on. */
export interface OutputEvent {
  step?: string;
  value?: string;
  from?: number;
  /** It says that the rest was dropped. */
  dropped?: true;
}

const [WAITS, NAMED] = [new Set<string>(WAIT_TYPES), new Set<string>(NAMED_TYPES)];

export const isWait = ({ type }: Pick<Row, 'type'>): boolean => WAITS.has(type);
export const isNamed = <Some extends Pick<Row, 'type'>>(row: Some): row is Some & { type: NamedType } =>
  NAMED.has(row.type);
export const hasOutcome = ({ status }: Pick<Row, 'status'>): boolean => status === 'succeeded' || status === 'failed';

/** Steps, waits and charges share their agent's names. An agent's id has neither `/` nor `:`. */
export function keyOf(row: RowName): string {
  return isNamed(row) ? `${row.agent ?? ''}/${row.name}` : `${row.type}:${row.name}`;
}

/** Whether a run in this attempt is given the row's outcome, and does not make a new one. */
export function stands(row: Row, go: Go): boolean {
  if (row.status !== 'failed') return row.status === 'succeeded';
  // The next try of the step around it runs it again.
  if (row.within !== undefined) return false;
  const { life = go.life, attempt = go.attempt } = row.standsIn ?? {};
  return life === go.life && attempt === go.attempt;
}

/** The last version of each row, in the order in which the rows first came. */
export class Rows {
  /** The length of the values that are not in S3. */
  inlineBytes = 0;
  private readonly byKey = new Map<string, Row>();

  get size(): number {
    return this.byKey.size;
  }

  add(row: Row): void {
    const key = keyOf(row);
    this.inlineBytes += inlineLength(row) - inlineLength(this.byKey.get(key));
    this.byKey.set(key, row);
  }

  get(name: RowName): Row | undefined {
    return this.byKey.get(keyOf(name));
  }

  where(isWanted: (row: Row) => boolean): Row[] {
    return [...this.byKey.values()].filter(isWanted);
  }

  openWaits(): Row[] {
    return this.where((row) => row.status === 'open' && isWait(row));
  }

  /** What the charges come to. */
  credits(): number {
    const paid = this.where(({ type, status }) => type === 'charge' && status === 'succeeded');
    return paid.reduce((sum, { credits = 0 }) => sum + credits, 0);
  }
}

function inlineLength(row: Row | undefined): number {
  return row?.value && 'text' in row.value ? row.value.text.length : 0;
}

/** A wait that can have an outcome: a call only once its child is made. */
export const isUnderWay = (row: Row): boolean =>
  row.status === 'open' && isWait(row) && (row.child?.isMade ?? !row.child);

/**
 * For the path of every step. On Node 20, a spread that adds a field gives each object a hidden class of its own, which
 * slows down all code that reads it.
 */
export function changed<Some extends NewRow, Changes extends Partial<Row>>(
  row: Some,
  changes: Changes,
): Some & Changes {
  return Object.assign({}, row, changes);
}

/** The version that a row ends with. */
export function ended(row: NewRow, ending: Partial<Row> & Pick<Row, 'status'>): NewRow {
  return { ...row, position: undefined, question: undefined, endedAt: Date.now(), ...ending };
}
