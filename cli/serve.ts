import { existsSync } from 'node:fs';
import path from 'node:path';
import { Host } from '../host/host';
import { packsNamed } from '../host/pack-list';
import { homeOf, type Local } from '../infra/local-home';
import { builtFile } from '../infra/package-files';
import { UsageError } from './exit';
import { Dev } from './local/dev';
import { DevTerminal } from './local/terminal';
import { quoted } from './print';
import { stopRequested } from './signals';

/** Runs one role until it is told to stop. */
export async function serveRole(role: 'api' | 'worker'): Promise<void> {
  const stop = stopRequested();
  const host = await Host.open();
  host.outliveToolErrors();
  try {
    const running = role === 'api' ? host.listen().then(() => stop) : host.startWorker().then(({ done }) => done);
    await Promise.race([running, stop]);
  } finally {
    await host.close();
  }
}

export async function serveDev({ json, tools }: { json: boolean; tools?: string }): Promise<void> {
  const environment = { ...process.env, TASKYARD_TOOLS: tools ?? process.env.TASKYARD_TOOLS };
  if (tools !== undefined && !existsSync(tools))
    throw new UsageError(
      `There is no file ${tools}. \`taskyard init ${quoted(tools)}\` writes one, with a first tool.`,
    );
  const dev = new Dev();
  const run = async (): Promise<void> => {
    const local = await dev.start(environment, new DevTerminal(json ? process.stderr : process.stdout));
    console.log(json ? JSON.stringify(local) : welcome(local, environment.TASKYARD_TOOLS));
    await dev.broken;
  };
  try {
    await Promise.race([stopRequested(), run()]);
  } finally {
    await dev.stop();
  }
}

function welcome({ api_url: url, api_key: key, temporal_ui_url: ui }: Local, tools?: string): string {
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
  Logs         ${path.join(homeOf(process.env), 'logs')}${tools ? `\n  Tools        ${tools}, served again at each edit` : ''}

Try it, in another terminal:

  ${home}npx taskyard ${command}
  curl ${url}/v1/tasks -H 'Authorization: Bearer ${key}'

Add the tools to an AI client that speaks MCP, such as Claude Code:

  claude mcp add --transport http taskyard ${url}/mcp --header 'Authorization: Bearer ${key}'
`;
}
