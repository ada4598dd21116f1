import { randomUUID } from 'node:crypto';
import { TASKS } from '../support/agent';
import { CLAIMS, crowd, LISTS } from '../support/crowd';
import { Deployment } from '../support/deployment';
import { callerOf, interleaved, latency, median, quiet, report, timed, type Bench, type Call } from './measure';

async function claimTime(call: Call, [fields, claim]: [object, object]) {
  const times: number[] = [];
  while (times.length < 10) {
    const { id } = (await call(TASKS, { title: 'A job', type: 'code', priority: 'critical', ...fields })).data;
    await call(`${TASKS}/${id}/reassign`, { reason: 'So that the workflow is running.' });
    times.push(
      await timed(async () => {
        const claimed = await call(`${TASKS}/claim`, { agent_id: randomUUID(), ...claim });
        if (claimed.data?.id !== id) throw new Error('The claim did not get its task.');
      }),
    );
  }
  return median(times);
}

/** Whether lists and claims stay as quick when records pile up. */
export async function records({ yard, servers }: Bench) {
  const sides = [
    await new Deployment().start({}, servers.settings),
    await new Deployment().start({}, servers.settings),
  ];
  try {
    const [few, many] = [callerOf(await crowd(sides[0]!, 20_000)), callerOf(await crowd(sides[1]!, 500_000))];
    const compare = (trial: (call: Call) => Promise<number>) =>
      interleaved({ few: () => trial(few), many: () => trial(many) }, 5);
    const tell = (measure: string, times: { few: number; many: number }) =>
      report(`${measure}, with 500,000 records`, times.many, 'ms', { against: ['with 20,000', times.few], most: 2 });
    await quiet();

    for (const [path, queries] of Object.entries(LISTS)) {
      const all = [];
      for (const query of queries)
        all.push({ query, ...(await compare((call) => latency(5, () => call(`${path}?${query}`)))) });
      all.sort((one, other) => one.many / one.few - other.many / other.few);
      const worst = all.at(-1)!;
      tell(`\`${path}\`, the median of ${all.length} filters`, all[all.length >> 1]!);
      tell(`The worst of them, \`${worst.query.replace(/=[\da-f-]{36}/g, '')}\``, worst);
    }
    for (const [name, bodies] of Object.entries(CLAIMS))
      tell(`A claim ${name}`, await compare((call) => claimTime(call, bodies)));
  } finally {
    for (const side of sides) {
      await side.stop();
      // Servers with less to hold serve the measures that follow.
      await yard.mongo.db(side.env.TEMPORAL_NAMESPACE).dropDatabase();
    }
  }
}
