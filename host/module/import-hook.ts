// A hook of Node's loader, for a module whose files change. Node imports a JavaScript file from the disk, and can never
// forget it. When Node refuses such a file, jiti loads it itself, as it does TypeScript.
import type { ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isLocal } from './local';

export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  const isForJiti = context.parentURL?.includes('/node_modules/jiti/') && /^file:.*\.[cm]?js$/.test(found.url);
  if (isForJiti && isLocal(fileURLToPath(found.url))) throw new Error('This file is left to jiti.');
  return found;
};
