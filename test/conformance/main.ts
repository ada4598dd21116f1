// npm run conformance. Runs the task scenarios of MCP's conformance suite, and prints each check that does not pass.
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { run } from '../support/run';
import { exitAfter, withOwnYard } from '../support/script';
import type { User } from '../support/user';

const SUITE = ['node@22', '@modelcontextprotocol/conformance@0.2.0-alpha.12'];
const SCENARIOS = [
  'lifecycle',
  'capability-negotiation',
  'wire-fields',
  'request-state-removal',
  'mrtr-input',
  'request-headers',
  'dispatch-and-envelope',
  'status-notifications',
  'required-task-error',
  'mrtr-composition',
].map((name) => `tasks-${name}`);

/** The suite can send no header, so this adds the key on the way. */
async function startProxy({ url, key }: User) {
  const proxy = createServer((incoming, outgoing) => {
    const headers = { ...incoming.headers, authorization: `Bearer ${key}` };
    const onward = request(`${url}/mcp`, { method: incoming.method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/mcp`;
}

async function checksOf(scenario: string, url: string, folder: string): Promise<any[]> {
  const out = path.join(folder, scenario);
  const command = ['conformance', 'server', '--url', url, '--scenario', scenario, '--output-dir', out];
  const args = ['--yes', ...SUITE.flatMap((name) => ['--package', name]), '--', ...command];
  const { stderr } = await run('npx', args, { env: process.env, cwd: folder, timeout: 300_000 });
  if (!existsSync(out)) throw new Error(`The suite did not run:\n${stderr}`);
  return JSON.parse(readFileSync(path.join(out, readdirSync(out)[0]!, 'checks.json'), 'utf8'));
}

function main() {
  return withOwnYard(async (yard, servers) => {
    await yard.start({ TASKYARD_TOOLS: path.join(__dirname, 'tools.ts'), TASKYARD_PACKS: 'none' }, servers.settings);
    const url = await startProxy(await yard.user({ scopes: ['tasks'] }));
    for (const scenario of SCENARIOS) {
      const checks = await checksOf(scenario, url, yard.folder);
      const others = checks.filter(({ status }) => status !== 'SUCCESS');
      console.log(`${scenario}: ${checks.length - others.length} of ${checks.length}`);
      for (const { status, id, errorMessage = '' } of others) console.log(`  ${status} ${id}: ${errorMessage}`);
    }
  });
}

exitAfter(main());
