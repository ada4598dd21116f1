// npm run faults [-- --production --seed N --tasks N --clients N --calm SECONDS --mix NAME --only TEXT]. See docs/reliability.md.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { editedBuild } from '../support/edited-build';
import { exitAfter } from '../support/script';
import { startLocal, type Shape } from './faults';
import { GUARDS } from './guards';
import { startProduction } from './production/index';
import { MIXES, trial } from './trial';
import { ORDERS, upgradeTrial } from './upgrade';

const { values } = parseArgs({
  options: {
    production: { type: 'boolean', default: false },
    seed: { type: 'string', default: '1' },
    tasks: { type: 'string' },
    clients: { type: 'string' },
    mix: { type: 'string' },
    calm: { type: 'string' },
    only: { type: 'string', default: '' },
  },
});
// The production shape takes several times the CPU for a task, and its failovers last longer than a restart.
const usual = values.production
  ? { tasks: 5000, clients: 20, calm: 10, mix: 'long' }
  : { tasks: 1700, clients: 48, calm: 2, mix: 'all' };
const asked = { ...usual, ...values };
const [seed, tasks, clients] = [Number(asked.seed), Number(asked.tasks), Number(asked.clients)];
const [calmMs, mix] = [1000 * Number(asked.calm), asked.mix as keyof typeof MIXES];

async function promisesHold(shape: Shape) {
  console.log(`Seed ${seed}: ${tasks} tasks, with ${calmMs / 1000} to ${calmMs / 500} s between faults…`);
  const minutes = 15 + tasks / 30;
  const onProgress = (done: number, faults: number) =>
    done % 250 === 0 && console.log(`${done} tasks, ${faults} faults`);
  const plan = { seed, tasks, clients, mix, faults: shape.faults, calmMs, minutes, onProgress };
  const { wrong, ...figures } = await trial(shape, plan);
  if (figures.slowest503 > 10_000) wrong.push(`outages: a 503 took ${figures.slowest503} ms`);
  console.log(figures);
  console.log(wrong.slice(0, 50).join('\n') || 'Every promise held.');
  return wrong.length === 0;
}

async function upgradeHolds(shape: Shape, order: keyof typeof ORDERS) {
  console.log(`An upgrade under load, ${order}…`);
  const { wrong, ...figures } = await upgradeTrial(shape, { seed, clients, order, stageTasks: 200 });
  console.log(figures);
  console.log(wrong.slice(0, 50).join('\n') || 'Nothing was lost, failed or charged twice.');
  return wrong.length === 0;
}

async function isNoticed(shape: Shape, guard: (typeof GUARDS)[number]) {
  const build = editedBuild(guard);
  const { load = { mix: 'plain', tasks: 70, clients: 24 } } = guard;
  const broken = await (
    load === 'upgrade'
      ? upgradeTrial(shape, {
          seed,
          clients: 16,
          order: 'with one worker last',
          stageTasks: 60,
          cli: build.cli,
          isMeantToFail: true,
        })
      : trial(shape, { seed, ...load, faults: [], minutes: 2, build, isMeantToFail: true })
  ).finally(build.remove);
  const caught = broken.wrong.filter((line) => line.startsWith(guard.caughtAs));
  console.log(
    `Without the guard that ${guard.name}: ${caught.length > 0 ? `caught ${caught.length} times, as "${caught[0]}"` : 'NOT CAUGHT'}`,
  );
  return caught.length > 0;
}

/** Each part has servers of its own, so that it meets no workflow of the part before. */
const onServers = (passes: (shape: Shape) => Promise<boolean>) => async () => {
  const shape = await (values.production ? startProduction() : startLocal());
  return passes(shape).finally(shape.stop);
};

async function main() {
  const long = {
    name: 'long tests',
    passes: () => spawnSync('npm', ['run', 'test:long'], { stdio: 'inherit' }).status === 0,
  };
  const parts = [
    ...(values.production ? [] : [long]),
    { name: 'trial', passes: onServers(promisesHold) },
    ...(Object.keys(ORDERS) as (keyof typeof ORDERS)[]).map((order) => ({
      name: `upgrade, ${order}`,
      passes: onServers((shape) => upgradeHolds(shape, order)),
    })),
    ...GUARDS.map((guard) => ({ name: `guard: ${guard.name}`, passes: onServers((shape) => isNoticed(shape, guard)) })),
  ].filter(({ name }) => name.includes(values.only));
  if (parts.length === 0)
    throw new Error('--only takes “long”, “trial”, “upgrade”, “guard”, or a part of a guard’s name.');
  if (!(mix in MIXES)) throw new Error(`--mix takes one of ${Object.keys(MIXES).join(', ')}.`);

  process.setMaxListeners(0);
  let code = 0;
  for (const { passes } of parts) if (!(await passes())) code = 1;
  return code;
}

exitAfter(main());
