import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { EventSource } from 'eventsource';
import { Agent, order, tell } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import { eventually } from '../../support/eventually';
import { sized } from '../../support/sized';
import type { User } from '../../support/user';

let user: User;
beforeEach(async () => (user = await yard.user()));

const dataOf = (text: string) =>
  [...text.matchAll(/^id: (\d+)\nevent: (.*)\ndata: (.*)$/gm)].map(([, id, event, data]) => ({
    id,
    event,
    task: JSON.parse(data!),
  }));

test('a reader that is cut off and reconnects to another API process sees each event once, in order', async () => {
  const doomed = await yard.add('api');
  const agent = new Agent(user);
  const { id } = await order(user, { requires_review: true });
  let base = doomed.url;
  const source = new EventSource(`${base}/v1/tasks/${id}/events`, {
    fetch: (url, init) =>
      fetch(new URL(new URL(url).pathname, base), {
        ...init,
        headers: { ...init.headers, authorization: `Bearer ${user.key}` },
      }),
  });
  const seen: string[] = [];
  const percents: number[] = [];
  for (const name of ['queued', 'running', 'succeeded'])
    source.addEventListener(`task.${name}`, (event) =>
      seen.push(`${event.lastEventId} ${name} ${JSON.parse(event.data).state}`),
    );
  source.addEventListener('task.progress', (event) => percents.push(JSON.parse(event.data).progress.percent));

  await agent.claim();
  for (let percent = 1; percent <= 30; percent++) await agent.tell(id, 'heartbeat', { progress: { percent } });
  await eventually(() => percents.at(-1) === 30);
  await doomed.stop('SIGKILL');
  await agent.tell(id, 'start');
  await agent.tell(id, 'complete');
  base = yard.api.url;
  await eventually(() => seen.length === 4);
  await tell(user, id, 'approve-output');
  await eventually(() => source.readyState === EventSource.CLOSED);
  expect(seen).toEqual([
    '1 queued queued',
    '2 running claimed',
    '3 running running',
    '4 running in_review',
    '5 succeeded succeeded',
  ]);
});

test('a new reader gets a reopened task’s changes from the start, each as it then was', async () => {
  const agent = new Agent(user);
  const { id } = await order(user);
  await agent.claim();
  await agent.tell(id, 'fail', { error: { message: 'Not yet.' } });
  await tell(user, id, 'skip', { reason: 'Moot.' });
  const path = `/v1/tasks/${id}/events`;
  expect(dataOf((await user.get(path)).text)).toMatchObject([
    { id: '1', event: 'task.queued', task: { started_at: null, completed_at: null, result: null } },
    { id: '2', event: 'task.running', task: { started_at: expect.any(String), completed_at: null } },
    { id: '3', event: 'task.failed', task: { completed_at: expect.any(String), result: null } },
    { id: '4', event: 'task.succeeded', task: await user.task(id) },
  ]);
  expect(dataOf((await user.get(path, { 'last-event-id': '2' })).text).map((event) => event.id)).toEqual(['3', '4']);
  expect((await user.get(path, { 'last-event-id': '4' })).status).toBe(204);
});

test('many idle streams cost no query, and all hear of the ending', async () => {
  const { id } = await user.create('word-count');
  const streams: Response[] = [];
  const open = () => fetch(`${user.url}/v1/tasks/${id}/events`, { headers: { authorization: `Bearer ${user.key}` } });
  while (streams.length < sized(100, 1000)) streams.push(...(await Promise.all(Array.from({ length: 100 }, open))));
  const reads = async () =>
    (await yard
      .collection('tasks')
      .aggregate([{ $collStats: { latencyStats: {} } }])
      .next())!.latencyStats.reads.ops;
  const before = await reads();
  await delay(2000);
  expect((await reads()) - before).toBeLessThan(20);

  await user.post(`/v1/tasks/${id}/cancel`);
  const endings = await Promise.all(streams.map(async (stream) => dataOf(await stream.text()).at(-1)!.event));
  expect(new Set(endings)).toEqual(new Set(['task.canceled']));
});

test('for a reader that has stopped reading, progress is skipped, not piled up', async () => {
  const agent = new Agent(user);
  const big = { text: 'x'.repeat(250_000) };
  const { id } = await order(user, { input: big, context: big, metadata: big });
  // Each of these changes is an event of 750 kB, which together overfill the socket's buffers.
  for (let round = 0; round < 12; round++) {
    await agent.claim({ include_context: false });
    if (round < 11) await tell(user, id, 'reassign', { reason: 'Again.' });
  }
  const socket = connect(Number(new URL(user.url).port), '127.0.0.1').pause();
  socket.write(`GET /v1/tasks/${id}/events HTTP/1.0\r\nAuthorization: Bearer ${user.key}\r\n\r\n`);
  for (let percent = 1; percent <= 8; percent++)
    await Promise.all([agent.tell(id, 'heartbeat', { progress: { percent } }), delay(300)]);
  await agent.tell(id, 'complete');

  const chunks: Buffer[] = [];
  await once(socket.on('data', (chunk) => chunks.push(chunk)).resume(), 'end');
  const text = Buffer.concat(chunks).toString();
  expect(dataOf(text)).toHaveLength(25);
  expect(text.split('event: task.progress').length - 1).toBeLessThanOrEqual(1);
});

test('an API process that stops answers its waits and ends its streams', async () => {
  const leaving = await yard.add('api');
  const { id } = await user.create('word-count');
  const waiting = user.at(leaving.url).get(`/v1/tasks/${id}`, { prefer: 'wait=30' });
  const stream = await fetch(`${leaving.url}/v1/tasks/${id}/events`, {
    headers: { authorization: `Bearer ${user.key}` },
  });
  await user.at(leaving.url).task(id);
  expect(await leaving.stop('SIGTERM')).toBe(0);
  expect([(await waiting).body.state, dataOf(await stream.text()).length]).toEqual(['created', 1]);
});
