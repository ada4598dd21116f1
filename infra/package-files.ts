import path from 'node:path';

const root = path.dirname(require.resolve('taskyard/package.json'));

/** The path of a built file, for what is not imported: a runner's program, the workflow bundle, a page's assets. */
export function builtFile(name: string): string {
  return path.join(root, 'dist', name);
}
