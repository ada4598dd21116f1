import type { Envelope, TaskRequest, UploadStates, UploadUrls } from './api-types';
import type { CallOptions, Connection } from './connection';
import { propertyOf, TaskyardError } from './error';
import { pause, retrying } from './retry';
import { isDate, randomUuid } from './runtime';
import { uploadAll, uploadOf, type FileByUrl, type FileSource, type Upload, type UploadProgress } from './uploads';

export interface TaskFiles<Source = FileSource> {
  files?: Record<string, Source | undefined>;
  /** Each agent's parameters by its id, or the path of a JSON file of them. */
  parameters?: Record<string, unknown> | string;
}

/** The body of `POST /v1/tasks`, with files that the client uploads or that Taskyard fetches. */
export interface NewTask
  extends Omit<TaskRequest, 'files' | 'has_parameters' | 'run_at'>, TaskFiles<FileSource | FileByUrl> {
  run_at?: Date | string | null;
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

/** An object with a path or data may have a `url` too, as a saved download does. */
function isByUrl(file: FileSource | FileByUrl | undefined): file is FileByUrl {
  return propertyOf(file, 'url') !== undefined && (propertyOf(file, 'path') ?? propertyOf(file, 'data')) === undefined;
}

interface Parcel {
  uploads: Map<string, Upload>;
  /** The fields of a request that tell of the uploads. */
  announced: { files?: object; has_parameters?: true };
}

async function parcelOf({ files: sources = {}, parameters }: TaskFiles): Promise<Parcel> {
  const uploads = new Map<string, Upload>();
  for (const [name, source] of Object.entries(sources)) if (source) uploads.set(name, await uploadOf(source));
  const announced: Parcel['announced'] = {
    files: uploads.size > 0 ? Object.fromEntries([...uploads].map(([name, { facts }]) => [name, facts])) : undefined,
    has_parameters: parameters ? true : undefined,
  };
  if (parameters) {
    const inline = { filename: 'parameters.json', data: JSON.stringify(parameters) };
    uploads.set('parameters', await uploadOf(typeof parameters === 'string' ? parameters : inline));
  }
  return { uploads, announced };
}

export async function createTask(
  connection: Connection,
  { files: given = {}, parameters, ...fields }: NewTask,
  options: CreateOptions,
): Promise<Envelope> {
  const { signal } = options;
  const sources: Record<string, FileSource | undefined> = {};
  let byUrl: object | undefined;
  for (const [name, file] of Object.entries(given)) {
    if (!isByUrl(file)) sources[name] = file;
    else byUrl = { ...byUrl, [name]: { url: file.url, filename: file.filename, content_type: file.contentType } };
  }
  const parcel = await parcelOf({ files: sources, parameters });
  const files = byUrl ? { ...parcel.announced.files, ...byUrl } : parcel.announced.files;

  const { retries } = connection;
  // JSON would send a date that is none as null, and the task would start at once.
  if (isDate(fields.run_at) && isNaN(fields.run_at.getTime())) throw new TypeError('run_at is an invalid Date.');
  const body = { ...fields, ...parcel.announced, files, idempotency_key: fields.idempotency_key ?? randomUuid() };
  // The signal does not cut this request short: without its answer, the task could not be cancelled.
  const { uploads, ...task } = await retrying({ retries, signal }, () =>
    connection.callOnce<Envelope & { uploads?: UploadUrls }>('/v1/tasks', { method: 'POST', body }),
  );
  try {
    signal?.throwIfAborted();
    return AWAITING_FILES.includes(task.state) ? await deliver(connection, task.id, parcel, options, uploads) : task;
  } catch (error) {
    // With a key of the caller's own, the same call can take the task up again.
    if (signal?.aborted || !fields.idempotency_key) await abandon(connection, task.id);
    throw error;
  }
}

export async function uploadToTask(
  connection: Connection,
  id: string,
  files: TaskFiles,
  options: CreateOptions,
): Promise<Envelope> {
  return deliver(connection, id, await parcelOf(files), options);
}

/** Uploads, to the URLs that the task came with or else to new ones, and has the task processed. */
async function deliver(
  connection: Connection,
  id: string,
  { uploads, announced }: Parcel,
  { signal, onUpload }: CreateOptions,
  urls?: UploadUrls,
): Promise<Envelope> {
  if (uploads.size > 0) {
    const ask = (): Promise<{ uploads: UploadUrls }> =>
      connection.call(`${taskPath(id)}/upload-urls`, { method: 'POST', body: announced, signal });
    await uploadAll(uploads, urls ?? (await ask()).uploads, { retries: connection.retries, signal, onUpload });
  }
  return processTask(connection, id, signal);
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
