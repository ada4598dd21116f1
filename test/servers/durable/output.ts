import { randomUUID } from 'node:crypto';
import { eventually } from '../../support/eventually';
import { historyBytes } from '../../support/history';
import { ok } from '../../support/user';
import { caller, linesOf, open, secondApi, theOperator, yard } from './yard';

const it = test.concurrent;

it('output comes live and in order, on any API process, and a replay repeats none', async () => {
  const user = await caller();
  const elsewhere = user.at((await secondApi()).url);
  const { id } = await user.create('streamer');
  const live = await elsewhere.follow(id);
  await eventually(() => live.events.length === 201);
  const resumed = await user.follow(id, 'output', { 'last-event-id': `${live.events[150]!.id}` });
  open(id, 'count');
  await user.waitsFor(id, 'go');
  await user.finish(id);

  const events = await live.all;
  expect(events.map(({ data }) => data)).toEqual([
    { value: 'Hello\n\nthere', step: null },
    ...Array.from({ length: 200 }, (_, n) => ({ value: { n }, step: 'count' })),
    { value: null, step: null },
    { value: 'Bye', step: null },
  ]);
  expect(events.map(({ id, event }) => [id, event])).toEqual(events.map((_, index) => [index + 1, 'output']));
  expect(await resumed.all).toEqual(events.slice(151));
  expect(await user.output(id)).toEqual(events);
  expect(await elsewhere.output(id, { 'last-event-id': '202' })).toEqual(events.slice(202));
  expect((await user.get(`/v1/tasks/${id}/output`, { 'last-event-id': '203' })).status).toBe(204);
});

it('an event `retry` voids the output of work that runs again, and of no finished work', async () => {
  const user = await caller();
  const events = await user.output((await user.create('stutterer')).id);
  expect(linesOf(events)).toEqual([
    'null: start',
    'done: done',
    'flaky: try 1',
    'void flaky',
    'flaky: try 2',
    'null: attempt 1',
    'void null',
    'null: attempt 2',
  ]);
  expect(events[6]!.data).toEqual({ step: null, from: events[5]!.id });
});

it('the stream ends with a task that is cancelled or deleted, and with one that emits nothing', async () => {
  const user = await caller();
  const tasks = await Promise.all([user.create('streamer'), user.create('streamer')]);
  const streams = await Promise.all(tasks.map(({ id }) => user.follow(id)));
  await eventually(() => streams.every(({ events }) => events.length === 201));
  expect((await user.send('HEAD', `/v1/tasks/${tasks[0].id}/output`)).status).toBe(200);
  await Promise.all([user.cancel(tasks[0].id), user.send('DELETE', `/v1/tasks/${tasks[1].id}`)]);
  for (const { all } of streams) expect(await all).toHaveLength(201);
  const silent = await user.get(`/v1/tasks/${(await user.create('empty')).id}/output`);
  expect([silent.status, silent.text]).toEqual([200, expect.not.stringContaining('event:')]);
});

it('past 32 MiB, one event says that the rest of the output was dropped, and the task goes on', async () => {
  const user = await caller();
  const { id, result } = await user.run('flood');
  const blocks = (await user.get(`/v1/tasks/${id}/output`)).text.split('\n\n').filter((block) => /^id/m.test(block));
  expect([result, blocks.length]).toEqual(['done', 11]);
  expect(blocks[10]).toMatch(/"value":"The rest of the output was dropped.*32 MiB.*"dropped":true/);
});

it('a line of the log names its step', async () => {
  const { id } = await (await caller()).run('logger');
  expect(ok(await (await theOperator()).get(`/v1/tasks/${id}/logs`)).data).toMatchObject([
    { level: 'debug', message: 'Outside.', step: null, attempt: 1 },
    { level: 'warn', message: 'Inside.', step: 'inner', attempt: 1 },
  ]);
});

it.each([false, true])(
  'a secret shows nowhere, even when a step has kept it past a change; failing: %s',
  async (fails) => {
    const [user, operator] = await Promise.all([caller(), theOperator()]);
    const core = randomUUID().slice(-12);
    await yard.admin.secrets.set(user.name, 'TOKEN', `open "${core}" sesame`);
    const waiting = await user.parked('spy', { fails });
    const { id } = waiting;
    await (fails
      ? yard.admin.secrets.set(user.name, 'TOKEN', 'another')
      : yard.admin.secrets.remove(user.name, 'TOKEN'));
    const ended = await user.finish(id);
    expect(ended).toMatchObject(fails ? { error: { code: 'INVALID_INPUT' } } : { result: { length: 26 } });

    const views = async () =>
      Promise.all(['logs', 'steps', 'output', 'events'].map((route) => operator.get(`/v1/tasks/${id}/${route}`)));
    const [logs, steps, output, events] = (await views()).map(({ text }) => text);
    expect([logs, steps, output]).toEqual(
      ['Still ', 'Step with ', 'It is '].map((text) => expect.stringContaining(text)),
    );
    await yard.closedAs(id);
    const history = historyBytes(await yard.temporal.workflow.getHandle(id).fetchHistory()).toString();
    const texts = {
      logs,
      steps,
      output,
      events,
      history,
      worker: yard.worker.log,
      task: JSON.stringify([waiting, ended]),
    };
    expect(Object.entries(texts).flatMap(([name, text]) => (text!.includes(core) ? name : []))).toEqual([]);
  },
);

it('a secret that the account lacks fails the task, and another account’s is no help', async () => {
  const [user, other] = await Promise.all([caller(), caller()]);
  await yard.admin.secrets.set(other.name, 'TOKEN', 'open sesame');
  expect(await user.run('spy')).toMatchObject({
    attempt: 1,
    error: { message: expect.stringContaining('has no secret TOKEN'), retryable: false },
  });
});

it('a late reader gets all of an output that takes several pages', async () => {
  const user = await caller();
  const events = await user.output((await user.run('trickle')).id);
  expect(events.map(({ id, data }) => [id, parseInt(data.value)])).toEqual(
    Array.from({ length: 40 }, (_, n) => [n + 1, n]),
  );
});
