import type { Download } from './api-types';
import { propertyOf } from './error';
import { exchange, storageRefusal } from './exchange';
import { retrying, type RetryOptions } from './retry';
import { nodeModule, textOf } from './runtime';

export interface SavedDownload extends Download {
  path: string;
}

/** Most file systems take 255 bytes; the rest is for a number and the extension. */
const STEM_BYTES = 200;
const WHAT = 'Saving to a folder';

/** A tool or an agent chose the name, so it becomes one visible file that every system takes. */
function safeName(filename: string): { stem: string; extension: string } {
  const flat = filename
    .replace(/[\p{Cc}\p{Bidi_Control}/\\:*?"<>|]/gu, '_')
    .replace(/^[. -]|[. ]$/g, '_')
    .replace(/^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i, '_$1');
  const extension = /(\.tar)?\.\w{1,16}$/.exec(flat)?.[0] ?? '';
  const letters = [...flat.slice(0, flat.length - extension.length)];
  while (Buffer.byteLength(letters.join('')) > STEM_BYTES) letters.pop();
  return { stem: letters.join(''), extension };
}

/** Makes an empty file under the first name that is free: `report.json`, `report-2.json`… */
async function reserve(folder: string, filename: string): Promise<string> {
  const { stem, extension } = safeName(filename);
  for (let number = 1; ; number++) {
    const file = nodeModule('node:path', WHAT).join(folder, `${stem}${number > 1 ? `-${number}` : ''}${extension}`);
    try {
      await (await nodeModule('node:fs', WHAT).promises.open(file, 'wx')).close();
      return file;
    } catch (error) {
      if (propertyOf(error, 'code') !== 'EEXIST') throw error;
    }
  }
}

/** Streams a download into the folder. It replaces no file, and leaves none behind if it fails. */
export async function save(download: Download, folder: string, options: RetryOptions): Promise<SavedDownload> {
  const { mkdir, rm, writeFile } = nodeModule('node:fs', WHAT).promises;
  await mkdir(folder, { recursive: true });
  const file = await reserve(folder, download.filename);
  try {
    await retrying(options, async () => {
      const { response, body } = await exchange(download.url, {}, options.signal);
      if (!response.ok)
        throw storageRefusal(`The download of ${download.filename}`, response.status, await textOf(body));
      await writeFile(file, body);
    });
  } catch (error) {
    await rm(file, { force: true });
    throw error;
  }
  return { ...download, path: file };
}
