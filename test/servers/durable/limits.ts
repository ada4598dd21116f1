import { randomUUID } from 'node:crypto';
import { eventually } from '../../support/eventually';
import { sized } from '../../support/sized';
import { ok } from '../../support/user';
import { Group } from './group';
import { caller, yard } from './yard';

const it = test.concurrent;

test('tasks past a limit wait instead of being refused, and all run, one at a time', async () => {
  const user = await caller();
  const group = new Group(user);
  const ids = await Promise.all(
    Array.from({ length: sized(12, 200) }, (_, index) => group.add(`${index}`, {}, { idempotency_key: `${index}` })),
  );
  for (const id of ids)
    expect(await user.ended(id)).toMatchObject({ status: 'succeeded', attempt: 1, waiting_for: [] });
  expect([group.peak, group.starts.length]).toEqual([1, ids.length]);
}, 180_000);

it('a task behind a limit is queued, has no deadline, and is free if it is cancelled', async () => {
  const user = await caller({ credits: 10 });
  const group = new Group(user);
  await group.running('first');
  const [cancelled, next] = [await group.waiting('cancelled'), await group.waiting('next')];
  expect(await user.task(next)).toMatchObject({
    status: 'queued',
    state: 'queued',
    waiting_for: [{ type: 'limit', name: 'concurrency' }],
    charged: 0,
  });
  const { events } = await yard.temporal.workflow.getHandle(next).fetchHistory();
  expect(
    events!.filter((event) => event.timerStartedEventAttributes ?? event.activityTaskScheduledEventAttributes),
  ).toEqual([]);
  expect((await new Group(user).running('of another key').then((id) => user.cancel(id))).charged).toBe(1);

  expect(await user.cancel(cancelled)).toMatchObject({ charged: 0, waiting_for: [] });
  const releasedAt = Date.now();
  group.release('first');
  await user.ended(next);
  expect([group.starts, await user.balance()]).toEqual([['first', 'next'], 7]);
  // The queue timeout counts from there.
  expect((await yard.record(next)).status.readyAt).toBeGreaterThanOrEqual(releasedAt);
});

it('places go by priority, then accounts take turns, and the oldest goes first', async () => {
  const [ann, bob, cat] = await Promise.all([caller(), caller(), caller()]);
  const group = new Group(ann);
  await group.running('first');
  const last = await group.waiting('low', {}, { priority: 'low' }, cat);
  for (const name of ['ann 1', 'ann 2', 'ann 3']) await group.waiting(name);
  for (const name of ['bob 1', 'bob 2']) await group.waiting(name, {}, {}, bob);
  await group.waiting('high', {}, { priority: 'high' }, cat);
  group.release('first');
  await cat.ended(last);
  expect(group.starts).toEqual(['first', 'high', 'ann 1', 'bob 1', 'ann 2', 'bob 2', 'ann 3', 'low']);
});

it('of several limits each holds, and a task that one of them holds takes no place under another', async () => {
  const [ann, bob] = await Promise.all([caller(), caller()]);
  const group = new Group(ann, 'shared');
  await Promise.all([group.running('ann 1'), group.running('ann 2')]);
  const third = await group.waiting('ann 3');
  await group.running('bob 1', {}, {}, bob);
  const second = await group.waiting('bob 2', {}, {}, bob);
  group.release('bob 1');
  await bob.ended(second);
  expect(group.starts).not.toContain('ann 3');
  group.release('ann 1');
  await ann.ended(third);
  group.release('ann 2');
  expect(group.peak).toBe(3);
});

it.each(['ask', 'sleep', 'call'])('a task that waits in %s gives its place up', async (then) => {
  const user = await caller();
  const group = new Group(user);
  const id = await group.running('first', { then });
  const next = await group.waiting('next');
  group.release('first');
  expect((await user.ended(next)).status).toBe('succeeded');
  // The child needs the one place too.
  const ending = then === 'call' ? await user.ended(id) : await user.cancel(id);
  expect([ending.status, group.peak]).toEqual([then === 'call' ? 'succeeded' : 'canceled', 1]);
});

