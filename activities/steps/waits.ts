import type { Store } from '../../store/index';
import { GROUP_LENGTH } from '../../store/journal/group';
import { inlineLimitOf } from '../../store/journal/index';
import type { Journal } from '../../store/journal/journal';
import type { TaskRecord } from '../../store/task-record';
import { lapsesUpTo, settleWaits, type Arrival } from '../../task/deeds';
import { envelopeOf } from '../../task/envelope';
import type { Findings } from '../../task/events';
import { hasOutcome, isUnderWay, isWait, type Row } from '../../task/journal';
import { stringifyExact } from '../../task/json';
import type { Spec } from '../../task/model';
import { called, listed } from '../../task/waits';
import type { Needs } from '../context';
import { Outcomes } from './outcomes';

export interface Look {
  spec: Spec;
  life: number;
  /** How many versions of rows the run had heard of when it stopped. Absent while it is at work. */
  parked?: number;
  /** It wants only the oldest question. */
  isBrief: boolean;
  /** The workflow's time. */
  now: number;
}

/** The rest are found by the next look, which the run's next stop brings about. */
const CHILDREN_AT_ONCE = 100;

/** Gives the waits whose time has come, or whose child has ended, their outcome. Then says what is left. */
export async function checkWaits(needs: Needs, look: Look): Promise<Findings['waits-seen']> {
  const { store } = needs;
  const { spec, parked, isBrief, now } = look;
  const journal = await store.journals.read(spec.id);
  const before = journal.rows.openWaits();
  const arrivals = [...lapsesUpTo(before, now), ...(await endedCalls(store, journal, before, look))];
  const outcomes = new Outcomes(needs, journal, look);
  for (const part of inGroups(arrivals)) await outcomes.append((draft) => settleWaits(draft, part));

  const open = journal.rows.where(isUnderWay);
  const isUnheard = (row: Row): boolean => isWait(row) && hasOutcome(row) && row.position >= (parked ?? Infinity);
  // A journal with no wait, or with fewer rows than the run saw, comes from a reset or a restored database.
  const isDue =
    parked !== undefined &&
    (open.length === 0 || journal.tally.rows < parked || journal.rows.where(isUnheard).length > 0);
  const wakeAt = open.reduce((first, { until = first }) => Math.min(first, until), Infinity);
  // Nobody tells the workflow of the sleeps of a run that is at work.
  const shown = listed(
    open.filter(({ type }) => (isBrief ? type === 'ask' : parked !== undefined || type !== 'sleep')),
  );
  return {
    waits: isDue ? [] : shown.slice(0, isBrief ? 1 : undefined),
    wakeAt: wakeAt === Infinity ? undefined : wakeAt,
    isDue,
  };
}

function inGroups(arrivals: Arrival[]): Arrival[][] {
  const groups: Arrival[][] = [];
  let length = Infinity;
  for (const arrival of arrivals.toSorted((one, other) => one.at - other.at)) {
    if (length >= GROUP_LENGTH) {
      groups.push([]);
      length = 0;
    }
    groups.at(-1)?.push(arrival);
    length += JSON.stringify(arrival.row).length;
  }
  return groups;
}

async function endedCalls(store: Store, journal: Journal, open: Row[], { spec, life, now }: Look): Promise<Arrival[]> {
  const calls = new Map(open.flatMap((row) => (row.child?.isMade ? [[row.child.id, row] as const] : [])));
  const children = calls.size > 0 ? await store.tasks.endedAmong([...calls.keys()], CHILDREN_AT_ONCE) : [];
  const arrivals = children.map(async (child) => {
    const call = calls.get(child._id);
    const { text, failure } = outcomeOf(child);
    const value = await store.journals.keep(spec, text, inlineLimitOf(journal));
    return call ? { row: called(call, life, value, failure), at: child.ended?.at ?? now } : [];
  });
  return (await Promise.all(arrivals)).flat();
}

function outcomeOf(child: TaskRecord): { text: string; failure?: string } {
  const { state, spec, values, deletedAt } = child;
  const result = values.result ?? 'null';
  if (state === 'succeeded' && !deletedAt) return { text: spec.tool ? result : `{"output":${result}}` };
  const envelope = envelopeOf(child);
  const how = deletedAt ? 'was deleted' : state === 'canceled' ? 'was cancelled' : state;
  return {
    text: stringifyExact(envelope),
    failure: `${envelope.id} ${how}${envelope.error ? `: ${envelope.error.message}` : '.'}`,
  };
}
