import { execFileSync, type ExecFileSyncOptions } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { cacheFolder, fillCache } from '../../cli/local/cache';

/** A folder of the cache, which `fill` makes the first time. */
export async function cached(name: string, fill: (draft: string) => unknown) {
  const folder = path.join(cacheFolder(), name);
  if (existsSync(folder)) return folder;
  await fillCache(name, async ({ draft }) => {
    mkdirSync(draft);
    await fill(draft);
  }).catch((error) => {
    // Another suite may have put it there meanwhile.
    if (!existsSync(folder)) throw error;
  });
  return folder;
}

/** Runs a command of a set-up. Its failure throws, with all that it printed. */
export function must(program: string, args: string[], options: ExecFileSyncOptions = {}) {
  try {
    return execFileSync(program, args, { stdio: 'pipe', maxBuffer: 2 ** 28, ...options });
  } catch (error: any) {
    const cause = error.code === 'ENOENT' ? 'It is not installed.' : `${error.stdout}${error.stderr}`.slice(-4000);
    throw new Error(`${program} ${args.join(' ')} failed. ${cause}`, { cause: error });
  }
}
