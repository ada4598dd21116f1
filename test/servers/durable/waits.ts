import { defaultPayloadConverter } from '@temporalio/common';
import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { endDuringWrite } from '../../support/overtaken-write';
import { ok } from '../../support/user';
import { caller, namesOf, open, yard } from './yard';

const it = test.concurrent;
const DAY = 86_400_000;

it('a sleep ends no sooner than its time, and a date in the past at once', async () => {
  const user = await caller();
  const [slept, late] = await Promise.all([user.run('sleeper', { duration: 1500 }), user.run('sleeper', { date: 1 })]);
  expect(slept.result).toBeGreaterThanOrEqual(1500);
  expect([slept.attempt, slept.waiting_for, late.status]).toEqual([1, [], 'succeeded']);
});

it('a sleeping task says until when, and a cancel withdraws its sleep', async () => {
  const user = await caller();
  const until = new Date(Date.now() + 300 * DAY).toISOString();
  const task = await user.parked('sleeper', { date: until }, ['nap']);
  expect(task).toMatchObject({ status: 'running', parent_id: null });
  expect(task.waiting_for).toEqual([{ type: 'time', name: 'nap', until }]);
  expect(await user.statuses(task.id)).toEqual({ from: 'succeeded', nap: 'waiting' });
  expect(await user.cancel(task.id)).toMatchObject({ state: 'canceled', waiting_for: [] });
  expect(await user.statuses(task.id)).toEqual({ from: 'succeeded', nap: 'withdrawn' });
});

it.each(['400d', 'soon'])('a sleep of %s is refused', async (duration) => {
  const { error } = await (await caller()).run('sleeper', { duration });
  expect(error).toMatchObject({ message: expect.stringMatching(/sleep\("nap"\).*up to a year/), retryable: false });
});

it('the Web UI says what a task waits for, in its details and on its timer', async () => {
  const user = await caller();
  const shown = async (kind: string, input: object, name: string) => {
    const workflow = yard.temporal.workflow.getHandle((await user.parked(kind, input, [name])).id);
    const { currentDetails } = await workflow.query<any>('__temporal_workflow_metadata');
    const timer = (await workflow.fetchHistory()).events!.findLast((event) => event.timerStartedEventAttributes);
    return [currentDetails, defaultPayloadConverter.fromPayload(timer!.userMetadata!.summary!)];
  };
  expect(await Promise.all([shown('sleeper', { duration: '3d' }, 'nap'), shown('asker', {}, 'review')])).toEqual([
    [expect.stringMatching(/^\*\*waiting\*\*.*the end of the sleep `nap`, at 2/s), 'Sleep `nap`'],
    [expect.stringMatching(/an answer to `review` until .*: `Send it\?`/), 'Wait for an answer to `review`'],
  ]);
});

it('waits run beside each other and beside a step, whose task is running meanwhile', async () => {
  const user = await caller();
  const { id } = await user.create('parallel');
  const listed = (...names: string[]) =>
    eventually(async () => {
      const { state, waiting_for } = await user.task(id);
      expect([state, namesOf(waiting_for)]).toEqual(['running', names]);
      return true;
    });
  await listed('one', 'two');
  expect(namesOf(ok(await user.answer(id, 'two', 2)).waiting_for)).toEqual(['one']);
  open(id, 'work');
  await user.waitsFor(id, 'one');
  expect((await user.finish(id, 'one', 1)).result).toEqual([1, 2, 'slept', 'worked']);
  expect(yard.journal(id)).toEqual(['at work']);
});

it('a race has the same winner in every replay, and the waits that are left are withdrawn', async () => {
  const user = await caller();
  const { id } = await user.parked('race', {}, ['left', 'right', 'nap']);
  ok(await user.answer(id, 'right', 'R'));
  await user.waitsFor(id, 'left', 'go', 'nap');
  ok(await user.answer(id, 'left', 'L'));
  await user.waitsFor(id, 'go', 'nap');
  expect(await user.finish(id)).toMatchObject({ result: 'R', waiting_for: [] });
  expect(yard.journal(id)).toEqual(['R', 'R', 'R']);
  expect(await user.statuses(id)).toEqual({ left: 'succeeded', right: 'succeeded', nap: 'withdrawn', go: 'succeeded' });
});

