import type { Limit } from './model';

// Decides who gets a place next. It does no I/O: store/places.ts reads its arguments, and carries the decision out.

/** One of a limit's numbered places, while a task has it. It is free again at `until`. */
export interface Place {
  key: string;
  number: number;
  isRate?: true;
  until?: number;
}

/** A task in line. Of the tasks that need the same places, only the first is looked at. */
export interface Waiter {
  task: string;
  account: string;
  limits: Limit[];
  /** 0 is the highest. */
  priority: number;
  since: number;
  /** When its account last got a place for this tool after a wait. */
  servedAt: number;
}

export interface Decision<Who extends Waiter> {
  next?: { waiter: Who; places: Place[] };
  /** Those who are to ask again at a time, since a place then lapses and nobody is told. One is enough for each limit. */
  alarms: { waiter: Who; at: number }[];
}

/** By priority. Then accounts take turns, and within an account the oldest goes first. */
function firstOf<Who extends Waiter>(waiters: Who[]): Who | undefined {
  const oldest = new Map<string, Who>();
  for (const waiter of waiters.toSorted((one, other) => one.priority - other.priority || one.since - other.since))
    if (!oldest.has(waiter.account)) oldest.set(waiter.account, waiter);
  const turnOf = ({ since, servedAt }: Waiter): number => Math.max(since, servedAt);
  return [...oldest.values()].sort((one, other) => one.priority - other.priority || turnOf(one) - turnOf(other))[0];
}

export function placeUnder({ key, window }: Limit, number: number): Place {
  return { key, number, ...(window !== undefined && { isRate: true }) };
}

/** The places that are taken at one moment. */
export class Occupancy {
  private readonly byKey = new Map<string, Place[]>();

  constructor(
    taken: Place[],
    private readonly now: number,
  ) {
    for (const place of taken) {
      const ofKey = this.byKey.get(place.key) ?? [];
      ofKey.push(place);
      this.byKey.set(place.key, ofKey);
    }
  }

  /** The limits that hold the waiter. */
  full({ limits }: Pick<Waiter, 'limits'>): Limit[] {
    return limits.filter(({ key, most }) => this.under(key).length >= most);
  }

  /** A waiter that one limit holds takes no place under another, so it holds up nobody behind it. */
  decide<Who extends Waiter>(waiters: Who[]): Decision<Who> {
    const waiter = firstOf(waiters.filter((one) => this.full(one).length === 0));
    if (waiter) return { next: { waiter, places: waiter.limits.map((limit) => this.freePlace(limit)) }, alarms: [] };

    const groups = new Map<string, Who[]>();
    for (const one of waiters) {
      const keys = String(this.full(one).map(({ key }) => key));
      const group = groups.get(keys) ?? [];
      group.push(one);
      groups.set(keys, group);
    }
    const alarms = [...groups.values()].flatMap((group) => {
      const first = firstOf(group);
      const at = first ? Math.max(...this.full(first).map((limit) => this.firstLapse(limit))) : Infinity;
      return first && at < Infinity ? { waiter: first, at } : [];
    });
    return { alarms };
  }

  private under(key: string): Place[] {
    return this.byKey.get(key) ?? [];
  }

  /** The lowest, so that two who decide at once on the last place collide. */
  private freePlace(limit: Limit): Place {
    const taken = new Set(this.under(limit.key).map(({ number }) => number));
    let number = 0;
    while (taken.has(number)) number++;
    return placeUnder(limit, number);
  }

  /** The window of a rate's place begins when its task starts, which may be now at the earliest. */
  private firstLapse({ key, window = Infinity }: Limit): number {
    return this.under(key).reduce((first, { until = this.now + window }) => Math.min(first, until), Infinity);
  }
}
