import { setTimeout as delay } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from '../infra/log';
import { isTerminal, type State } from '../task/states';
import { CHANGED, Changes, RETRY_MS } from './changes';
import type { TaskModel, TaskRecord } from './task-record';

/** All that is read of a change. Readers fetch the record itself, once for all of them. */
interface Notice {
  documentKey: { _id: string };
  state?: State;
  route?: string;
  deletedAt?: number;
  asks?: boolean;
}

interface Reader {
  outcomesOnly: boolean;
  deliver(record: TaskRecord | null): void;
}

interface Watched {
  readers: Set<Reader>;
  reading: boolean;
  stale: boolean;
}

/** Longer than a request may take between reading a record and beginning to wait for its ending. */
const RECENT_MS = 10_000;
/** Each notice costs every API process a round trip, so writes that no reader waits for send none. */
const NEWS = [
  'fullDocument.queue',
  ...['state', 'events', 'progress', 'queue', 'deletedAt', 'asks', 'held', 'unattended'].map(
    (field) => `${CHANGED}.${field}`,
  ),
];
const PIPELINE = [
  { $match: { $or: NEWS.map((path) => ({ [path]: { $exists: true } })) } },
  {
    $project: {
      documentKey: 1,
      state: `$${CHANGED}.state`,
      deletedAt: `$${CHANGED}.deletedAt`,
      asks: `$${CHANGED}.asks`,
      route: { $ifNull: ['$fullDocument.queue.route', `$${CHANGED}.queue.route`] },
    },
  },
];

/** One change stream, shared by all who wait in this process. While nothing changes, they cost no query. */
export class Feed {
  private readonly watched = new Map<string, Watched>();
  private readonly claimants = new Set<(route?: string) => void>();
  private readonly changes: Changes<Notice>;
  private readonly recentOutcomes = new LRUCache<string, true>({ ttl: RECENT_MS, ttlAutopurge: true });
  private unbrokenSince = Infinity;

  constructor(
    private readonly model: TaskModel,
    log: Logger,
  ) {
    this.changes = new Changes<Notice>(model, log, PIPELINE, {
      opened: () => this.readAgain(),
      notice: (notice) => this.pass(notice),
      broke: () => (this.unbrokenSince = Infinity),
    });
  }

  /**
   * The record now, and after each change, until the signal aborts. A slow consumer skips to the latest,
   * so nothing piles up for it. With `outcomesOnly`, for one who has just seen the task open, all but an ending or a
   * question may be left out.
   */
  async *follow(id: string, signal: AbortSignal, outcomesOnly = false): AsyncGenerator<TaskRecord | null> {
    let latest: { record: TaskRecord | null } | undefined;
    let wake = (): void => undefined;
    const onAbort = (): void => wake();
    const reader: Reader = {
      outcomesOnly,
      deliver(record) {
        latest = { record };
        wake();
      },
    };
    const watched = this.watched.get(id) ?? { readers: new Set(), reading: false, stale: false };
    this.watched.set(id, watched);
    watched.readers.add(reader);
    signal.addEventListener('abort', onAbort);
    try {
      this.changes.start();
      if (!outcomesOnly || this.mayHaveOutcome(id)) void this.refresh(id, watched);
      while (!signal.aborted) {
        const next = latest;
        latest = undefined;
        if (next) yield next.record;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      signal.removeEventListener('abort', onAbort);
      watched.readers.delete(reader);
      if (watched.readers.size === 0) this.watched.delete(id);
    }
  }

  /** Calls back with the route of each task that becomes claimable, or with none if some may have been missed. */
  onClaimable(listener: (route?: string) => void): () => void {
    this.changes.start();
    this.claimants.add(listener);
    return () => this.claimants.delete(listener);
  }

  close(): Promise<void> {
    return this.changes.close();
  }

  private mayHaveOutcome(id: string): boolean {
    return this.recentOutcomes.has(id) || this.unbrokenSince > Date.now() - RECENT_MS;
  }

  private readAgain(): void {
    this.unbrokenSince = Date.now();
    for (const [id, watched] of this.watched) void this.refresh(id, watched);
    for (const claimant of this.claimants) claimant();
  }

  private pass({ documentKey: { _id: id }, state, route, deletedAt, asks }: Notice): void {
    if (route) for (const claimant of this.claimants) claimant(route);
    const isOutcome = asks || deletedAt !== undefined || (state !== undefined && isTerminal(state));
    if (isOutcome) this.recentOutcomes.set(id, true);
    const watched = this.watched.get(id);
    if (!watched) return;
    if (isOutcome || [...watched.readers].some((reader) => !reader.outcomesOnly)) void this.refresh(id, watched);
  }

  private async refresh(id: string, watched: Watched): Promise<void> {
    watched.stale = true;
    if (watched.reading) return;
    watched.reading = true;
    while (watched.stale && watched.readers.size > 0 && !this.changes.isClosed) {
      watched.stale = false;
      // One who joins during the read waits for the next: this one may be older than what they have seen.
      const readers = [...watched.readers];
      try {
        const record = await this.model.findOne({ _id: id }).lean();
        for (const reader of readers) reader.deliver(record);
      } catch {
        watched.stale = true;
        await delay(RETRY_MS);
      }
    }
    watched.reading = false;
  }
}