it('an answer or a sleep wins a race against a step that is still at work', async () => {
  const user = await caller();
  const [{ id }, slept] = await Promise.all([user.create('interrupted'), user.run('interrupted', { sleeps: true })]);
  expect(namesOf(ok(await user.get(`/v1/tasks/${id}`, { prefer: 'wait=30' })).waiting_for)).toEqual(['stop']);
  expect([(await user.finish(id, 'stop', 'Stop')).result, slept.result]).toEqual(['Stop', 'slept']);
  expect(await user.statuses(id)).toEqual({ work: 'withdrawn', stop: 'succeeded' });
});

it('a wait holds no slot', async () => {
  const user = await caller();
  const tasks = await Promise.all([user.parked('heavy-asker', {}), user.parked('heavy-asker', {})]);
  for (const { id } of tasks) expect((await user.cancel(id)).state).toBe('canceled');
});

it('a wait uses no attempt and none of the processing timeout, which runs on afterwards', async () => {
  const user = await caller();
  const fields = { timeout_seconds: 4, max_attempts: 1 };
  const [slept, { id }] = await Promise.all([
    user.run('sleeper', { duration: '5s' }, fields),
    user.parked('slow-after-wait', {}, ['go'], fields),
  ]);
  expect(slept).toMatchObject({ status: 'succeeded', attempt: 1 });
  expect((await user.task(id)).state).toBe('waiting');
  expect((await user.finish(id)).error.code).toBe('TIMEOUT');
});

it('a cancelled sleep that is retried ends at its first time', async () => {
  const user = await caller();
  const { id, waiting_for } = await user.parked('sleeper', { duration: '1d' }, ['nap']);
  await user.cancel(id);
  await user.retry(id);
  expect((await user.waitsFor(id, 'nap')).waiting_for).toEqual(waiting_for);
});

it('a waiting task leaves a long history behind, and no finished agent runs again', async () => {
  const user = await caller({ credits: 1111 });
  const { id } = await user.parked('team', {});
  const runOf = async () => (await yard.temporal.workflow.getHandle(id).describe()).runId;
  const first = await runOf();
  // Temporal suggests a new run at 4 MiB.
  for (let sent = 0; sent < 30 && (await runOf()) === first; sent++)
    ok(await user.answer(id, sent === 0 ? 'sign' : `unasked-${sent}`, 'x'.repeat(sent === 0 ? 3 : 250_000)));
  expect(await runOf()).not.toBe(first);
  open(id, 'mended');
  expect(await user.finish(id)).toMatchObject({ result: { first: 'of first', signed: 'xxx' }, charged: 1111 });
  expect([yard.journal(id), await user.downloads(id)]).toEqual([
    ['first', 'second', 'third'],
    { 'first.txt': 'first' },
  ]);
});

it('a tool that has waited succeeds even if its ending finds the record ahead', async () => {
  const user = await caller();
  const { id } = await user.parked('slow-after-wait', {});
  ok(await user.answer(id, 'go'));
  await yard.noted(id, 'at never');
  // As a write leaves it whose workflow task Temporal has lost.
  await yard.collection('tasks').updateOne({ _id: uuidOf(id) }, { $inc: { 'status.seq': 1 } });
  open(id, 'never');
  expect(await user.ended(id)).toMatchObject({ error: null, result: [true, null] });
});

it('a task that has woken uses none of its timeout until it has a slot', async () => {
  const user = await caller();
  const { id } = await user.parked('heavy-asker', {}, ['go'], { timeout_seconds: 8 });
  const holder = await user.create('slot-holder');
  await yard.noted(holder.id, 'at hold');
  ok(await user.answer(id, 'go'));
  await user.run('sleeper', { duration: '8s' });
  open(holder.id, 'hold');
  expect(await user.ended(id)).toMatchObject({ error: null, result: true });
});

it('the sleeps of a run that stays at work add nothing to its history', async () => {
  const { id } = await (await caller()).run('guarded-steps');
  const { events } = await yard.temporal.workflow.getHandle(id).fetchHistory();
  // One says that it has started.
  expect(events!.filter((event) => event.workflowExecutionSignaledEventAttributes)).toHaveLength(1);
});

it('a tool that ends during a write, which finds the record ahead, ends again and repeats no step', async () => {
  const user = await caller();
  const id = await endDuringWrite(yard, user);
  expect(await user.reaches(id, 'succeeded')).toMatchObject({ result: 'done', attempt: 1 });
  expect(yard.journal(id)).toEqual(['at first', 'at last']);
});
