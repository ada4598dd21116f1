import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';

/** `draft` is yet to be made. It will be renamed to `final`, and `scratch` removed. */
export type Folders = Record<'scratch' | 'draft' | 'final', string>;

/** Shared by all of the user's checkouts and homes. */
export function cacheFolder(): string {
  return path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'taskyard');
}

/** Renames the folder into place, so that an interrupted or concurrent first start does no harm. */
export async function fillCache(name: string, fill: (folders: Folders) => Promise<void>): Promise<void> {
  const final = path.join(cacheFolder(), name);
  await mkdir(cacheFolder(), { recursive: true });
  const scratch = await mkdtemp(`${final}-download-`);
  try {
    const draft = path.join(scratch, 'draft');
    await fill({ scratch, draft, final });
    await rename(draft, final);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
