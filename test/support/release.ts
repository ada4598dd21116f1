import path from 'node:path';
import { cached, must } from './cached';
import { nativeRequire } from './native-require';
import { ROOT } from './role';

/** Release 0.1.0. */
const COMMIT = '54005971cce4d400b375feebca6950932b2dd376';

function archive() {
  const git = (...args: string[]) => must('git', args, { cwd: ROOT });
  try {
    return git('archive', COMMIT);
  } catch {
    // A shallow clone lacks it.
    git('fetch', '--depth', '1', 'origin', COMMIT);
    return git('archive', COMMIT);
  }
}

/** The last release, built from the repository's history with its own dependencies. */
export async function lastRelease() {
  const folder = await cached(`taskyard-${COMMIT.slice(0, 7)}`, (cwd) => {
    must('tar', ['-x'], { cwd, input: archive() });
    must('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline'], { cwd });
    must(process.execPath, ['scripts/build.mjs'], { cwd });
  });
  return {
    cli: path.join(folder, 'dist/cli/main.js'),
    host: nativeRequire(path.join(folder, 'dist/host/host.js')).Host,
  };
}