it('a task whose wait is over needs a place again, and goes before younger ones', async () => {
  const user = await caller();
  const group = new Group(user);
  const { id } = await user.waitsFor(await group.add('asker', { then: 'ask' }), 'go');
  await group.running('second');
  const young = await group.waiting('young');
  ok(await user.answer(id, 'go'));
  expect(await user.held(id)).toMatchObject({ status: 'running', state: 'waiting' });
  group.release('second');
  await user.ended(young);
  expect(group.journal.slice(-4)).toEqual(['end second', 'again asker', 'start young', 'end young']);
  expect((await user.ended(id)).attempt).toBe(1);
  const { timeline } = await yard.record(id);
  expect(timeline.map(({ state }: any) => state)).toEqual(['queued', 'running', 'waiting', 'running', 'succeeded']);
});

const ENDINGS: [how: string, input: object, end: (user: any, id: string, group: Group) => unknown, fields?: object][] =
  [
    ['failure', { then: 'fail' }, (_, __, group) => group.release('first')],
    ['crash', { then: 'exit' }, (_, __, group) => group.release('first'), { max_attempts: 1 }],
    ['timeout', {}, () => undefined, { timeout_seconds: 3 }],
    ['cancel', {}, (user, id) => user.cancel(id)],
    ['delete', {}, (user, id) => user.send('DELETE', `/v1/tasks/${id}`)],
    [
      'termination',
      {},
      async (user, id) => {
        await yard.temporal.workflow.getHandle(id).terminate();
        await eventually(async () => (await yard.upkeep('reconcile'), (await user.task(id)).completed_at));
      },
    ],
  ];

// One after another, since a crash sends the tasks beside it round again.
test.each(ENDINGS.map(([how, input, end, fields]) => ({ how, input, end, fields })))(
  'a $how leaks no place',
  async ({ how, input, end, fields }) => {
    const user = await caller();
    const group = new Group(user);
    const id = await group.running('first', input, fields);
    const next = await (how === 'timeout' ? group.add('next') : group.waiting('next'));
    await end(user, id, group);
    expect((await user.ended(next)).status).toBe('succeeded');
    expect(group.journal).toEqual(['start first', 'end first', 'start next', 'end next']);
    expect((await yard.record(id)).places).toEqual([]);
  },
);

test('a cancelled task keeps its place until its code has stopped, and a retry waits its turn', async () => {
  const user = await caller();
  const group = new Group(user);
  const id = await group.running('slow', { lingers: true });
  const next = await group.waiting('next', { stays: true });
  await user.cancel(id);
  await group.started('next');
  expect(group.journal).toEqual(['start slow', 'end slow', 'start next']);
  await user.retry(id);
  await user.held(id);
  group.release('next', 'slow');
  expect([(await user.ended(next)).status, (await user.ended(id)).status]).toEqual(['succeeded', 'succeeded']);
});

it('upkeep hands on a place that was freed by a worker that then died', async () => {
  const user = await caller();
  const group = new Group(user);
  const id = await group.running('first');
  const next = await group.waiting('next');
  await yard.collection('tasks').updateOne({ _id: (await yard.record(id))._id }, { $set: { places: [] } });
  await yard.upkeep('reconcile');
  expect((await user.ended(next)).status).toBe('succeeded');
  group.release('first');
});

it('a workflow that is reset to after it had its place waits for one again', async () => {
  const user = await caller();
  const group = new Group(user);
  const id = await group.add('reset');
  await user.ended(id);
  await yard.closedAs(id);
  await group.running('holder');
  const { events } = await yard.temporal.workflow.getHandle(id).fetchHistory();
  await yard.temporal.workflowService.resetWorkflowExecution({
    namespace: yard.env.TEMPORAL_NAMESPACE,
    workflowExecution: { workflowId: id },
    workflowTaskFinishEventId: events!.find((event) => event.workflowTaskCompletedEventAttributes)!.eventId,
    requestId: randomUUID(),
  });
  await user.held(id);
  group.release('holder');
  expect((await user.ended(id)).status).toBe('succeeded');
});

it('no window of a rate has more starts than its limit, with no signal from an ending', async () => {
  const user = await caller();
  const group = new Group(user, 'paced');
  const names = ['a', 'b', 'c', 'd', 'e'];
  const ids = await Promise.all(names.map((name) => group.add(name, { stays: true })));
  await Promise.all(names.map((name) => group.started(name)));
  const times = yard.journal(`${group.key}-times`).map(Number).slice(0, 5);
  // The tool notes its start a moment after the worker has heard of it.
  expect(Math.min(...times.slice(2).map((time, index) => time - times[index]!))).toBeGreaterThan(1500);
  group.release(...names);
  for (const id of ids) await user.ended(id);
});

