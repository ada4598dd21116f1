// npm run faults [-- --seed N --tasks N --clients N --mix NAME --only TEXT]. See docs/reliability.md.
import { parseArgs } from 'node:util';
import { editedBuild } from '../support/edited-build';
import { startOwnServers, type OwnServers } from '../support/own-servers';
import { exitAfter } from '../support/script';
import { FAULTS } from './chaos';
import { GUARDS } from './guards';
import { MIXES, trial } from './trial';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    tasks: { type: 'string', default: '1700' },
    clients: { type: 'string', default: '48' },
    mix: { type: 'string', default: 'all' },
    only: { type: 'string', default: '' },
  },
});
const [seed, tasks, clients] = [Number(values.seed), Number(values.tasks), Number(values.clients)];
const mix = values.mix as keyof typeof MIXES;

async function promisesHold(servers: OwnServers) {
  console.log(`Seed ${seed}: ${tasks} tasks, with a fault every few seconds…`);
  const minutes = 5 + tasks / (mix === 'durable' || mix === 'limited' ? 30 : 100);
  const { wrong, ...figures } = await trial(servers, { seed, tasks, clients, mix, faults: FAULTS, minutes });
  if (figures.slowest503 > 10_000) wrong.push(`outages: a 503 took ${figures.slowest503} ms`);
  console.log(figures);
  console.log(wrong.slice(0, 50).join('\n') || 'Every promise held.');
  return wrong.length === 0;
}

async function isNoticed(servers: OwnServers, guard: (typeof GUARDS)[number]) {
  const build = editedBuild(guard);
  const { load = { mix: 'plain', tasks: 70, clients: 24 } } = guard;
  const broken = await trial(servers, { seed, ...load, faults: [], minutes: 2, cli: build.cli }).finally(build.remove);
  const caught = broken.wrong.filter((line) => line.startsWith(guard.caughtAs));
  console.log(
    `Without the guard that ${guard.name}: ${caught.length > 0 ? `caught ${caught.length} times, as "${caught[0]}"` : 'NOT CAUGHT'}`,
  );
  return caught.length > 0;
}

async function main() {
  const parts = [
    { name: 'trial', passes: promisesHold },
    ...GUARDS.map((guard) => ({ name: `guard: ${guard.name}`, passes: (on: OwnServers) => isNoticed(on, guard) })),
  ].filter(({ name }) => name.includes(values.only));
  if (parts.length === 0) throw new Error('--only takes “trial”, “guard”, or a part of a guard’s name.');
  if (!(mix in MIXES)) throw new Error(`--mix takes one of ${Object.keys(MIXES).join(', ')}.`);

  const servers = await startOwnServers();
  try {
    let code = 0;
    for (const { passes } of parts) if (!(await passes(servers))) code = 1;
    return code;
  } finally {
    await servers.stop();
  }
}

exitAfter(main());
