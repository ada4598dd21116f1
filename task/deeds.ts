import type { Draft } from './draft';
import { changed, ended, hasOutcome, type NewRow, type Row, type RowName } from './journal';
import type { TaskRequest } from './requests';
import { lapsed } from './waits';

/** What a call asks for. `input` and `parameters` are JSON, and a file is either on the worker's disk or here. */
export interface ChildRequest extends Pick<
  TaskRequest,
  'kind' | 'priority' | 'max_attempts' | 'timeout_seconds' | 'run_at' | 'delay' | 'tags'
> {
  input: string;
  metadata?: string;
  parameters?: string;
  files: Record<string, { filename: string } & ({ path: string } | { data: string | Uint8Array })>;
}

/** What a tool's run has its journal note. */
export type Deed =
  /** A try of a step. One that is short, first and silent is noted only when it ends. */
  | { type: 'begin'; row: NewRow }
  /** `batch` marks the files that the try wrote. */
  | { type: 'end'; row: NewRow; batch?: number }
  | { type: 'wait'; row: NewRow; request?: ChildRequest }
  | { type: 'charge'; row: NewRow }
  /** Changes an outcome's row, which keeps its place. */
  | { type: 'amend'; row: RowName; changes: Partial<Row> }
  /** The task fails because nobody answered this question. */
  | { type: 'unanswered'; row: RowName }
  /** `value` is JSON. */
  | { type: 'emit'; step?: string; value: string }
  /** The run has been handed a step, whose files now replace earlier ones of their names. */
  | { type: 'restore'; row: RowName };

export function endStep(draft: Draft, row: NewRow): void {
  draft.put(changed(row, { spoke: draft.get(row)?.spoke }));
}

export function amend(draft: Draft, name: RowName, changes: Partial<Row>): void {
  const row = draft.get(name);
  if (row && hasOutcome(row)) draft.put({ ...row, ...changes });
}

/** Has a retry ask again: this question, those that have lapsed since, and those that were about to. */
export function askAgain(draft: Draft, name: RowName, life: number): void {
  const from = draft.get(name)?.position ?? Infinity;
  for (const row of draft.where(
    ({ type, status, position }) => type === 'ask' && status === 'failed' && position >= from,
  ))
    draft.put({ ...row, standsIn: { life } });
  withdraw(draft, ({ type }) => type === 'ask');
}

/** Opens a sleep or a question. `misfit` in the row drops the answer that the question had. */
export function openWait(draft: Draft, row: NewRow, isOutcome: (known: Row) => boolean): void {
  const known = draft.get(row);
  // The outcome came while the run was rewording its question.
  if (known?.type === row.type && isOutcome(known) && !row.misfit) return;
  const early = row.type === 'ask' ? draft.get({ type: 'answer', name: row.name }) : undefined;
  if (early?.status !== 'open') return draft.put(row);
  draft.put(ended(early, { status: 'succeeded', value: undefined }));
  draft.put(answered(row, early));
}

export function answered(question: NewRow, { value, hash }: Pick<Row, 'value' | 'hash'>): NewRow {
  return ended(question, { status: 'succeeded', value, hash, misfit: undefined, isUnchecked: true });
}

/** An outcome of an open wait, and the time at which it came about. */
export interface Arrival {
  row: NewRow;
  at: number;
}

export function lapsesUpTo(open: Row[], now: number): Arrival[] {
  return open.flatMap((row) =>
    row.until !== undefined && row.until <= now ? { row: lapsed(row), at: row.until } : [],
  );
}

/** In the order of their times, so that a race has its rightful winner however late anyone looks. */
export function settleWaits(draft: Draft, arrivals: Arrival[]): void {
  for (const { row } of arrivals.toSorted((one, other) => one.at - other.at))
    if (draft.get(row)?.status === 'open') draft.put(row);
}

/** Withdraws the open steps and waits that are chosen. An answer that waits for its question stays. */
export function withdraw(draft: Draft, isChosen: (row: Row) => boolean): void {
  for (const row of draft.where((one) => one.status === 'open' && one.type !== 'answer' && isChosen(one)))
    draft.put(ended(row, { status: 'withdrawn' }));
}