it('a rate counts a start also once its task is deleted, and does not count the end of a wait', async () => {
  const user = await caller();
  const group = new Group(user, 'hourly');
  const { id } = await user.waitsFor(await group.add('asker', { then: 'ask' }), 'go');
  expect((await user.finish(id)).status).toBe('succeeded');
  ok(await user.send('DELETE', `/v1/tasks/${id}`));
  const [first, second] = [
    await group.waiting('first', {}, {}, user, 'rate'),
    await group.waiting('second', {}, {}, user, 'rate'),
  ];
  // The first in line has the one timer, and passes it on.
  const alarmOf = async (id: string) => (await yard.record(id)).status.held.until;
  expect([(await alarmOf(first)) > Date.now() + 3_000_000, await alarmOf(second)]).toEqual([true, undefined]);
  await user.cancel(first);
  await eventually(() => alarmOf(second));
  await user.cancel(second);
});

it('max_running holds over all of an account’s tools and a direct start, and a change holds for those that wait', async () => {
  const user = await caller({ maxRunning: 1 });
  const group = new Group(user, 'boundless');
  await group.running('first');
  const args = [{ account: user.name, kind: 'single', input: { key: group.key, name: 'direct', stays: true } }];
  const direct = await yard.temporal.workflow.start('task', { taskQueue: 'taskyard', workflowId: randomUUID(), args });
  await eventually(() => user.held(direct.firstExecutionRunId, 'max_running'));
  expect(await direct.query('task')).toMatchObject({ waiting_for: [{ type: 'limit', name: 'max_running' }] });
  const last = await group.waiting('last', {}, {}, user, 'max_running');

  expect(await yard.admin.accounts.setLimits(user.name, { maxRunning: 2 })).toMatchObject({ max_running: 2 });
  await yard.upkeep('reconcile');
  await group.started('direct');
  await yard.admin.accounts.setLimits(user.name, { maxRunning: 1 });
  group.release('direct');
  await direct.result();
  expect(group.starts).toEqual(['first', 'direct']);
  await yard.admin.accounts.setLimits(user.name, { maxRunning: null });
  await yard.upkeep('reconcile');
  await user.ended(last);
  group.release('first');
});

it('max_priority lowers a priority with a warning, for a child and an outside agent’s task too', async () => {
  const user = await caller({ maxPriority: 'normal' });
  const lowered = [expect.stringMatching(/"critical" was lowered to "normal"/)];
  const priorityOf = async ({ id }: any) => (await yard.record(id)).spec.priority;
  const [high, low] = await Promise.all(['critical', 'low'].map((priority) => user.create('empty', {}, { priority })));
  expect([high.warnings, await priorityOf(high), low.warnings, await priorityOf(low)]).toEqual([
    lowered,
    'normal',
    [],
    'low',
  ]);

  const parent = await user.run('delegator', { kind: 'empty', options: { priority: 'critical' } });
  const [child] = await user.children(parent.id);
  expect([child.warnings, await priorityOf(child)]).toEqual([lowered, 'normal']);
  const job = ok(await user.post('/api/v1/tasks', { title: 'A job', type: 'code', priority: 'critical' })).data;
  expect(job).toMatchObject({ priority: 'normal', warnings: lowered });
  await user.cancel(job.id);
});

it('a wrong limit of an account is refused by its name, and the tools’ limits are listed', async () => {
  const user = await caller();
  for (const limits of [{ maxRunning: 0 }, { maxRunning: 1.5 }, { maxPriority: 'top' }, { maxRuning: 1 }])
    await expect(yard.admin.accounts.setLimits(user.name, limits as any)).rejects.toThrow(Object.keys(limits)[0]);
  const tools = ok(await user.get('/v1/tools')).data;
  expect(tools.find(({ id }: any) => id === 'paced')).toMatchObject({
    limits: [{ name: 'rate', limit: 2, per: 'key', window_seconds: 2 }],
    queue: 'default',
  });
});
