import { Pool } from 'undici';
import { serverEvents } from '../support/server-events';
import { callerOf, median, quiet, report, type Bench } from './measure';
import { asked, resultOf } from './waits';

const TASKS = 20;
const A_SECOND = 100;

/** How soon what a tool emits reaches its reader. Both read the same machine's clock. */
export async function output({ yard, scaled }: Bench) {
  const user = await yard.user();
  const call = callerOf(user);
  const pool = new Pool(user.url);

  async function read(id: string) {
    const { statusCode, body } = await pool.request({
      method: 'GET',
      path: `/v1/tasks/${id}/output`,
      headers: { authorization: `Bearer ${user.key}` },
    });
    if (statusCode !== 200) throw new Error(`The output answered ${statusCode}.`);
    const answered = call(`/v1/tasks/${id}/answers/go`, { value: true });
    const arrivals: { index: number; lag: number }[] = [];
    for await (const { event, data } of serverEvents(body))
      if (event === 'output') arrivals.push({ index: data.value.index, lag: Date.now() - data.value.at });
    await resultOf(call, await answered);
    return arrivals;
  }
  async function round(pieces: number) {
    const order = { kind: 'ticker', input: { pieces, everyMs: 1000 / A_SECOND } };
    const tasks = await Promise.all(
      Array.from({ length: TASKS }, async () => asked(call, await call('/v1/tasks', order, 30), 'go')),
    );
    await quiet();
    return Promise.all(tasks.map(({ id }) => read(id)));
  }

  const pieces = scaled(30 * A_SECOND);
  await round(scaled(5 * A_SECOND));
  const readers = await round(pieces);
  await pool.close();

  const lags = readers.flatMap((arrivals) => arrivals.map(({ lag }) => lag)).sort((a, b) => a - b);
  const distinct = readers.reduce((sum, arrivals) => sum + new Set(arrivals.map(({ index }) => index)).size, 0);
  const behind = readers.flatMap((arrivals) => arrivals.filter(({ index }, at) => index <= arrivals[at - 1]?.index));
  report(`From \`emit\` to a reader, ${A_SECOND} a second from each of ${TASKS} tasks, median`, median(lags), 'ms', {
    most: 99,
  });
  report('The 99th percentile', lags[Math.floor(lags.length * 0.99)]!, 'ms');
  report(`Lost, of ${TASKS * pieces}`, TASKS * pieces - distinct, 'pieces', { most: 0 });
  report('Repeated or out of order', behind.length, 'pieces', { most: 0 });
}
