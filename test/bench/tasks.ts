import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { TASKS } from '../support/agent';
import { Deployment, uuidOf } from '../support/deployment';
import { startBaselines } from './baselines/start';
import { callerOf, interleaved, latency, median, quiet, rate, report, type Bench, type Call } from './measure';

const CALLERS = 32;

/** A deployment of the checkout that `--against` names, if it names one. */
export async function startOther({ yard, servers, against }: Bench) {
  if (!against) return undefined;
  const other = new Deployment(path.resolve(against, 'dist/cli/main.js'));
  return other.start({ TASKYARD_RATE_LIMIT: yard.env.TASKYARD_RATE_LIMIT }, servers.settings);
}

export async function toolTask(call: Call, kind: string): Promise<string> {
  const task = await call('/v1/tasks', { kind }, 30);
  if (task.status !== 'succeeded') throw new Error(`A task is ${task.status}.`);
  return task.id;
}

export async function agentTask(call: Call, agent_id: string): Promise<string> {
  await call(TASKS, { title: 'A job', type: 'code' });
  const { id, lease_id } = (await call(`${TASKS}/claim`, { agent_id }, 30)).data;
  await call(`${TASKS}/${id}/start`, { lease_id });
  await call(`${TASKS}/${id}/complete`, { lease_id, output: {} });
  return id;
}

/** What a task costs, beside what Temporal and Express cost by themselves. */
export async function tasks(bench: Bench) {
  const { yard } = bench;
  const baselines = await startBaselines(bench);
  const call = callerOf(await yard.user({ credits: 1e9 }));
  const agents = Array.from({ length: CALLERS }, () => randomUUID());

  const bare = () => yard.temporal.workflow.execute('bare', { taskQueue: 'baselines', workflowId: randomUUID() });
  const tool =
    (kind: string, send = call) =>
    () =>
      toolTask(send, kind);
  const agent = (caller: number) => agentTask(call, agents[caller]!);

  const other = await startOther(bench);
  const callOther = other && callerOf(await other.user({ credits: 1e9 }));

  const rates = await interleaved(
    {
      bare: () => rate(320, CALLERS, bare),
      tool: () => rate(256, CALLERS, tool('empty')),
      other: async () => (callOther ? rate(256, CALLERS, tool('empty', callOther)) : NaN),
      textbook: () => rate(192, CALLERS, () => baselines.call('/tasks', {})),
      priced: () => rate(192, CALLERS, tool('priced')),
      agent: () => rate(128, CALLERS, agent),
    },
    // Rounds differ by a third on a small machine, and the ratios are held against a tenth.
    14,
    2,
  ).finally(() => other?.stop());
  report('Tasks of an empty tool, 32 callers', rates.tool, '/s', { against: ['bare', rates.bare], least: 0.85 });
  if (other) report('The same', rates.tool, '/s', { against: ['the other checkout', rates.other], least: 0.9 });
  report('The same', rates.tool, '/s', { against: ['textbook', rates.textbook], least: 1.3 });
  report('The same with a price, all on one account', rates.priced, '/s', { against: ['bare', rates.bare] });
  report('Outside agents’ tasks: create, claim, start, complete', rates.agent, '/s', {
    against: ['bare', rates.bare],
    least: 0.35,
  });

  await quiet();
  const times = await interleaved({ bare: () => latency(40, bare), tool: () => latency(40, tool('empty')) }, 3, 0);
  report('Median latency of an empty tool, one caller', times.tool, 'ms', { against: ['bare', times.bare], most: 1.8 });

  await quiet();
  const waits: number[] = [];
  while (waits.length < 30) {
    const claim = call(`${TASKS}/claim`, { agent_id: randomUUID() }, 30);
    await delay(100);
    const began = performance.now();
    await Promise.all([call(TASKS, { title: 'A job', type: 'code' }), claim]);
    waits.push(performance.now() - began);
  }
  report('From sending a create to a waiting claim’s answer, median', median(waits), 'ms', { most: 100 });

  const id = uuidOf(await tool('empty')());
  const reads = await interleaved({
    express: () => rate(4000, CALLERS, () => baselines.call(`/tasks/${id}`)),
    taskyard: () => rate(4000, CALLERS, () => call(`/v1/tasks/${id}`)),
  });
  report('`GET /v1/tasks/{id}`, 32 callers', reads.taskyard, '/s', {
    against: ['Express with one `findOne`', reads.express],
    least: 0.7,
  });
  baselines.stop();
}
