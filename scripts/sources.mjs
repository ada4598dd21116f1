import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';

export const root = path.join(import.meta.dirname, '..');

/** Every file that goes into `dist`, relative to the root. */
export function sourceFiles() {
  const { include } = JSON.parse(readFileSync(path.join(root, 'tsconfig.json'), 'utf8'));
  const walk = (name) =>
    statSync(path.join(root, name)).isDirectory()
      ? readdirSync(path.join(root, name)).flatMap((child) => walk(`${name}/${child}`))
      : [name];
  return include
    .filter((name) => existsSync(path.join(root, name)))
    .flatMap(walk)
    .filter((file) => !file.endsWith('.md'));
}
