// A hook of Node's loader, for a module that is watched. Node cannot forget a file that it has imported, so an edit to
// a JavaScript file would never show. When Node refuses one, jiti loads it itself, as it does TypeScript.
import type { ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isLocal } from './local';

export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  const isForJiti = context.parentURL?.includes('/node_modules/jiti/') && /^file:.*\.[cm]?js$/.test(found.url);
  if (isForJiti && isLocal(fileURLToPath(found.url))) throw new Error('This file is left to jiti.');
  return found;
};
