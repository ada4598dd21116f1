import { chmodSync, chownSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { cacheFolder } from '../../../cli/local/cache';
import type { Home } from '../../../cli/local/home';
import { LocalServer } from '../../../cli/local/server';
import { must } from '../../support/cached';
import { compose } from '../../support/compose';
import { run } from '../../support/run';

const { image, environment } = compose.services.postgres;
const MAJOR = /:(\d+)/.exec(image)![1];
const NOBODY = 65534;

/** PostgreSQL does not run as root. So there it runs as `nobody`, from a folder that everyone can read. */
const isRoot = process.getuid?.() === 0;
const asOwner = (command: string[]) =>
  (isRoot ? ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups', ...command] : command) as [
    string,
    ...string[],
  ];

/** conda-forge's build of the version in `docker-compose.yml`, with that file's user and password, and no data yet. */
export function newPostgres(home: Home, port: number) {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'taskyard-postgres-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  chmodSync(folder, 0o755);
  const [prefix, data, passwordFile] = ['programs', 'data', 'password'].map((name) => path.join(folder, name));
  const bin = (name: string) => path.join(prefix!, 'bin', name);
  must(
    'micromamba',
    ['create', '--yes', '--prefix', prefix!, '--override-channels', '--channel', 'conda-forge', `postgresql=${MAJOR}`],
    { env: { CONDA_PKGS_DIRS: path.join(cacheFolder(), 'conda-packages'), ...process.env } },
  );

  mkdirSync(data!);
  if (isRoot) chownSync(data!, NOBODY, NOBODY);
  writeFileSync(passwordFile!, environment.POSTGRES_PASSWORD);
  const access = ['--username', environment.POSTGRES_USER, '--pwfile', passwordFile!, '--auth', 'scram-sha-256'];
  const [init, ...initArgs] = asOwner([bin('initdb'), '--pgdata', data!, '--encoding', 'UTF8', ...access]);
  must(init, initArgs, { cwd: folder });

  const [program, ...args] = asOwner([bin('postgres'), '-D', data!, '-h', '127.0.0.1', '-p', `${port}`, '-k', '']);
  async function probe() {
    const { code } = await run(bin('pg_isready'), ['-h', '127.0.0.1', '-p', `${port}`], { env: {} });
    if (code !== 0) throw new Error('PostgreSQL takes no connections yet.');
  }
  return new LocalServer({ name: 'postgres', program, args, settings: {}, stopWith: 'SIGTERM', probe }, home);
}
