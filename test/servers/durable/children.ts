import { randomUUID } from 'node:crypto';
import { defaultPayloadConverter } from '@temporalio/common';
import { prefixedId } from '../../../task/ids';
import { Agent } from '../../support/agent';
import { eventually } from '../../support/eventually';
import { ok } from '../../support/user';
import { caller, open, yard, type Caller } from './yard';

const it = test.concurrent;

/** A parent, and its child that waits for an answer. */
async function family(user: Caller, input: object = {}, kind = 'caller') {
  const { id } = await user.create(kind, { kind: 'asker', ...input });
  const { id: child } = await eventually(async () => (await user.children(id))[0]);
  await user.waitsFor(child, 'review');
  return { id, child };
}

it('a call makes one child however often it is replayed, and the child pays its own price', async () => {
  const user = await caller({ credits: 10 });
  const { id } = await user.parked('caller', { kind: 'double', options: { input: { n: 4 } }, pauses: true });
  expect(await user.finish(id)).toMatchObject({ result: 8, charged: 0 });
  const children = await user.children(id);
  expect(children).toMatchObject([{ kind: 'double', parent_id: id, input: { n: 4 }, result: 8, charged: 2 }]);
  expect((await user.steps(id))[1]).toMatchObject({ type: 'call', status: 'succeeded', task_id: children[0].id });
  expect([await user.balance(), await user.children(children[0].id)]).toEqual([8, []]);
});

it('a parent says which child it waits for, and goes on when that ends', async () => {
  const user = await caller();
  const { id, child } = await family(user, { options: { maxAttempts: 7 } });
  expect((await user.waitsFor(id, 'child')).waiting_for).toEqual([{ type: 'task', name: 'child', task_id: child }]);
  expect((await user.finish(child, 'review', 'Yes')).max_attempts).toBe(7);
  expect((await user.ended(id)).result).toEqual({ answer: 'Yes' });
});

it('children run at once, and their waiting parent holds no place that they need', async () => {
  const user = await caller({ maxOpenTasks: 1 });
  expect((await user.run('fan-out', { count: 10 })).result).toEqual([0, 2, 4, 6, 8, 10, 12, 14, 16, 18]);
  expect((await user.run('heavy-caller')).result).toBe('leaf');
});

it('a child gets files from its parent’s own, or from data', async () => {
  const user = await caller();
  const { id } = await user.upload('forwarder', { text: 'a b c' });
  expect((await user.process(id)).result).toEqual([
    { words: 3, filename: 'text.txt' },
    { words: 2, filename: 'made.txt' },
    expect.stringMatching(/^InputError: The call "none" was refused.*word-count needs: text/),
  ]);
});

it('a child of the kind agent is done by an outside agent, also after its parent’s cancel and retry', async () => {
  const user = await caller();
  const { id } = await user.create('caller', { kind: 'agent', options: { input: { title: 'A job', type: 'code' } } });
  const agent = new Agent(user);
  const job = await agent.claim({}, 30);
  expect((await user.answer(job.id, 'review')).status).toBe(409);
  await user.cancel(id);
  expect((await user.ended(job.id)).state).toBe('canceled');
  await user.retry(id);
  expect((await agent.claim({}, 30)).id).toBe(job.id);
  await agent.tell(job.id, 'start');
  await agent.tell(job.id, 'complete', { output: { lines: 3 } });
  expect((await user.ended(id)).result).toEqual({ output: { lines: 3 } });
});

it('a child that fails throws ChildFailed with its envelope; uncaught, that is not retried', async () => {
  const user = await caller();
  const [caught, uncaught] = await Promise.all([
    user.run('caller', { kind: 'hurdler', catches: true }),
    user.run('caller', { kind: 'hurdler' }),
  ]);
  expect(caught.result).toMatchObject({
    isChildFailed: true,
    envelope: { status: 'failed', parent_id: caught.id, error: { code: 'INVALID_INPUT' } },
  });
  expect(uncaught).toMatchObject({
    attempt: 1,
    error: { code: 'CHILD_FAILED', message: expect.stringContaining('The gate mended is shut.'), retryable: false },
  });
});

it.each([
  ['an unknown kind', { kind: 'nothing' }, /"child" was refused.*nothing/],
  ['a wrong input', { kind: 'double', options: { input: { n: 'one' } } }, /"child" was refused.*input\.n/],
  ['a price past the balance', { kind: 'double', options: { input: { n: 1 } } }, /costs 2 credits.* has 1/],
])('a call with %s fails its parent, and says why', async (_, input, message) => {
  expect(await (await caller({ credits: 1 })).run('caller', input)).toMatchObject({
    attempt: 1,
    error: { message: expect.stringMatching(message), retryable: false },
  });
});

it.each([
  ['cancelled', (user: Caller, id: string) => user.cancel(id)],
  ['deleted', (user: Caller, id: string) => user.send('DELETE', `/v1/tasks/${id}`)],
])('a child that is %s fails its call', async (_, end) => {
  const user = await caller();
  const { id, child } = await family(user, { catches: true });
  await end(user, child);
  expect((await user.ended(id)).result).toMatchObject({ isChildFailed: true, envelope: { id: child } });
});

