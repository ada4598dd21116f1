import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { birthOf } from '../../infra/processes';
import { Deployment } from '../support/deployment';
import { Program } from '../support/program';
import { CLI, UNRULY_TOOLS } from '../support/role';
import { User } from '../support/user';
import { report, timed, type Bench } from './measure';

async function until(holds: () => unknown) {
  while (!(await holds())) await delay(10);
}

/** How soon a tool that misbehaves is out of the way, and how soon an edit is served. */
export async function runners({ servers }: Bench) {
  const yard = new Deployment();
  try {
    await yard.start({ TASKYARD_TOOLS: UNRULY_TOOLS }, servers.settings);
    await containment(yard);
    await yard.worker.stop();
    await edits(yard);
  } finally {
    await yard.stop();
  }
}

async function containment(yard: Deployment) {
  const user = await yard.user();
  const [beside, stops] = [[] as number[], [] as number[]];
  while (stops.length < 5) {
    // A new worker has not yet set the tool apart.
    await yard.worker.stop().then(() => yard.worker.start());
    await user.run('empty');
    const { id } = await user.create('spins');
    await until(() => yard.journal(`${id}-pids`).length > 0);
    beside.push(await timed(() => user.run('empty')));
    const runner = Number(yard.journal(`${id}-pids`)[0]);
    stops.push(await timed(() => Promise.all([user.post(`/v1/tasks/${id}/cancel`), until(() => !birthOf(runner))])));
  }
  report('The first empty task after a tool has begun to block, slowest of 5', Math.max(...beside), 'ms');
  report('From a cancel to the end of the runner that it blocks, slowest of 5', Math.max(...stops), 'ms', {
    most: 10_000,
  });
}

async function edits({ env, folder }: Deployment) {
  const cwd = path.join(folder, 'project');
  mkdirSync(cwd);
  const write = (version: number) =>
    writeFileSync(path.join(cwd, 'version.ts'), `export const version: number = ${version};`);
  write(0);
  writeFileSync(
    path.join(cwd, 'tools.ts'),
    `import { defineTool, z } from 'taskyard';
     import { version } from './version';
     export const tool = defineTool({ id: 'tool', input: z.object({ version: z.literal(version) }), run: () => version });`,
  );
  const dev = new Program(process.execPath, [CLI, 'dev', 'tools.ts', '--json'], { cwd, env });
  try {
    const local = JSON.parse((await dev.prints(/^\{.*\}$/m))[0]);
    const user = new User(local.api_url, local.api_key);
    const times: number[] = [];
    for (let version = 1; version <= 10; version++) {
      write(version);
      const order = () => user.post('/v1/tasks', { kind: 'tool', input: { version } }, { prefer: 'wait=30' });
      times.push(await timed(() => until(async () => (await order()).body.result === version)));
    }
    report('From an edit to a result of the new schema and code, slowest of 10', Math.max(...times), 'ms', {
      most: 2000,
    });
  } finally {
    await dev.interrupt();
  }
}
