import type { AgentMetrics, AgentTask, ClaimedTask } from './api-types';
import type { Connection } from './connection';
import { TaskyardError } from './error';
import { pause } from './retry';
import { randomUuid } from './runtime';

export interface ProgressReport {
  /** 0 to 100. */
  percent?: number;
  step?: string;
  message?: string;
}

/** A heartbeat is also how an agent learns of a cancel. */
const LONGEST_BEAT_MS = 2000;
const NEWS_MS = 250;

/** An agent's hold on one task. */
export class Lease {
  metrics?: AgentMetrics;
  private progress?: ProgressReport;
  private readonly over = new AbortController();
  private expiry?: ReturnType<typeof setTimeout>;
  /** Aborts when the lease is lost or released. */
  readonly signal: AbortSignal = this.over.signal;

  constructor(
    private readonly connection: Connection,
    private readonly task: ClaimedTask,
    private readonly seconds: number,
    private readonly onError: (error: unknown) => void,
  ) {
    this.renew();
    this.keep().catch((error: unknown) => this.over.abort(error));
  }

  /** Cut to what the API takes, since a refused heartbeat would cost the lease. */
  report({ percent, step, message }: ProgressReport): void {
    this.progress = {
      percent: percent && Math.min(100, Math.max(0, percent)),
      step: step?.slice(0, 500),
      message: message?.slice(0, 2000),
    };
  }

  /** Repeats the verb for as long as the lease holds. Its `request_id` makes that safe. */
  async send<Data = AgentTask>(verb: string, fields: object = {}): Promise<Data> {
    const { id, lease_id } = this.task;
    try {
      const { data } = await this.connection.call<{ data: Data }>(`/api/v1/tasks/${id}/${verb}`, {
        method: 'POST',
        body: { lease_id, request_id: randomUuid(), ...fields },
        retries: Infinity,
        signal: this.signal,
        onRetry: this.onError,
      });
      return data;
    } catch (error) {
      // Not at a 404, which may be a removed secret's. For a deleted task the next heartbeat ends the lease.
      if (error instanceof TaskyardError && [401, 403, 409].includes(error.status)) this.over.abort(error);
      throw error;
    }
  }

  release(): void {
    clearTimeout(this.expiry);
    this.over.abort(new Error('The task has been settled.'));
  }

  private renew(): void {
    const lapse = (): void => this.over.abort(new Error('The lease ran out while Taskyard could not be reached.'));
    clearTimeout(this.expiry);
    this.expiry = setTimeout(lapse, this.seconds * 1000);
  }

  private async keep(): Promise<void> {
    const beatMs = Math.min(LONGEST_BEAT_MS, (this.seconds * 1000) / 3);
    for (let due = performance.now() + beatMs; ;) {
      await pause(NEWS_MS, this.signal);
      const { progress, metrics } = this;
      if (!progress && performance.now() < due) continue;
      this.progress = undefined;
      due = performance.now() + beatMs;
      const { state, error } = await this.send('heartbeat', { progress, metrics });
      // A heartbeat past a budget is answered with the task that it failed.
      if (state !== 'claimed' && state !== 'in_progress') throw new Error(error?.message ?? `The task is ${state}.`);
      this.signal.throwIfAborted();
      this.renew();
    }
  }
}
