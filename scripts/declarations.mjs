// Writes into dist/ the type declarations that the package's entry points need. Types are checked by `npm run lint`.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { root } from './sources.mjs';

const dist = path.join(root, 'dist');

/** These declarations of a folder, and all that they import. */
function reachedFrom(folder, entryPoints) {
  const reached = new Set(entryPoints);
  for (const file of reached) {
    for (const [, module] of readFileSync(path.join(folder, file), 'utf8').matchAll(
      /(?:from |import\()['"](\.[^'"]*)/g,
    )) {
      reached.add(path.join(path.dirname(file), `${module.replace(/\.js$/, '')}.d.ts`));
    }
  }
  return reached;
}

async function writeDeclarations(all) {
  const [{ format }, { writtenOut }] = await Promise.all([import('prettier'), import('./written-out.mjs')]);
  const flags = ['--emitDeclarationOnly', '--noCheck', '--stripInternal', '--outDir', all];
  execFileSync('tsc', flags, { cwd: root, stdio: ['ignore', 2, 2] });
  const apiTypes = writtenOut(path.join(root, 'client/api-types.ts'));
  writeFileSync(
    path.join(all, 'client/api-types.d.ts'),
    await format(apiTypes, { parser: 'typescript', singleQuote: true }),
  );

  const { exports } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
  const needed = reachedFrom(
    all,
    Object.values(exports).flatMap(({ types }) => (types ? path.relative('dist', types) : [])),
  );
  for (const file of readdirSync(dist, { recursive: true })) {
    if (file.endsWith('.d.ts') && !needed.has(file)) rmSync(path.join(dist, file));
  }
  for (const file of needed) cpSync(path.join(all, file), path.join(dist, file));
}

// `npx taskyard` in a checkout runs `prepare` too, and needs no types.
if (process.env.npm_command !== 'exec') {
  const all = mkdtempSync(path.join(os.tmpdir(), 'taskyard-declarations-'));
  await writeDeclarations(all).finally(() => rmSync(all, { recursive: true, force: true }));
}
