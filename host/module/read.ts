import { existsSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { ModuleSource } from '../../runner/job';
import { newLoader } from './load';
import { isLocal } from './local';

/** It also finds the `import()` in a `run`, which loading the module would not. A match in a comment does no harm. */
const IMPORT = /\b(?:from|import|require)\s*\(?\s*(['"`])([^'"`\n]+)\1/g;
const CODE = /\.([cm]?[jt]sx?|json)$/;

export interface Reading {
  source: ModuleSource;
  /** The files, and the folders in which a file that they import may yet appear. */
  paths: string[];
}

/** Reads a module, and the author's own files that it imports, without running them. */
export function readModule(file: string, isWatched: boolean): Reading {
  const loader = newLoader();
  const resolve = (specifier: string, from: string): string | undefined => {
    try {
      const found = loader.esmResolve(specifier, { parentURL: pathToFileURL(from).href, try: true });
      return found?.startsWith('file:') ? fileURLToPath(found) : undefined;
    } catch {
      return undefined;
    }
  };
  const given = path.resolve(file);
  const found = resolve(given, given) ?? given;
  // A deploy may turn a link elsewhere while the worker runs.
  const module = existsSync(found) ? realpathSync(found) : found;
  const texts: ModuleSource['texts'] = {};
  const [files, folders] = [new Set([module]), new Set([path.dirname(module)])];
  for (const one of files) {
    const text = textOf(one);
    if (text !== undefined) texts[one] = text;
    for (const [, , specifier = ''] of text?.matchAll(IMPORT) ?? []) {
      const imported = resolve(specifier, one);
      if (imported && isLocal(imported) && CODE.test(imported)) files.add(imported);
      if (imported || !specifier.startsWith('.')) continue;
      const missing = path.resolve(path.dirname(one), specifier);
      folders.add(missing).add(path.dirname(missing));
    }
  }
  return { source: { module, texts, isWatched }, paths: [...files, ...folders] };
}

/** Loading the module tells better why a file cannot be read. */
function textOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}
