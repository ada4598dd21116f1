import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { DuckDBDoubleVector, type DuckDBDataChunk } from '@duckdb/node-api';
import type { Database } from '../database';

const PAGE_PAIRS = 32_768;
const CHUNK_ROWS = 2048;

function doubles(chunk: DuckDBDataChunk, column: number): DuckDBDoubleVector {
  const vector = chunk.getColumnVector(column);
  if (vector instanceof DuckDBDoubleVector) return vector;
  throw new TypeError('A tally is made of doubles.');
}

/**
 * A column's distinct values in rising order, each with its count, as pairs of doubles in a file. Every statistic is a
 * pass over it, a page at a time, so none needs the column in memory or holds up the event loop. A short column needs no file.
 * The file's calls are synchronous, since the trips to Node's threads would cost more than the work.
 */
export class Tally {
  constructor(
    private readonly file: string,
    private readonly signal: AbortSignal,
    private readonly few?: number[],
  ) {}

  /**
   * Tallies the finite values of `value` over `from`, and gives how many there were. If few of them repeat, DuckDB only
   * sorts them, in half the time that it takes to group and sort, and equal neighbours are joined here.
   */
  async write(db: Database, value: string, from: string, repeats: boolean): Promise<number> {
    if (this.few) return this.few.length;
    const sql = repeats
      ? `SELECT ${value} AS v, count(*)::DOUBLE FROM ${from} GROUP BY v ORDER BY v`
      : `SELECT ${value} AS v FROM ${from} ORDER BY v`;
    const file = openSync(this.file, 'w');
    try {
      const page = new Float64Array(2 * CHUNK_ROWS + 2);
      let [filled, total] = [0, 0];
      for await (const chunk of db.chunks(sql)) {
        const [values, counts, rows] = [doubles(chunk, 0), repeats ? doubles(chunk, 1) : undefined, chunk.rowCount];
        if (filled + 2 * rows > page.length) {
          // The last pair stays, since its value may go on.
          writeFileSync(file, new Uint8Array(page.buffer, 0, 8 * (filled - 2)));
          page.copyWithin(0, filled - 2, filled);
          filled = 2;
        }
        for (let row = 0; row < rows; row++) {
          const item = values.getItem(row) ?? NaN;
          if (!Number.isFinite(item)) continue;
          const count = counts?.getItem(row) ?? 1;
          total += count;
          if (filled > 0 && page[filled - 2] === item) page[filled - 1] = (page[filled - 1] ?? 0) + count;
          else {
            // Adding 0 turns -0 into 0.
            page[filled++] = item + 0;
            page[filled++] = count;
          }
        }
      }
      writeFileSync(file, new Uint8Array(page.buffer, 0, 8 * filled));
      return total;
    } finally {
      closeSync(file);
    }
  }

  /** Each page is valid until the next is asked for. */
  async *pages(): AsyncGenerator<Float64Array> {
    if (this.few) {
      const counts = this.few.reduce(
        (all, value) => all.set(value, (all.get(value) ?? 0) + 1),
        new Map<number, number>(),
      );
      return yield new Float64Array([...counts].flat());
    }
    const file = openSync(this.file, 'r');
    try {
      const pairs = fstatSync(file).size / 16;
      const page = new Float64Array(2 * Math.min(pairs, PAGE_PAIRS));
      for (let left = pairs; left > 0; left -= PAGE_PAIRS) {
        this.signal.throwIfAborted();
        yield page.subarray(0, readSync(file, page) / 8);
        if (left > PAGE_PAIRS) await setImmediate();
      }
    } finally {
      closeSync(file);
    }
  }

  async each(visit: (value: number, count: number) => void): Promise<void> {
    for await (const page of this.pages()) {
      for (let at = 0; at < page.length; at += 2) visit(page[at] ?? 0, page[at + 1] ?? 0);
    }
  }

  /** The counts between rising edges: one more than there are edges. A value on an edge falls on the given side. */
  async countBetween(edges: number[], side: 'below' | 'above'): Promise<number[]> {
    const counts = Array.from({ length: edges.length + 1 }, () => 0);
    let bin = 0;
    await this.each((value, count) => {
      while (value > (edges[bin] ?? Infinity) || (side === 'above' && value === edges[bin])) bin++;
      counts[bin] = (counts[bin] ?? 0) + count;
    });
    return counts;
  }
}
