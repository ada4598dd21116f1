import path from 'node:path';
import { builtFile } from '../../infra/package-files';

/** Whether a file is the author's own, and not a package's or Taskyard's. */
export function isLocal(file: string): boolean {
  return !file.split(/[\\/]/).includes('node_modules') && !file.startsWith(builtFile(path.sep));
}
