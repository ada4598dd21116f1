import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { isoTime } from '../../task/envelope';
import { timeSchema } from '../../task/envelope-schema';
import type { Link, StoredFile } from '../../task/files';
import type { Call } from '../http/route';

export const DOWNLOAD_SECONDS = 3600;
/** A signature takes half a millisecond, and a task may have thousands of files. */
const SIGNED_AT_A_STRETCH = 20;

export const linkFields = { url: z.string(), expires_at: timeSchema };

export interface LinkView {
  url: string;
  expires_at: string;
}

export function linkView({ url, expiresAt }: Link): LinkView {
  return { url, expires_at: isoTime(expiresAt) };
}

/** How long all of these links work, if that is less than `standard`. */
export function secondsLeft(links: LinkView[], standard: number): number {
  const end = links.reduce((first, link) => Math.min(first, Date.parse(link.expires_at)), Infinity);
  return Math.max(0, Math.min(standard, Math.ceil((end - Date.now()) / 1000)));
}

/** The files, each with a link to download it. Other requests are served meanwhile. */
export function withLinks<File extends StoredFile>(call: Call, files: File[]): Promise<(File & LinkView)[]> {
  if (files.length === 0) return Promise.resolve([]);
  return call.waitUpTo(Infinity, async () => {
    const linked: (File & LinkView)[] = [];
    for (const file of files) {
      linked.push({ ...file, ...linkView(await call.services.store.objects.downloadLink(file, DOWNLOAD_SECONDS)) });
      if (linked.length % SIGNED_AT_A_STRETCH === 0) await nextTurn();
    }
    return linked;
  });
}
