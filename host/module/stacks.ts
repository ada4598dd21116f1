import { install } from 'source-map-support';
import type { OnCompiled } from './load';

const INLINE_MAP = /^\/\/# sourceMappingURL=data:[^,]*;base64,(\S+)/gm;

/**
 * Has every stack in this process give the author's own lines. Compiling moves them, for one when an import comes after
 * other code, and Node reads no map of what jiti runs. A module that was built with source maps is mapped too.
 */
export function mapStacks(): OnCompiled {
  const maps = new Map<string, string>();
  install({
    environment: 'node',
    handleUncaughtExceptions: false,
    retrieveSourceMap(file) {
      const map = maps.get(file);
      return map ? { url: file, map: Buffer.from(map, 'base64').toString() } : null;
    },
  });
  return (file, code) => maps.set(file, [...code.matchAll(INLINE_MAP)].at(-1)?.[1] ?? '');
}
