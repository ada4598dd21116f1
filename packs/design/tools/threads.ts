import pLimit from 'p-limit';
import type { Piscina } from 'piscina';
import type * as jobs from './jobs';

type Jobs = typeof jobs;

/** A page built to keep a parser busy would otherwise hold a thread until the task times out. */
const LONGEST_JOB_MS = 120_000;

/** Runs parsing, layout and file writing off the main thread, where they would hold up every activity's heartbeat. */
export class Threads {
  private started?: Promise<{ pool: Piscina; inTurn: pLimit.Limit }>;

  constructor(private readonly longestJobMs = LONGEST_JOB_MS) {}

  /** An abort ends the job's thread, however busy it is. */
  async run<Name extends keyof Jobs>(
    name: Name,
    argument: Parameters<Jobs[Name]>[0],
    signal?: AbortSignal,
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    this.started ??= import('./pool.js').then(({ newPool, THREADS }) => ({ pool: newPool(), inTurn: pLimit(THREADS) }));
    const { pool, inTurn } = await this.started;
    // Jobs wait here and not in the pool, so that the wait for a thread is no part of their time.
    return inTurn(async () => {
      const timeout = new AbortController();
      const timer = setTimeout(() => timeout.abort(), this.longestJobMs);
      try {
        const either = AbortSignal.any([timeout.signal, ...(signal ? [signal] : [])]);
        return await pool.run(argument, { name, signal: either });
      } catch (error) {
        signal?.throwIfAborted();
        throw timeout.signal.aborted ? new Error(`The step "${name}" took over ${this.longestJobMs / 1000} s.`) : error;
      } finally {
        clearTimeout(timer);
      }
    });
  }

  async close(): Promise<void> {
    await (await this.started)?.pool.destroy();
  }
}
