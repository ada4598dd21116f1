import { randomUUID } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Job } from '../runner/job';
import { makeWorkFolder, unusableWorkFolder } from '../runner/work-folder';
import type { ObjectStore } from '../store/objects';
import { s3Status } from '../store/s3/client';
import type { Tasks } from '../store/tasks';
import { envelopeOf } from '../task/envelope';
import type { InputFile } from '../task/files';
import { prefixedId } from '../task/ids';
import type { Stored } from '../task/journal';
import { stringifyExact } from '../task/json';
import type { Spec } from '../task/model';
import { PARAMETERS, safeName } from '../task/storage-keys';
import { InputError } from '../tools/errors';
import { readParameters } from './parameters';
import type { Workdir } from './workdirs';

/** An agent that has finished. */
export interface Earlier {
  agent: string;
  result: Stored;
  ms: number;
}

interface Wanted {
  files: InputFile[];
  earlier: Earlier[];
  workdir: Workdir;
  signal: AbortSignal;
}

/** The parts of a job that may be in S3. */
export async function fetchInputs(
  objects: ObjectStore,
  wanted: Wanted,
): Promise<Pick<Job, 'parameters' | 'earlier' | 'files'>> {
  const { signal } = wanted;
  const file = wanted.files.find(({ name }) => name === PARAMETERS);
  const bytes =
    file && (await readingStored('parameters.json', () => objects.read({ ...file, etag: file.found?.etag }, signal)));
  const parameters = bytes ? readParameters(bytes) : {};
  const earlier: Job['earlier'] = [];
  for (const { agent, result, ms } of wanted.earlier) {
    const text =
      'text' in result
        ? result.text
        : await readingStored(`The result of ${agent}`, () => objects.read(result, signal));
    earlier.push({ agent, result: text.toString(), ms });
  }
  return { parameters, earlier, files: await fetchFiles(objects, wanted) };
}

/** JSON: their envelopes by id, but for those that have been deleted. */
export async function fetchDependencies(tasks: Tasks, { account, dependsOn }: Spec): Promise<string> {
  const records = dependsOn.length > 0 ? await tasks.getMany(account.id, dependsOn) : [];
  const inOrder = records.sort((one, other) => dependsOn.indexOf(one._id) - dependsOn.indexOf(other._id));
  return stringifyExact(
    Object.fromEntries(inOrder.map((record) => [prefixedId('task', record._id), envelopeOf(record)])),
  );
}

/** Runs a read of something that the task was given or made earlier. Trying again would not bring it back. */
async function readingStored<Result>(what: string, read: () => Promise<Result>): Promise<Result> {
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
async function fetchFiles(objects: ObjectStore, { files, workdir, signal }: Wanted): Promise<Job['files']> {
  const local: Job['files'] = {};
  for (const { name, filename, key, bucket, found } of files) {
    if (!found || name === PARAMETERS) continue;
    const target = path.join(workdir.path, '.inputs', name, safeName(filename));
    local[name] = { path: target, filename, size: found.size };
    workdir.hold();
    if (existsSync(target)) continue;
    makeWorkFolder(path.dirname(target));
    const draft = `${target}.${randomUUID()}`;
    try {
      const body = await readingStored(`The file "${name}"`, () =>
        objects.stream({ key, bucket, etag: found.etag }, signal),
      );
      await pipeline(body, createWriteStream(draft, { highWaterMark: 4 * 1024 * 1024 }), { signal });
      await rename(draft, target);
    } catch (error) {
      const isOfDisk =
        error instanceof Error && 'syscall' in error && /^(open|writev?|close|rename)$/.test(String(error.syscall));
      throw isOfDisk ? unusableWorkFolder(error) : error;
    } finally {
      await rm(draft, { force: true });
    }
  }
  return local;
}
