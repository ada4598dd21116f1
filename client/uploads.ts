import type { UploadUrls } from './api-types';
import { putInBrowser } from './browser-put';
import { putInNode } from './node-put';
import { retrying, type RetryOptions } from './retry';
import { isNode, nodeModule } from './runtime';

/** A path, a `File`, or a file by its path or its contents. A browser has no paths. */
export type FileSource =
  | string
  | File
  | { path: string; filename?: string; contentType?: string }
  | { data: string | Uint8Array | Blob; filename: string; contentType?: string };

/** Taskyard fetches it, from an `http:`, `https:` or `data:` URL. */
export interface FileByUrl {
  url: string | URL;
  filename?: string;
  contentType?: string;
}

export interface UploadProgress {
  /** Bytes, of all the task's files. A retry takes `sent` back. */
  sent: number;
  total: number;
}

/** A file that can be read again for each try. */
export interface Upload {
  facts: { filename: string; size_bytes: number; content_type?: string };
  content: Blob | { path: string };
}

export async function uploadOf(source: FileSource): Promise<Upload> {
  if (typeof source === 'string') return uploadOf({ path: source });
  if ('arrayBuffer' in source) {
    if (!source.name) throw new TypeError('A Blob has no name, so give it as {data, filename}.');
    return uploadOf({ data: source, filename: source.name, contentType: source.type || undefined });
  }
  const { filename, contentType: content_type } = source;
  if ('data' in source) {
    const content = new Blob([source.data]);
    return { facts: { filename: source.filename, size_bytes: content.size, content_type }, content };
  }
  const { path } = source;
  if (typeof path !== 'string') throw new TypeError('A file to upload is a path, a File, {path} or {data, filename}.');
  const { access, stat, constants } = nodeModule('node:fs', 'A file’s path').promises;
  const found = await stat(path);
  if (!found.isFile()) throw new TypeError(`${path} is not a regular file.`);
  await access(path, constants.R_OK);
  const name = filename ?? nodeModule('node:path', 'A file’s path').basename(path);
  return { facts: { filename: name, size_bytes: found.size, content_type }, content: { path } };
}

/** All at once, since the URLs expire together. The first failure stops the others. */
export async function uploadAll(
  files: Map<string, Upload>,
  urls: UploadUrls,
  { onUpload, ...options }: RetryOptions & { onUpload?(progress: UploadProgress): void },
): Promise<void> {
  options.signal?.throwIfAborted();
  const total = [...files.values()].reduce((sum, { facts }) => sum + facts.size_bytes, 0);
  const sent = new Map<string, number>();
  const stops = new Set<AbortController>();
  const stopAll = (): void => stops.forEach((stop) => stop.abort(options.signal?.reason));
  options.signal?.addEventListener('abort', stopAll);
  const puts = [...files].map(async ([name, file]) => {
    const target = urls[name];
    if (!target) throw new Error(`The task has no upload URL for "${name}".`);
    const stop = new AbortController();
    stops.add(stop);
    const count = (bytes: number): void => {
      sent.set(name, bytes);
      onUpload?.({ sent: [...sent.values()].reduce((sum, part) => sum + part), total });
    };
    await retrying({ ...options, signal: stop.signal }, () => put(file, target, count, stop.signal));
  });
  await Promise.all(puts).finally(() => {
    options.signal?.removeEventListener('abort', stopAll);
    stopAll();
  });
}

function put(
  file: Upload,
  target: UploadUrls[string],
  count: (bytes: number) => void,
  signal: AbortSignal,
): Promise<void> {
  const { facts, content } = file;
  return isNode || 'path' in content
    ? putInNode(facts, content, target, count, signal)
    : putInBrowser(facts.filename, content, target, count, signal);
}
