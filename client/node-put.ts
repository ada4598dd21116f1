import type { UploadUrls } from './api-types';
import { unreachable } from './error';
import { SILENCE_MS, storageRefusal } from './exchange';
import { nodeModule, textOf } from './runtime';

const WHAT = 'A file’s path';

function chunksOf(content: Blob | { path: string }, size: number): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
  if (!('path' in content)) return content.stream();
  if (size === 0) return [];
  return nodeModule('node:fs', WHAT).createReadStream(content.path, { end: size - 1, highWaterMark: 256 * 1024 });
}

/** With node:http, since `fetch` gives up on an upload that takes over five minutes. */
export function putInNode(
  { filename, size_bytes: size }: { filename: string; size_bytes: number },
  content: Blob | { path: string },
  { url, headers }: UploadUrls[string],
  count: (bytes: number) => void,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = nodeModule(url.startsWith('https:') ? 'node:https' : 'node:http', WHAT).request(url, {
      method: 'PUT',
      headers: { ...headers, 'content-length': size },
      timeout: SILENCE_MS,
      signal,
    });
    const broken = (error: unknown): void => reject(unreachable(url, error));
    request.on('error', broken).on('timeout', () => request.destroy(new Error(`silent for ${SILENCE_MS / 1000} s`)));
    request.on('response', (response) => {
      const { statusCode = 0 } = response;
      textOf(response).then((xml) => {
        if (statusCode < 300) return resolve();
        reject(storageRefusal(`The upload of ${filename}`, statusCode, xml));
        request.destroy();
      }, broken);
    });

    async function* counted(): AsyncGenerator<Uint8Array> {
      let bytes = 0;
      try {
        for await (const chunk of chunksOf(content, size)) {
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
    nodeModule('node:stream', WHAT).promises.pipeline(counted(), request).catch(broken);
  });
}
