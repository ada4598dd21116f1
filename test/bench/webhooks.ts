import { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { Receiver } from '../support/receiver';
import { callerOf, interleaved, latency, median, quiet, rate, report, timed, type Bench } from './measure';

const DELIVERIES = 1200;
/** Longer than a try, so that some time out and others take their place meanwhile. */
const WATCHED_MS = 40_000;

/** What one account's receivers, which hang, cost another account. */
export async function webhooks({ servers }: Bench) {
  const yard = await new Deployment().start({}, servers.settings);
  const [healthy, ...hanging] = await Promise.all(Array.from({ length: 6 }, () => new Receiver().start()));
  try {
    const [noisy, other] = [callerOf(await yard.user()), callerOf(await yard.user())];
    const empty = () => other('/v1/tasks', { kind: 'empty' }, 30);
    const hooked = async () => {
      const arrival = new Promise((resolve) => healthy!.answers.set('/', (response) => resolve(response.end())));
      await Promise.all([other('/v1/tasks', { kind: 'empty', callback_url: `${healthy!.url}/` }), arrival]);
    };
    const measure = (rounds: number) =>
      interleaved({ task: () => latency(20, empty), webhook: () => latency(10, hooked) }, rounds, 0);
    await rate(300, 8, empty);
    await quiet();
    const usual = await measure(7);

    let sent = 0;
    await rate(DELIVERIES, 16, () => {
      const [receiver, path] = [hanging[sent++ % hanging.length]!, `/${sent % 4}`];
      receiver.answers.set(path, () => undefined);
      return noisy('/v1/tasks', { kind: 'empty', callback_url: receiver.url + path }, 30);
    });
    await eventually(
      async () => (await yard.collection('deliveries').countDocuments({ status: 'pending' })) === DELIVERIES,
    );

    const rounds: (typeof usual)[] = [];
    for (let spent = 0; spent < WATCHED_MS;) spent += await timed(async () => rounds.push(await measure(1)));
    const behind = (name: 'task' | 'webhook') => median(rounds.map((round) => round[name]));
    const whose = 'Behind 1,200 deliveries to five hosts that hang, another account’s';
    report(`${whose} empty task`, behind('task'), 'ms', { against: ['usual', usual.task], most: 2 });
    report('The same in the slowest round', Math.max(...rounds.map(({ task }) => task)), 'ms', {
      against: ['usual', usual.task],
    });
    report(`${whose} task with its webhook`, behind('webhook'), 'ms', { against: ['usual', usual.webhook] });
  } finally {
    await yard.stop();
    for (const receiver of [healthy!, ...hanging]) receiver.stop();
  }
}
