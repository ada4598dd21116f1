import type { Worker, WorkerOptions } from '@temporalio/worker';

/** Temporal's workers, one for each queue. When one stops, they all do. */
export class Crew {
  private readonly workers: Worker[] = [];
  private readonly runs: Promise<void>[] = [];
  private isStopping = false;

  constructor(private readonly create: (options: WorkerOptions) => Promise<Worker>) {}

  async add(queues: WorkerOptions[]): Promise<void> {
    if (this.isStopping) return;
    for (const worker of await Promise.all(queues.map(this.create))) {
      this.workers.push(worker);
      const run = worker.run().finally(() => this.shutDown());
      // `stopped` reports it.
      run.catch(() => undefined);
      this.runs.push(run);
    }
    if (this.isStopping) this.shutDown();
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
}
