import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Connection, Model } from 'mongoose';
import type { Logger } from '../../infra/log';
import type { Stored } from '../../task/journal';
import type { Spec } from '../../task/model';
import { journalKey } from '../../task/storage-keys';
import type { NumberedEvent } from '../../task/voice';
import type { ObjectStore } from '../objects';
import { groupsFrom, journalModel, type Group } from './group';
import { Inserts } from './inserts';
import { Journal } from './journal';
import { Watch } from './watch';

/** A value stays in the journal up to this size, and once the journal is large, only up to the second. */
const INLINE_BYTES = 64 * 1024;
export const SHORT_BYTES = 1024;
const LARGE_JOURNAL = 8 * 1024 * 1024;
/** A task that goes from question to question reads only what is new. One that waits longer is forgotten. */
const CACHE = { max: 200, maxSize: 32 * 1024 * 1024, ttl: 20_000, ttlAutopurge: true };
const ROW_BYTES = 400;
/** A page of output: a few groups of any size, and then as many as keep it small. */
const PAGE = { first: 3, most: 500, bytes: 1024 * 1024 };

export function inlineLimitOf({ rows }: Journal): number {
  return rows.inlineBytes < LARGE_JOURNAL ? INLINE_BYTES : SHORT_BYTES;
}

/** The steps, waits, charges and output of every task. */
export class Journals {
  readonly newOutput: Watch;
  readonly news: Watch;

  private readonly model: Model<Group>;
  private readonly inserts: Inserts;
  private readonly recent = new LRUCache<string, Journal>({
    ...CACHE,
    sizeCalculation: ({ rows }) => 1 + rows.inlineBytes + rows.size * ROW_BYTES,
  });

  constructor(
    connection: Connection,
    private readonly objects: ObjectStore,
    log: Logger,
  ) {
    this.model = journalModel(connection);
    this.inserts = new Inserts(this.model);
    this.newOutput = new Watch(this.model, log, 'output');
    this.news = new Watch(this.model, log, 'isNews');
  }

  /** For a task that is known to have none yet. */
  empty(task: string): Journal {
    return new Journal(task, this.model, this.inserts);
  }

  /** With all that had been written when it was asked for. */
  async read(task: string): Promise<Journal> {
    const journal = this.recent.get(task) ?? this.empty(task);
    await journal.refresh();
    // The cache weighs only what is new to it.
    this.recent.delete(task);
    this.recent.set(task, journal);
    return journal;
  }

  /** Readies a value for a row. One that has more bytes than the limit goes to S3. */
  async keep(spec: Spec, text: string, limit: number): Promise<Stored> {
    if (Buffer.byteLength(text) <= limit) return { text };
    const key = journalKey(spec, randomUUID());
    await this.objects.write(key, text, 'application/json');
    return { key };
  }

  async textOf(value: Stored): Promise<string> {
    return 'text' in value ? value.text : String(await this.objects.read(value));
  }

  /** The next events after this id, and whether more may follow. */
  async output(task: string, after: number): Promise<{ events: NumberedEvent[]; hasMore: boolean }> {
    const groups = await this.withOutput(task, after, Infinity, PAGE.first);
    const last = groups[PAGE.first - 1]?.tally;
    if (last) groups.push(...(await this.withOutput(task, last.events, last.bytes + PAGE.bytes, PAGE.most)));
    const events = groups.flatMap(({ output = [], tally }) =>
      output.map((event, index) => ({ ...event, id: tally.events - output.length + index + 1 })),
    );
    return { events: events.filter(({ id }) => id > after), hasMore: last !== undefined };
  }

  async allOutput(task: string): Promise<NumberedEvent[]> {
    const pages: NumberedEvent[][] = [];
    for (;;) {
      const { events, hasMore } = await this.output(task, pages.at(-1)?.at(-1)?.id ?? 0);
      pages.push(events);
      if (!hasMore) return pages.flat();
    }
  }

  private withOutput(
    task: string,
    after: number,
    upToBytes: number,
    limit: number,
  ): Promise<Pick<Group, 'output' | 'tally'>[]> {
    const filter = {
      task,
      'tally.events': { $gt: after },
      'tally.bytes': { $lte: upToBytes },
      output: { $exists: true },
    };
    return this.model
      .find(filter, { output: 1, tally: 1 })
      .sort({ 'tally.events': 1 })
      .hint('output')
      .limit(limit)
      .lean();
  }

  /** Its values in S3 go with the task's outputs. */
  async remove(task: string): Promise<void> {
    this.recent.delete(task);
    await this.model.deleteMany(groupsFrom(task, 1));
  }

  async close(): Promise<void> {
    this.recent.clear();
    await Promise.all([this.newOutput.close(), this.news.close()]);
  }
}
