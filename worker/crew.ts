import type { Worker, WorkerOptions } from '@temporalio/worker';

/** Temporal's workers, one for each queue. When one stops, they all do. */
export class Crew {
  private readonly workers: Worker[] = [];
  private readonly runs: Promise<void>[] = [];
  private readonly queues = new Set<string>();
  private isStopping = false;

  constructor(private readonly create: (options: WorkerOptions) => Promise<Worker>) {}

  /** Passes over the queues that it has already. */
  async add(queues: WorkerOptions[]): Promise<void> {
    const fresh = queues.filter(({ taskQueue }) => !this.queues.has(taskQueue));
    if (this.isStopping || fresh.length === 0) return;
    for (const { taskQueue } of fresh) this.queues.add(taskQueue);
    const hiring = Promise.all(fresh.map(this.create)).then((workers) => {
      this.workers.push(...workers);
      for (const worker of workers) this.track(worker.run().finally(() => this.shutDown()));
      if (this.isStopping) this.shutDown();
    });
    // A stop that comes meanwhile has to wait for these workers too.
    this.track(hiring);
    await hiring;
  }

  shutDown(): void {
    this.isStopping = true;
    for (const worker of this.workers) if (worker.getState() === 'RUNNING') worker.shutdown();
  }

  /** Settles when all have stopped, and rejects if one broke down. */
  async stopped(): Promise<void> {
    // An array's iterator also comes to what is added meanwhile.
    for (const run of this.runs) await run.catch(() => undefined);
    await Promise.all(this.runs);
  }

  private track(run: Promise<void>): void {
    // `stopped` reports the error.
    run.catch(() => this.shutDown());
    this.runs.push(run);
  }
}
