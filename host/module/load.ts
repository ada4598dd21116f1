import fs from 'node:fs';
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { createJiti } from 'jiti';
import { builtFile } from '../../infra/package-files';
import type { ModuleSource } from '../../runner/job';
import { isObject } from '../../task/json';
import { isTool, type Tool } from '../../tools/define';

export type OnCompiled = (file: string, code: string) => void;

let hasHook = false;

/** The module gets this very copy of the package, also where none is installed beside it. */
export function newLoader(onCompiled?: OnCompiled): ReturnType<typeof createJiti> {
  const alias = {
    'taskyard/client': builtFile('client/index.js'),
    'taskyard/testing': builtFile('testing/index.js'),
    taskyard: builtFile('index.js'),
  };
  const options = { alias, sourceMaps: true };
  const caching = createJiti(__filename, options);
  if (!onCompiled) return caching;
  // jiti calls `transform` only for what its cache lacks, so the cache stays behind it.
  return createJiti(__filename, {
    ...options,
    fsCache: false,
    transform(file) {
      const code = caching.transform(file);
      onCompiled(String(file.filename), code);
      return { code };
    },
  });
}

function leaveJavaScriptToJiti(): void {
  if (!hasHook) register(pathToFileURL(builtFile('host/module/import-hook.js')));
  hasHook = true;
}

/** Every tool that a TypeScript or JavaScript module exports: by name, as its default, or in a list. */
export async function importTools(
  { module, texts, isWatched }: ModuleSource,
  onCompiled?: OnCompiled,
): Promise<Tool[]> {
  if (isWatched) {
    leaveJavaScriptToJiti();
    for (const file of Object.keys(texts)) Reflect.deleteProperty(require.cache, file);
  }
  const found = (value: unknown, depth: number): Tool[] => {
    if (isTool(value)) return [value];
    return depth > 0 && (Array.isArray(value) || isObject(value))
      ? Object.values(value).flatMap((item) => found(item, depth - 1))
      : [];
  };
  const tools = [...new Set(found(await newLoader(onCompiled).import(module), 3))];
  if (tools.length === 0) throw new Error('It exports none that were made with defineTool.');
  return tools;
}

/**
 * Has this process load the files as the worker read them, whatever is on the disk by now. Neither jiti nor `require`
 * has another way to be given a file's text.
 */
export function pinTexts({ texts }: ModuleSource): void {
  const isReplaced = ([file, text]: [string, string]): boolean =>
    fs.existsSync(file) && fs.readFileSync(file, 'utf8') !== text;
  if (Object.entries(texts).some(isReplaced)) leaveJavaScriptToJiti();
  const pinned = new Map<unknown, string>(Object.entries(texts));
  fs.readFileSync = new Proxy(fs.readFileSync, {
    apply: (read, self, [file, ...rest]) =>
      (rest[0] === 'utf8' ? pinned.get(file) : undefined) ?? Reflect.apply(read, self, [file, ...rest]),
  });
}
