// npm run bench [-- part … --against checkout --scale 0.1]. See docs/performance.md.
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { design } from '../packs/design/bench';
import { profile } from '../packs/profile/bench';
import { exitAfter, withOwnYard } from '../support/script';
import { files } from './files';
import { footprint } from './footprint';
import { limits, tags } from './limits';
import type { Bench } from './measure';
import { memory } from './memory';
import { output } from './output';
import { records } from './records';
import { replay } from './replay';
import { runners } from './runners';
import { sleepers } from './sleepers';
import { start } from './start';
import { steps } from './steps';
import { streams } from './streams';
import { tasks } from './tasks';
import { waiting } from './waiting';
import { waterfall } from './waterfall';
import { webhooks } from './webhooks';

const PARTS: Record<string, (bench: Bench) => Promise<void>> = {
  tasks,
  footprint,
  steps,
  replay,
  output,
  sleepers,
  runners,
  design,
  profile,
  streams,
  webhooks,
  records,
  memory,
  start,
  waiting,
  limits,
  tags,
  files,
  console: waterfall,
};

// The rate limit counts every request, as in production, but is never reached.
const SETTINGS = { TASKYARD_RATE_LIMIT: '100000000', TASKYARD_TOOLS: path.join(__dirname, 'tools.ts') };

async function main() {
  const { positionals: asked, values } = parseArgs({
    allowPositionals: true,
    options: { against: { type: 'string' }, scale: { type: 'string', default: '1' } },
  });
  const unknown = asked.find((name) => !PARTS[name]);
  if (unknown) throw new Error(`There is no part "${unknown}". The parts are: ${Object.keys(PARTS).join(', ')}.`);
  if (!(Number(values.scale) > 0)) throw new Error('--scale takes a number above 0.');
  const scaled = (size: number) => Math.ceil(size * Number(values.scale));
  console.log(`${os.availableParallelism()} cores (${os.cpus()[0]?.model}), Node ${process.version}\n`);
  console.log('| Measure | Taskyard | Ratio | Target |\n|---|---|---|---|');
  process.setMaxListeners(0);
  let code = 0;
  for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
    // Each part has servers of its own, so that it meets no record or workflow of the part before.
    await withOwnYard(async (yard, servers) => {
      await yard.start(SETTINGS, servers.settings);
      await PARTS[name]!({ yard, servers, against: values.against, scaled });
    }).catch((error) => {
      console.error(`The part "${name}" failed.`, error);
      code = 1;
    });
  }
  return code;
}

exitAfter(main());
