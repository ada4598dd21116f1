import { accessSync, constants } from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../infra/errors';
import { cacheFolder, fillCache } from './cache';
import { downloadsOf, type Download, type Program } from './downloads';
import { FetchLine } from './fetch-line';
import { FetchFailure } from './package-manager';

const OTHER_WAYS: Record<Program, string> = {
  temporal: 'install the Temporal CLI (https://docs.temporal.io/cli), or set TEMPORAL_ADDRESS',
  mongod: 'install MongoDB Community Server (https://www.mongodb.com/docs/manual/installation), or set MONGODB_URI',
  weed: 'install SeaweedFS (https://github.com/seaweedfs/seaweedfs), or set S3_ENDPOINT',
};

/** The program's path: on PATH, in the cache, or fetched into the cache. */
export async function findProgram(program: Program): Promise<string> {
  const downloads = downloadsOf(program);
  const binOf = (download: Download): string => path.join(cacheFolder(), download.name, 'bin');
  const found = locate(program, downloads.map(binOf));
  if (found) return found;

  const failures: string[] = [];
  for (const download of downloads) {
    if (!locate(download.needs)) {
      failures.push(`${download.title} (${download.needs} is not installed)`);
      continue;
    }
    const line = new FetchLine(download.title);
    const file = path.join(binOf(download), program);
    try {
      await fillCache(download.name, (folders) => download.fetch(folders, (bytes, total) => line.show(bytes, total)));
    } catch (error) {
      // Another start may have put it there meanwhile.
      if (!isExecutable(file)) {
        line.end(`failed: ${messageOf(error)}`);
        if (error instanceof FetchFailure) console.error(error.log.trimEnd());
        failures.push(`${download.title} (${messageOf(error)})`);
        continue;
      }
    }
    line.end('done');
    return file;
  }
  throw new Error(
    `The program "${program}" is missing. Taskyard could not fetch ${failures.join(' or ')}. ` +
      `To go on, ${OTHER_WAYS[program]}, or use \`docker compose up\`.`,
  );
}

/** On PATH, or else in one of these folders. */
function locate(program: string, folders: string[] = []): string | undefined {
  return [...(process.env.PATH ?? '').split(path.delimiter), ...folders]
    .map((folder) => path.resolve(folder, program))
    .find(isExecutable);
}

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
