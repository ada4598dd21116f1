import { randomUUID } from 'node:crypto';
import { crowd } from '../support/crowd';
import { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { callerOf, interleaved, latency, median, quiet, rate, report, timed, type Bench, type Call } from './measure';
import { toolTask } from './tasks';
import { resultOf } from './waits';

const CALLERS = 32;
const HANDED_ON = 40;

async function throughput({ yard }: Bench) {
  const [call, capped] = [callerOf(await yard.user()), callerOf(await yard.user({ maxRunning: 1000 }))];
  const trial =
    (kind: string, send = call) =>
    () =>
      rate(192, CALLERS, () => toolTask(send, kind));
  const { none, ...limited } = await interleaved(
    {
      none: trial('empty'),
      concurrency: trial('roomy'),
      rate: trial('roomy-rate'),
      max_running: trial('empty', capped),
    },
    10,
  );
  for (const [name, value] of Object.entries(limited))
    report(`Tasks through a \`${name}\` that does not bind`, value, '/s', { against: ['without', none], least: 0.85 });
}

/** Tasks behind a limit of 1, the first of which runs until it is let go. */
class Line {
  private readonly key = randomUUID();

  constructor(
    private readonly yard: Deployment,
    private readonly call: Call,
  ) {}

  add(input: object = {}, priority?: string) {
    return this.call('/v1/tasks', { kind: 'one-by-one', input: { key: this.key, ...input }, priority });
  }

  /** Gives a function that lets the first go, and then gives the median time from one's end to the next one's start. */
  async form(behind: number) {
    const tasks = [await this.add({ gate: this.key })];
    await eventually(async () => (await this.call(`/v1/tasks/${tasks[0].id}`)).state === 'running');
    while (tasks.length <= HANDED_ON) tasks.push(await this.add());
    // It keeps the others waiting afterwards.
    await this.add({ gate: 'never' });
    await rate(behind, CALLERS, () => this.add());
    const inLine = { 'values.input': new RegExp(this.key), 'status.held': { $exists: true } };
    await eventually(
      async () => (await this.yard.collection('tasks').countDocuments(inLine)) > behind + HANDED_ON,
      900_000,
    );
    return async () => {
      this.yard.open(this.key);
      await resultOf(this.call, tasks.at(-1));
      const times = await Promise.all(tasks.map(async ({ id }) => (await this.call(`/v1/tasks/${id}`)).result));
      return median(times.slice(1).map(({ start }, index) => start - times[index].end));
    };
  }
}

async function lines(bench: Bench) {
  const count = bench.scaled(5000);
  // A deployment of its own, to abandon: cancelling the tasks would take as long as making them.
  const yard = await new Deployment().start({ TASKYARD_TOOLS: bench.yard.env.TASKYARD_TOOLS }, bench.servers.settings);
  try {
    const [call, other] = [callerOf(await yard.user()), callerOf(await yard.user())];
    const emptyMs = () => latency(100, () => toolTask(other, 'empty'));
    await rate(300, CALLERS, () => toolTask(other, 'empty'));
    const measure = async (behind: number) => {
      const letGo = await new Line(yard, call).form(behind);
      await quiet();
      return { empty: await emptyMs(), gap: await letGo() };
    };
    const [few, many] = [await measure(0), await measure(count)];
    const against: [string, number] = ['an empty task', few.empty];
    report('From one task’s end to the next one’s start, behind a limit of 1', few.gap, 'ms', { against, most: 2 });
    report(`The same with ${count} waiting`, many.gap, 'ms', { against, most: 2 });
    report('Another account’s empty task meanwhile', many.empty, 'ms', { against: ['usual', few.empty], most: 1.5 });
  } finally {
    await yard.stop();
    await bench.yard.mongo.db(yard.env.TEMPORAL_NAMESPACE).dropDatabase();
  }
}

/** What limits cost: when they do not bind, when a place is handed on, and to those whom they do not concern. */
export async function limits(bench: Bench) {
  await throughput(bench);
  await lines(bench);
}

/** Whether a list by tag stays as quick when records pile up. */
export async function tags({ yard, servers, scaled }: Bench) {
  const count = scaled(500_000);
  const sides = [
    await new Deployment().start({}, servers.settings),
    await new Deployment().start({}, servers.settings),
  ];
  try {
    const [few, many] = [callerOf(await crowd(sides[0]!, 5000)), callerOf(await crowd(sides[1]!, count))];
    await quiet();
    for (const tag of ['common', 'rare', 'none']) {
      const trial = (call: Call) => () => latency(40, () => call(`/v1/tasks?tag=${tag}`));
      const times = await interleaved({ few: trial(few), many: trial(many) }, 5);
      report(`A first page by the tag “${tag}”, with ${count} records`, times.many, 'ms', {
        against: ['with 5,000', times.few],
        most: 1.5,
      });
    }
    report(`Stats of all ${count}`, await timed(() => many('/v1/stats')), 'ms');
  } finally {
    for (const side of sides) {
      await side.stop();
      await yard.mongo.db(side.env.TEMPORAL_NAMESPACE).dropDatabase();
    }
  }
}
