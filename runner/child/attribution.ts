import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { Worker } from 'node:worker_threads';
import { builtFile } from '../../infra/package-files';
import { TICK_MS } from './blocks';
import type { Watch } from './watchdog';

/** What the collector may leave lying before it runs: young objects, and buffers that nothing uses. */
const GARBAGE_MB = 96;

/** Knows on whose behalf code runs, and tells the watchdog thread. */
export class Attribution<Job extends { id: number }> {
  /** The job whose code runs now, or ran last. An exception may have unwound past its context. */
  latest?: Job;

  private readonly storage = new AsyncLocalStorage<Job>();
  private readonly signs = new Int32Array(new SharedArrayBuffer(8));
  private readonly watchdog: Worker;

  constructor(workerPid: number) {
    const workerData: Watch = { workerPid, signs: this.signs };
    // Without the environment, so that it loads nothing that NODE_OPTIONS names.
    this.watchdog = new Worker(builtFile('runner/child/watchdog.js'), { workerData, env: {}, execArgv: [] });
    setInterval(() => Atomics.add(this.signs, 0, 1), TICK_MS);
    createHook({ before: () => this.note(this.current) }).enable();
  }

  get current(): Job | undefined {
    return this.storage.getStore();
  }

  runAs(job: Job, code: () => void): void {
    this.note(job);
    this.storage.run(job, code);
    this.note(this.current);
  }

  /** Has the process killed once it has grown by this much. The heap's own limit does not count buffers or native code. */
  limitGrowth(megabytes: number): void {
    this.watchdog.postMessage(process.memoryUsage.rss() + (megabytes + GARBAGE_MB) * 1024 ** 2);
  }

  private note(job: Job | undefined): void {
    this.latest = job;
    this.signs[1] = job?.id ?? 0;
  }
}
