import { z } from 'zod';
import { digest } from '../../infra/digest';
import type { ObjectStore } from '../../store/objects';
import { unfolded } from '../../store/output-lists';
import type { TaskRecord } from '../../store/task-record';
import { envelopeOf } from '../../task/envelope';
import { isObject, parseExact, type JsonObject } from '../../task/json';
import type { InputFile, OutputFile, Task } from '../../task/model';
import { Problem } from '../../task/problem';
import type { Call } from '../http/route';
import { linkFields, linkView, withLinks } from './links';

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
    status.files.filter((file) => file.expected && !file.external),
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

export async function downloadsOf(call: Call, outputs: OutputFile[]): Promise<Download[]> {
  return (await withLinks(call, outputs)).map(({ key, filename, type, size, contentType, url, expires_at }) => ({
    download_id: digest(key).slice(0, 16),
    filename,
    type,
    mime_type: contentType ?? 'application/octet-stream',
    size_bytes: size,
    url,
    expires_at,
  }));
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
