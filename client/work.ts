import type { AgentMetrics, ClaimedTask, Secrets, UploadUrls } from './api-types';
import { LONG_POLL, type Connection } from './connection';
import { messageOf, propertyOf } from './error';
import { Lease, type ProgressReport } from './lease';
import { pause } from './retry';
import { allowManyListeners, randomUuid } from './runtime';
import { uploadAll, uploadOf, type FileSource } from './uploads';

export interface WorkOptions {
  /** The routing tags and roles that this agent offers. */
  tags?: string[];
  /** Tasks at once; 1 by default. */
  concurrency?: number;
  /** Stops the claiming. `work` resolves once the tasks in hand are settled. */
  signal?: AbortSignal;
  /** A UUID; a new one by default. */
  agentId?: string;
  /** Claims only this workflow's tasks. */
  workflowId?: string;
  /** How long a task stays with an agent that has died; 30 by default. */
  leaseSeconds?: number;
  /** Hears of the trouble that the loop outlives, such as an outage. By default it goes to standard error. */
  onError?(error: unknown): void;
}

export interface WorkContext {
  /** Cheap: the latest report goes with the next heartbeat. */
  progress(report: ProgressReport): void;
  /** Aborts when the lease is lost: the task was cancelled, timed out, reassigned or went past its budget. */
  signal: AbortSignal;
  /** What this attempt has used so far, which counts against the task's budgets. */
  metrics(used: AgentMetrics): void;
  /** Uploads a file, which becomes a download once the task completes. */
  output(file: FileSource): Promise<void>;
  /** The values of the secrets that the task names. */
  credentials(): Promise<Secrets>;
}

/** What it returns is the task's output. An error with `recoverable: false` is not retried. */
export type Handler = (task: ClaimedTask, context: WorkContext) => unknown;

const AFTER_TROUBLE_MS = 1000;

export async function work(connection: Connection, options: WorkOptions, handler: Handler): Promise<void> {
  const { concurrency = 1, signal, agentId = randomUuid(), leaseSeconds = 30 } = options;
  const { onError = (error) => console.error(`taskyard: ${messageOf(error)}`) } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new TypeError('concurrency is a whole number from 1 up.');
  if (signal?.aborted) return;
  const stopping = new AbortController();
  allowManyListeners(stopping.signal);
  const stop = (): void => stopping.abort();
  signal?.addEventListener('abort', stop);
  const refusals: unknown[] = [];

  async function slot(): Promise<void> {
    const body = {
      agent_id: agentId,
      worker_id: randomUuid(),
      routing_tags: options.tags,
      workflow_id: options.workflowId,
      lease_seconds: leaseSeconds,
    };
    const patiently = { headers: LONG_POLL, retries: Infinity, signal: stopping.signal, onRetry: onError };
    try {
      for (;;) {
        const claim = await connection.call<{ data: ClaimedTask } | null>('/api/v1/tasks/claim', {
          method: 'POST',
          body,
          ...patiently,
        });
        if (!claim) continue;
        const lease = new Lease(connection, claim.data, leaseSeconds, onError);
        try {
          await settle(claim.data, lease, handler, connection.retries);
        } catch (error) {
          if (lease.signal.aborted) continue;
          onError(error);
          await pause(AFTER_TROUBLE_MS, stopping.signal);
        } finally {
          lease.release();
        }
      }
    } catch (error) {
      // A claim that is refused, as for a revoked key, would be refused in every slot.
      if (!stopping.signal.aborted) refusals.push(error);
      stop();
    }
  }

  await Promise.all(Array.from({ length: concurrency }, slot));
  signal?.removeEventListener('abort', stop);
  if (refusals.length > 0) throw refusals[0];
}

async function settle(task: ClaimedTask, lease: Lease, handler: Handler, retries: number): Promise<void> {
  // After an outage, a claim can give back a task that this slot has started already.
  if (task.state === 'claimed') await lease.send('start');
  const uploads: Promise<void>[] = [];
  const { signal } = lease;

  async function upload(name: string, source: FileSource): Promise<void> {
    const file = await uploadOf(source);
    const urls = await lease.send<{ uploads: UploadUrls }>('output-urls', { files: { [name]: file.facts } });
    await uploadAll(new Map([[name, file]]), urls.uploads, { retries, signal });
  }

  const { mcp, ...handles } = task.credentials;
  const context: WorkContext = {
    signal,
    progress: (report) => lease.report(report),
    metrics: (used) => void (lease.metrics = { ...lease.metrics, ...used }),
    output(source) {
      const done = upload(`output-${uploads.length + 1}`, source);
      uploads.push(done);
      // A handler need not wait for it: a failure is met below.
      done.catch(() => undefined);
      return done;
    },
    credentials: async () =>
      Object.values(handles).flat().some(Boolean) ? lease.send('claim-credentials', handles) : {},
  };
  try {
    const output = await handler(task, context);
    await Promise.all(uploads);
    await lease.send('complete', { output, metrics: lease.metrics });
  } catch (thrown) {
    const error = {
      category: 'agent_error',
      message: messageOf(thrown).slice(0, 10_000),
      recoverable: propertyOf(thrown, 'recoverable') !== false && propertyOf(thrown, 'name') !== 'InputError',
    };
    await lease.send('fail', { error, metrics: lease.metrics });
  }
}
