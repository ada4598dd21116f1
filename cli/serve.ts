import path from 'node:path';
import { Host } from '../host/host';
import { packsNamed } from '../host/pack-list';
import { homeOf, type Local } from '../infra/local-home';
import { builtFile } from '../infra/package-files';
import { Dev } from './local/dev';
import { stopRequested } from './signals';

/** Runs one role until it is told to stop. */
export async function serveRole(role: 'api' | 'worker'): Promise<void> {
  const stop = stopRequested();
  const host = await Host.open();
  try {
    const running = role === 'api' ? host.listen().then(() => stop) : host.startWorker().then(({ done }) => done);
    await Promise.race([running, stop]);
  } finally {
    await host.close();
  }
}

export async function serveDev({ json }: { json: boolean }): Promise<void> {
  const dev = new Dev();
  const run = async (): Promise<void> => {
    const local = await dev.start(process.env);
    console.log(json ? JSON.stringify(local) : welcome(local));
    await dev.broken;
  };
  try {
    await Promise.race([stopRequested(), run()]);
  } finally {
    await dev.stop();
  }
}

function quoted(word: string): string {
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function welcome({ api_url: url, api_key: key, temporal_ui_url: ui }: Local): string {
  const home = process.env.TASKYARD_HOME ? `TASKYARD_HOME=${quoted(homeOf(process.env))} ` : '';
  const trial = packsNamed(process.env).find((pack) => pack.trial)?.trial;
  const command = trial ? `run ${trial.kind} ${quoted(path.relative('.', builtFile(`../${trial.file}`)))}` : 'tools';
  return `
Taskyard is running. Ctrl-C stops it.

  Console      ${url}/#key=${key}
  API          ${url}
  Reference    ${url}/docs
  Key          ${key}
  Temporal UI  ${ui ?? 'set TEMPORAL_UI_URL to link to yours'}
  Logs         ${path.join(homeOf(process.env), 'logs')}

Try it, in another terminal:

  ${home}npx taskyard ${command}
  curl ${url}/v1/tasks -H 'Authorization: Bearer ${key}'
`;
}
