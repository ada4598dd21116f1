import { readFileSync } from 'node:fs';
import path from 'node:path';

const root = path.dirname(require.resolve('taskyard/package.json'));

/** The path of a built file, for what is not imported: a runner's program, the workflow bundle, a page's assets. */
export function builtFile(name: string): string {
  return path.join(root, 'dist', name);
}

export const VERSION: string = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8')).version;
