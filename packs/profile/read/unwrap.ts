import { createReadStream, createWriteStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { causeOf, invalidFile } from '../refusals';
import { readHead } from './files';
import { checkUnpacked } from './limits';

export async function gunzip(file: string, target: string, signal: AbortSignal): Promise<void> {
  const { size } = await stat(file);
  async function* withinLimit(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      checkUnpacked((bytes += chunk.length), size);
      yield chunk;
    }
  }
  try {
    await pipeline(
      createReadStream(file),
      createGunzip({ chunkSize: 1 << 20 }),
      withinLimit,
      createWriteStream(target),
      { signal },
    );
  } catch (error) {
    const fromZlib = typeof error === 'object' && error !== null && 'code' in error && /^Z_/.test(String(error.code));
    throw fromZlib ? invalidFile(`is a damaged gzip file: ${causeOf(error)}.`) : error;
  }
}

/** Copies the text inside a Markdown code fence to `target`, if the file is one. */
export async function withoutFence(file: string, target: string, signal: AbortSignal): Promise<boolean> {
  const [opening] = /^\ufeff?\s*```\w*\r?\n/.exec((await readHead(file, 64)).toString()) ?? [];
  if (!opening) return false;
  const { size } = await stat(file);
  const handle = await open(file);
  const { buffer, bytesRead } = await handle
    .read(Buffer.alloc(16), 0, 16, Math.max(0, size - 16))
    .finally(() => handle.close());
  const [closing = ''] = /```\s*$/.exec(buffer.toString('latin1', 0, bytesRead)) ?? [];
  const start = Buffer.byteLength(opening);
  await pipeline(
    createReadStream(file, { start, end: Math.max(start, size - closing.length - 1) }),
    createWriteStream(target),
    { signal },
  );
  return true;
}
