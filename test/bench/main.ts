// npm run bench [-- part … --against checkout]. See docs/performance.md.
import os from 'node:os';
import { parseArgs } from 'node:util';
import { design } from '../packs/design/bench';
import { profile } from '../packs/profile/bench';
import { Deployment } from '../support/deployment';
import { startOwnServers } from '../support/own-servers';
import type { Bench } from './measure';
import { memory } from './memory';
import { records } from './records';
import { runners } from './runners';
import { sleepers } from './sleepers';
import { start } from './start';
import { streams } from './streams';
import { tasks } from './tasks';
import { webhooks } from './webhooks';

const PARTS: Record<string, (bench: Bench) => Promise<void>> = {
  tasks,
  sleepers,
  runners,
  design,
  profile,
  streams,
  webhooks,
  records,
  memory,
  start,
};

async function main() {
  const { positionals: asked, values } = parseArgs({
    allowPositionals: true,
    options: { against: { type: 'string' } },
  });
  const unknown = asked.find((name) => !PARTS[name]);
  if (unknown) throw new Error(`There is no part "${unknown}". The parts are: ${Object.keys(PARTS).join(', ')}.`);
  const servers = await startOwnServers();
  const yard = new Deployment();
  process.once('exit', () => yard.roles.forEach((role) => role.child.kill('SIGKILL')));
  try {
    // The rate limit counts every request, as in production, but is never reached.
    await yard.start({ TASKYARD_RATE_LIMIT: '100000000' }, servers.settings);
    console.log(`${os.availableParallelism()} cores (${os.cpus()[0]?.model}), Node ${process.version}\n`);
    console.log('| Measure | Taskyard | Ratio | Target |\n|---|---|---|---|');
    for (const name of asked.length > 0 ? asked : Object.keys(PARTS))
      await PARTS[name]!({ yard, servers, against: values.against });
  } finally {
    await yard.stop();
    await servers.stop();
  }
}

main().then(
  () => process.exit(),
  (error) => (console.error(error), process.exit(1)),
);
