import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { ModuleSource } from '../../runner/job';
import { readModule } from './read';

/** Looking works where events do not: on a container's mounts, and with editors that replace the file. */
const LOOK_MS = 100;

function stampOf(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino} ${size} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** Calls back with the module as it is after each edit to it, or to what it imports. */
export function watchModule(first: ModuleSource, onEdit: (source: ModuleSource) => void): { close(): void } {
  let { texts } = first;
  let paths = Object.keys(texts);
  let [seen, read] = ['', ''];
  const timer = setInterval(() => {
    const stamps = paths.map(stampOf).join();
    // A save may take several writes, so the files have to stand still for one look.
    const isStill = stamps === seen;
    seen = stamps;
    if (!isStill || stamps === read) return;
    read = stamps;
    const reading = readModule(first.module, true);
    paths = reading.paths;
    if (isDeepStrictEqual(reading.source.texts, texts)) return;
    texts = reading.source.texts;
    onEdit(reading.source);
  }, LOOK_MS).unref();
  return { close: () => clearInterval(timer) };
}