it.each([
  ['a cancel', {}, (user: Caller, id: string) => user.cancel(id)],
  ['a delete', {}, (user: Caller, id: string) => user.send('DELETE', `/v1/tasks/${id}`)],
  ['a failure', { breaks: true }, (_: Caller, id: string) => open(id, 'break')],
])('%s of the parent cancels its open child', async (_, input, end) => {
  const user = await caller();
  const { id, child } = await family(user, input);
  await end(user, id);
  expect((await user.ended(child)).state).toBe('canceled');
});

it('a child whose start arrives after its parent’s ending cancels itself', async () => {
  const user = await caller();
  const { id, child } = await family(user);
  await user.cancel(id);
  const [start] = (await yard.temporal.workflow.getHandle(child).fetchHistory()).events!;
  const late = defaultPayloadConverter.fromPayload<any>(
    start!.workflowExecutionStartedEventAttributes!.input!.payloads![0]!,
  );
  const workflowId = prefixedId('task', (late.admitted.spec.id = randomUUID()));
  await yard.temporal.workflow.start('task', { taskQueue: 'taskyard', workflowId, args: [late] });
  expect(await yard.closedAs(workflowId)).toBe('CANCELLED');
  expect(await user.task(workflowId)).toMatchObject({ state: 'canceled', started_at: null, parent_id: id });
});

it('a child may be retried on its own after its parent has failed, and the parent’s retry takes its result', async () => {
  const user = await caller();
  const { id } = await user.run('caller', { kind: 'hurdler' });
  const [child] = await user.children(id);
  open(child.id, 'mended');
  for (const task of [child.id, id]) {
    await user.retry(task);
    expect((await user.ended(task)).result).toBe('over');
  }
});

it('a child that loses a race is cancelled when its parent returns', async () => {
  const user = await caller();
  const { id, child } = await family(user, {}, 'impatient');
  expect([(await user.finish(id, 'go', 'Enough')).result, (await user.ended(child)).state]).toEqual([
    'Enough',
    'canceled',
  ]);
  expect(await user.statuses(id)).toEqual({ child: 'withdrawn', go: 'succeeded' });
});

it('children go 8 deep', async () => {
  expect((await (await caller()).run('deep')).result).toEqual({ depth: 8, error: expect.stringContaining('8 deep') });
});

it('a task has at most 1,000 children, and one that fails makes no more of those that it had asked for', async () => {
  const user = await caller();
  const { id, error } = await user.run('fan-out', { count: 1001 });
  expect(error).toMatchObject({ message: 'A task has at most 1,000 children.', retryable: false });
  expect(ok(await user.get(`/v1/tasks?parent_id=${id}&limit=100`)).next_cursor).toBeNull();
});

it('a retry of the parent reopens the child that failed, and leaves the one that succeeded', async () => {
  const user = await caller({ credits: 10 });
  const { id, error } = await user.run('two-children');
  const bad = (await user.children(id)).find(({ kind }: any) => kind === 'hurdler').id;
  await user.retry(id);
  expect([error.code, (await user.ended(id)).error.code]).toEqual(['CHILD_FAILED', 'CHILD_FAILED']);
  open(bad, 'mended');
  await user.retry(id);
  expect((await user.ended(id)).result).toEqual([2, 'over']);
  expect([(await user.children(id)).length, yard.journal(bad), await user.balance()]).toEqual([2, ['first'], 8]);
});

it('a retry of a cancelled parent reopens the child that was cancelled with it', async () => {
  const user = await caller();
  const { id, child } = await family(user);
  await user.cancel(id);
  await user.retry(id);
  await user.waitsFor(id, 'child');
  await user.waitsFor(child, 'review');
  ok(await user.answer(child, 'review', 'Again'));
  expect((await user.ended(id)).result).toEqual({ answer: 'Again' });
});

it('a retry of the parent makes a new child in place of one that was deleted', async () => {
  const user = await caller();
  const { id, child } = await family(user);
  await user.send('DELETE', `/v1/tasks/${child}`);
  expect((await user.ended(id)).error.code).toBe('CHILD_FAILED');
  await user.retry(id);
  const [{ task_id: another }] = (await user.waitsFor(id, 'child')).waiting_for;
  await user.finish(another, 'review', 'Anew');
  expect([another === child, (await user.ended(id)).result]).toEqual([false, { answer: 'Anew' }]);
});

it('a key that has cancelled a parent may retry its child', async () => {
  const user = await caller({ scopes: ['tasks'] });
  const { id, child } = await family(user);
  await user.cancel(id);
  await user.ended(child);
  expect((await user.retry(child)).completed_at).toBeNull();
});

it('a child’s result counts by its bytes, and a large one goes to S3', async () => {
  const { id, result } = await (await caller()).run('caller', { kind: 'wordy' });
  expect([result.length, (await yard.objects(id)).length]).toEqual([30_000, 1]);
});
