import { z } from 'zod';
import { digest } from '../../infra/digest';
import type { ObjectStore } from '../../store/objects';
import { unfolded } from '../../store/output-lists';
import type { TaskRecord } from '../../store/task-record';
import { envelopeOf } from '../../task/envelope';
import type { InputFile, OutputFile, StoredFile } from '../../task/files';
import { isObject, parseExact, type JsonObject } from '../../task/json';
import type { Task } from '../../task/model';
import { Problem } from '../../task/problem';
import type { Call } from '../http/route';
import { linkFields, linkView, withLinks, type LinkView } from './links';

export const uploadUrlsSchema = z.record(
  z.string(),
  z.object({ ...linkFields, key: z.string(), method: z.literal('PUT'), headers: z.record(z.string(), z.string()) }),
);
export type UploadUrls = z.output<typeof uploadUrlsSchema>;

export const downloadSchema = z
  .object({
    download_id: z.string(),
    filename: z.string(),
    type: z.enum(['report', 'data', 'other']),
    mime_type: z.string(),
    size_bytes: z.int(),
    ...linkFields,
  })
  .meta({ id: 'Download' });
export type Download = z.output<typeof downloadSchema>;

/** Presigned PUTs, by the files' names, that last until `expiresAt` at most. */
export async function uploadUrls(
  objects: ObjectStore,
  files: Pick<InputFile, 'name' | 'key' | 'contentType' | 'declaredSize'>[],
  expiresAt: number,
): Promise<UploadUrls> {
  const urls: UploadUrls = {};
  for (const { name, key, contentType = 'application/octet-stream', declaredSize } of files) {
    const link = linkView(await objects.uploadLink(key, expiresAt, declaredSize));
    urls[name] = { ...link, key, method: 'PUT', headers: { 'Content-Type': contentType } };
  }
  return urls;
}

/** For the files that were announced last, while the task waits for them. */
export async function pendingUploadUrls(objects: ObjectStore, { status }: Task): Promise<UploadUrls | undefined> {
  if (status.state !== 'uploading') return undefined;
  return uploadUrls(
    objects,
    status.files.filter((file) => file.expected && !file.external && !file.url),
    status.urlsExpireAt ?? 0,
  );
}

export function hasDownloads({ status, ended }: TaskRecord): boolean {
  return status.state === 'succeeded' && (ended?.holds.includes('outputs') ?? true);
}

/** The files that the task made, or a Problem that says why it has none to give. */
export function outputsOf({ services }: Call, record: TaskRecord): Promise<OutputFile[]> {
  const { state, outputs } = record.status;
  if (state !== 'succeeded')
    throw new Problem('not_completed', `Only a task that has succeeded has results, and this one is ${state}.`, {
      state,
    });
  if (!hasDownloads(record))
    throw new Problem('outputs_expired', 'The task’s files were kept for their period, and have been removed.');
  return unfolded(services.store.objects, outputs);
}

/** What a download and an agent's attachment both say of a file. */
export function fileView(file: StoredFile & LinkView & { size: number }): Omit<Download, 'download_id' | 'type'> {
  const { filename, contentType, size, url, expires_at } = file;
  return { filename, mime_type: contentType ?? 'application/octet-stream', size_bytes: size, url, expires_at };
}

export async function downloadsOf(call: Call, outputs: OutputFile[]): Promise<Download[]> {
  const linked = await withLinks(call, outputs);
  return linked.map((file) => ({ download_id: digest(file.key).slice(0, 16), type: file.type, ...fileView(file) }));
}

/** The task's JSON output of type `report`, or else its result, with fresh links to its downloads. */
export async function reportOf(call: Call, record: TaskRecord): Promise<JsonObject> {
  const outputs = await outputsOf(call, record);
  const file = outputs.find(
    ({ type, contentType }) => type === 'report' && contentType?.startsWith('application/json'),
  );
  const report = file ? parseReport(await call.services.store.objects.read(file)) : envelopeOf(record).result;
  return { ...(isObject(report) ? report : { result: report }), downloads: await downloadsOf(call, outputs) };
}

/** What a tool called JSON, and is not, is given as text. */
function parseReport(bytes: Buffer): unknown {
  const text = new TextDecoder().decode(bytes);
  try {
    JSON.parse(text);
  } catch {
    return text;
  }
  return parseExact(text);
}
