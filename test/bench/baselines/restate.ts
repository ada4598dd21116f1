import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Ports } from '../../../cli/local/ports';
import { cached, must } from '../../support/cached';
import { eventually } from '../../support/eventually';
import { callerOf } from '../measure';
import { forkBaseline } from './start';

export const RESTATE_VERSION = '1.8.1';
const SDK_VERSION = '1.17.2';

/** Into the cache, on first use: Restate is no dependency of the project. */
function install() {
  const packages = [`@restatedev/restate-server@${RESTATE_VERSION}`, `@restatedev/restate-sdk@${SDK_VERSION}`];
  // The only install script among them is Scarf's, which reports the installation.
  return cached(`restate-${RESTATE_VERSION}-sdk-${SDK_VERSION}`, (draft) =>
    must('npm', ['install', '--prefix', draft, '--ignore-scripts', '--no-audit', '--no-fund', ...packages]),
  );
}

/**
 * One Restate server and its service, on loopback and without telemetry. All else is as it comes. The server still asks
 * GitHub for its latest release, which no setting turns off.
 */
export async function startRestate() {
  const installed = await install();
  const folder = mkdtempSync(path.join(os.tmpdir(), 'taskyard-restate-'));
  const ports = new Ports();
  const children: ChildProcess[] = [];
  const remove = () => {
    children.forEach((child) => child.kill('SIGKILL'));
    ports.release();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  const stop = () => (process.off('exit', remove), remove());
  process.once('exit', remove);

  const [node, admin, ingress] = await Promise.all([1, 2, 3].map(async () => `127.0.0.1:${await ports.take()}`));
  const listener = (address?: string) => `bind-address = "${address}"\nadvertised-address = "http://${address}/"`;
  const config = path.join(folder, 'restate.toml');
  writeFileSync(
    config,
    [
      ...[
        'disable-telemetry = true',
        'listen-mode = "tcp"',
        'bind-ip = "127.0.0.1"',
        'log-filter = "error,octocrab=off"',
      ],
      ...[listener(node), '[admin]', listener(admin), '[ingress]', listener(ingress)],
    ].join('\n'),
  );
  // The program itself: the package's wrapper could not pass a SIGKILL on.
  const program = `node_modules/@restatedev/restate-server-${process.platform}-${process.arch}/bin/restate-server`;
  const env = { PATH: process.env.PATH, DO_NOT_TRACK: 'true' };
  const service = forkBaseline('restate-service.ts', installed, { ...env, RESTATE_LOGGING: 'ERROR' });
  const server = spawn(path.join(installed, program), ['--no-logo', '--config-file', config], {
    cwd: folder,
    env,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  children.push(service.child, server);
  const [uri] = await Promise.all([service.ready, once(server, 'spawn')]);

  const [manage, call] = [admin, ingress].map((address) => callerOf({ url: `http://${address}`, key: '' }));
  await eventually(() => manage!('/deployments', { uri }));
  await eventually(() => call!('/bench/steps', { steps: 1 }));
  return { call: call!, stop };
}
