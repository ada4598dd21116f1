// npm run pack:client. Packs the built client as a package of its own. Its arguments go to `npm pack`.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { root } from './sources.mjs';

const { version, license, type, engines } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
const manifest = {
  name: 'taskyard-client',
  version,
  description: 'A client of Taskyard’s HTTP API, with no dependencies.',
  license,
  type,
  engines,
  main: 'dist/index.js',
  types: 'dist/index.d.ts',
  exports: { '.': { types: './dist/index.d.ts', default: './dist/index.js' }, './package.json': './package.json' },
};

const folder = mkdtempSync(path.join(os.tmpdir(), 'taskyard-client-'));
try {
  cpSync(path.join(root, 'dist/client'), path.join(folder, 'dist'), { recursive: true });
  cpSync(path.join(root, 'client/README.md'), path.join(folder, 'README.md'));
  cpSync(path.join(root, 'LICENSE'), path.join(folder, 'LICENSE'));
  writeFileSync(path.join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  execFileSync('npm', ['pack', folder, '--loglevel=warn', ...process.argv.slice(2)], { cwd: root, stdio: 'inherit' });
} finally {
  rmSync(folder, { recursive: true, force: true });
}
