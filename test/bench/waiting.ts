import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { callerOf, quiet, rate, report, timed, type Bench } from './measure';
import { residentMb } from './memory';

/** A round of upkeep. */
const WATCH_MS = 60_000;

/** Of a process, and on Linux also of its children that have ended. There, `ps` gives only whole seconds. */
function cpuMs(pid: number) {
  if (process.platform !== 'linux') {
    const parts = String(execFileSync('ps', ['-o', 'time=', '-p', `${pid}`])).split(':');
    return 1000 * parts.reduce((seconds, part) => seconds * 60 + Number(part), 0);
  }
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)!.split(' ');
  return 10 * sum(fields.slice(11, 15).map(Number));
}

const sum = (numbers: number[]) => numbers.reduce((total, one) => total + one, 0);

/** What a deployment and its servers use while nobody calls. */
async function watch(yard: Deployment, { servers, scaled }: Bench) {
  const sample = () =>
    Object.entries({
      API: [yard.api.child.pid!],
      worker: [yard.worker.child.pid!, ...yard.worker.runners()],
      Temporal: [servers.named('temporal').child!.pid!],
      MongoDB: [servers.named('mongodb').child!.pid!],
      S3: [servers.named('s3').child!.pid!],
    }).map(([name, pids]) => ({ name, used: sum(pids.map(cpuMs)) }));
  await quiet();
  const before = sample();
  const ms = await timed(() => delay(scaled(WATCH_MS)));
  const shares = sample().map(({ name, used }, index) => ({
    name,
    percent: (100 * (used - before[index]!.used)) / ms,
  }));
  return {
    percent: sum(shares.map(({ percent }) => percent)),
    shares: shares.map(({ name, percent }) => `${name} ${percent.toFixed(1)}`).join(', '),
    mb: residentMb(yard.worker),
    runners: yard.worker.runners().length,
  };
}

/** What it costs to hold tasks that wait, half of them for an answer and half for a time. */
export async function waiting(bench: Bench) {
  const count = bench.scaled(5000);
  // A deployment of its own, to abandon: cancelling the tasks would take as long as making them.
  const yard = new Deployment();
  try {
    await yard.start({ TASKYARD_TOOLS: bench.yard.env.TASKYARD_TOOLS }, bench.servers.settings);
    const call = callerOf(await yard.user({ maxOpenTasks: count }));
    const countWaiting = () => yard.collection('tasks').countDocuments({ state: 'waiting' });
    await call('/v1/tasks', { kind: 'empty' }, 30);
    const none = await watch(yard, bench);

    let made = 0;
    await rate(count, 32, () => call('/v1/tasks', { kind: 'waiter', input: { asks: made++ % 2 === 0 } }));
    await eventually(async () => (await countWaiting()) === count, 600_000);
    const many = await watch(yard, bench);

    report(`CPU of Taskyard and its servers with no task (${none.shares})`, none.percent, '% of a core');
    report(`With ${count} tasks that wait (${many.shares})`, many.percent, '% of a core');
    report('The difference', many.percent - none.percent, '% of a core', { most: 5 });
    report('Tasks that still wait afterwards', await countWaiting(), 'tasks', { least: count });
    report('Memory of the worker and its runners', many.mb, 'MB', { against: ['with no task', none.mb] });
    report('Runners with no task', none.runners, 'runners');
    report('Runners with those that wait', many.runners, 'runners', { most: none.runners });
  } finally {
    await yard.stop();
    await bench.yard.mongo.db(yard.env.TEMPORAL_NAMESPACE).dropDatabase();
  }
}
