import { fork } from 'node:child_process';
import path from 'node:path';
import { ROOT } from '../../support/role';
import { callerOf, type Bench } from '../measure';

/** Runs a file of this folder. `ready` gives its first message. */
export function forkBaseline(file: string, argument: string, env: NodeJS.ProcessEnv) {
  const child = fork(path.join(ROOT, 'node_modules/.bin/jiti'), [path.join(__dirname, file), argument], { env });
  const ready = new Promise<string>((resolve, reject) =>
    child.once('message', resolve).once('exit', () => reject(new Error(`The baseline ${file} did not start.`))),
  );
  return { child, ready };
}

/** Temporal and Express by themselves. */
export async function startBaselines({ yard }: Bench) {
  const roles = ['worker', 'server'].map((role) => forkBaseline('process.ts', role, yard.env));
  const [, url] = await Promise.all(roles.map(({ ready }) => ready));
  return { call: callerOf({ url: url!, key: '' }), stop: () => roles.forEach(({ child }) => child.kill('SIGKILL')) };
}
