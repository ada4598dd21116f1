import { randomUUID } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { ObjectStore } from '../store/objects';
import { s3Status } from '../store/s3/client';
import type { InputFile } from '../task/model';
import { PARAMETERS, safeName } from '../task/storage-keys';
import { InputError, type LocalFile } from '../tools/define';
import type { Workdir } from './workdirs';

/** Runs a read of something that the task was given or made earlier. Trying again would not bring it back. */
export async function readingStored<Result>(what: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    if (s3Status(error) === 412)
      throw new InputError(`${what} was replaced after it had been verified.`, 'INVALID_FILE');
    if (s3Status(error) === 404) throw new InputError(`${what} is no longer in storage.`, 'INVALID_FILE');
    throw error;
  }
}

/** Local copies of the very bytes that were verified. One that an earlier agent fetched on this worker is used again. */
export async function fetchFiles(
  objects: ObjectStore,
  files: InputFile[],
  workdir: Workdir,
  signal: AbortSignal,
): Promise<Record<string, LocalFile>> {
  const local: Record<string, LocalFile> = {};
  for (const { name, filename, key, bucket, found } of files) {
    if (!found || name === PARAMETERS) continue;
    const target = path.join(workdir.path(), '.inputs', name, safeName(filename));
    local[name] = { path: target, filename, size: found.size };
    if (existsSync(target)) continue;
    await mkdir(path.dirname(target), { recursive: true });
    const draft = `${target}.${randomUUID()}`;
    try {
      const body = await readingStored(`The file "${name}"`, () =>
        objects.stream({ key, bucket, etag: found.etag }, signal),
      );
      await pipeline(body, createWriteStream(draft, { highWaterMark: 4 * 1024 * 1024 }), { signal });
      await rename(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
  }
  return local;
}
