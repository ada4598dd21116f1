import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import type { Envelope, TaskRequest, UploadStates, UploadUrls } from './api-types';
import type { CallOptions, Connection } from './connection';
import { TaskyardError } from './error';
import { pause, retrying } from './retry';
import { uploadAll, uploadOf, type FileSource, type Upload, type UploadProgress } from './uploads';

/** The body of `POST /v1/tasks`, with files that the client uploads. */
export interface NewTask extends Omit<TaskRequest, 'files' | 'has_parameters' | 'run_at'> {
  run_at?: Date | string | null;
  files?: Record<string, FileSource | undefined>;
  /** Each agent's parameters by its id, or the path of a JSON file of them. */
  parameters?: Record<string, unknown> | string;
}

export interface CreateOptions extends CallOptions {
  onUpload?(progress: UploadProgress): void;
}

const AWAITING_FILES: readonly string[] = ['created', 'uploading', 'upload_failed'] satisfies [...UploadStates];
const CHECK_PAUSE_MS = 500;

export const taskPath = (id: string): string => `/v1/tasks/${encodeURIComponent(id)}`;

/** For a caller who is leaving, so it is brief. A task that it misses ends at its deadline. */
export async function abandon(connection: Connection, id: string): Promise<void> {
  const request = { retries: 2, signal: AbortSignal.timeout(10_000) };
  await connection.call(`${taskPath(id)}/cancel`, { method: 'POST', ...request }).catch(() => undefined);
}

export async function createTask(
  connection: Connection,
  { files: sources = {}, parameters, ...fields }: NewTask,
  { signal, onUpload }: CreateOptions,
): Promise<Envelope> {
  const files = new Map<string, Upload>();
  for (const [name, source] of Object.entries(sources)) if (source) files.set(name, await uploadOf(source));
  const announced = {
    files: files.size > 0 ? Object.fromEntries([...files].map(([name, { facts }]) => [name, facts])) : undefined,
    has_parameters: parameters ? true : undefined,
  };
  if (parameters) {
    const inline = { filename: 'parameters.json', data: JSON.stringify(parameters) };
    files.set('parameters', await uploadOf(typeof parameters === 'string' ? parameters : inline));
  }

  const { retries } = connection;
  // JSON would send a date that is none as null, and the task would start at once.
  if (types.isDate(fields.run_at) && isNaN(fields.run_at.getTime())) throw new TypeError('run_at is an invalid Date.');
  const body = { ...fields, ...announced, idempotency_key: fields.idempotency_key ?? randomUUID() };
  // The signal does not cut this request short: without its answer, the task could not be cancelled.
  const { uploads, ...task } = await retrying({ retries, signal }, () =>
    connection.callOnce<Envelope & { uploads?: UploadUrls }>('/v1/tasks', { method: 'POST', body }),
  );
  try {
    signal?.throwIfAborted();
    if (!AWAITING_FILES.includes(task.state)) return task;
    if (files.size > 0) {
      const askAgain = (): Promise<{ uploads: UploadUrls }> =>
        connection.call(`${taskPath(task.id)}/upload-urls`, { method: 'POST', body: announced, signal });
      await uploadAll(files, uploads ?? (await askAgain()).uploads, { retries, signal, onUpload });
    }
    return await processTask(connection, task.id, signal);
  } catch (error) {
    // With a key of the caller's own, the same call can take the task up again.
    if (signal?.aborted || !fields.idempotency_key) await abandon(connection, task.id);
    throw error;
  }
}

/** A repeat of a `process` whose answer was lost is refused, so the task's state tells whether it went through. */
async function processTask(connection: Connection, id: string, signal?: AbortSignal): Promise<Envelope> {
  for (;;) {
    try {
      return await connection.call(`${taskPath(id)}/process`, { method: 'POST', signal });
    } catch (error) {
      if (!(error instanceof TaskyardError && error.status === 409)) throw error;
      const task = await connection.call<Envelope>(taskPath(id), { signal });
      if (!AWAITING_FILES.includes(task.state)) return task;
      if (task.state === 'created') throw error;
      await pause(CHECK_PAUSE_MS, signal);
    }
  }
}
