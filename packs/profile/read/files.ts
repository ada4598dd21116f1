import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';

export async function readHead(file: string, bytes: number): Promise<Buffer> {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(bytes), 0, bytes, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** A UTF-8 file's text, without its byte-order mark. */
export async function* readText(file: string): AsyncGenerator<string> {
  let first = true;
  for await (const chunk of createReadStream(file, { encoding: 'utf8', highWaterMark: 1 << 18 })) {
    yield first ? String(chunk).replace(/^\ufeff+/, '') : String(chunk);
    first = false;
  }
}
