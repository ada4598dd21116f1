import { createReadStream } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { UploadUrls } from './api-types';
import { unreachable } from './error';
import { SILENCE_MS, storageRefusal } from './exchange';
import { retrying, type RetryOptions } from './retry';

/** A path, or a file by its path or its contents. */
export type FileSource =
  | string
  | { path: string; filename?: string; contentType?: string }
  | { data: string | Uint8Array | Blob; filename: string; contentType?: string };

export interface UploadProgress {
  /** Bytes, of all the task's files. A retry takes `sent` back. */
  sent: number;
  total: number;
}

/** A file that can be read again for each try. */
export interface Upload {
  facts: { filename: string; size_bytes: number; content_type?: string };
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export async function uploadOf(source: FileSource): Promise<Upload> {
  const file = typeof source === 'string' ? { path: source } : source;
  if ('data' in file) {
    const blob = new Blob([file.data]);
    const facts = { filename: file.filename, size_bytes: blob.size, content_type: file.contentType };
    return { facts, read: () => blob.stream() };
  }
  const found = await stat(file.path);
  if (!found.isFile()) throw new TypeError(`${file.path} is not a regular file.`);
  await access(file.path, constants.R_OK);
  const { size } = found;
  return {
    facts: { filename: file.filename ?? path.basename(file.path), size_bytes: size, content_type: file.contentType },
    read: () => (size === 0 ? [] : createReadStream(file.path, { end: size - 1, highWaterMark: 256 * 1024 })),
  };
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

/** With node:http, since `fetch` gives up on an upload that takes over five minutes. */
function put(
  { facts: { filename, size_bytes: size }, read }: Upload,
  { url, headers }: UploadUrls[string],
  count: (bytes: number) => void,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = (url.startsWith('https:') ? https : http).request(url, {
      method: 'PUT',
      headers: { ...headers, 'content-length': size },
      timeout: SILENCE_MS,
      signal,
    });
    const broken = (error: unknown): void => reject(unreachable(url, error));
    request.on('error', broken).on('timeout', () => request.destroy(new Error(`silent for ${SILENCE_MS / 1000} s`)));
    request.on('response', (response) => {
      const { statusCode = 0 } = response;
      text(response).then((xml) => {
        if (statusCode < 300) return resolve();
        reject(storageRefusal(`The upload of ${filename}`, statusCode, xml));
        request.destroy();
      }, broken);
    });

    async function* counted(): AsyncGenerator<Uint8Array> {
      let bytes = 0;
      try {
        for await (const chunk of read()) {
          yield chunk;
          count((bytes += chunk.length));
        }
        if (bytes < size) throw new Error(`${filename} became shorter while it was uploaded.`);
      } catch (error) {
        // The file's own fault, which another try would not mend.
        reject(error);
        throw error;
      }
    }
    pipeline(counted(), request).catch(broken);
  });
}
