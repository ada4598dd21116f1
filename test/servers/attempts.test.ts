import { readdirSync } from 'node:fs';
import path from 'node:path';
import { deployed, uuidOf } from '../support/deployment';
import { eventually } from '../support/eventually';
import { ok } from '../support/user';

const yard = deployed({ TASKYARD_HEARTBEAT_TIMEOUT: '4s', TASKYARD_SHUTDOWN_GRACE: '200ms' });

test('an agent that fails twice succeeds on attempt 3, and finished agents do not run again', async () => {
  const user = await yard.user({ credits: 200 });
  const task = await user.run('steps', { second: { failUntil: 3 } });
  expect(task).toMatchObject({
    status: 'succeeded',
    attempt: 3,
    credits: { credits_used: 111, credits_remaining: 89 },
  });
  expect(yard.journal(task.id)).toEqual(['first 1', 'second 1', 'second 2', 'second 3', 'third 3']);
});

test('the agents share max_attempts, and those that never began are refunded', async () => {
  const user = await yard.user({ credits: 200 });
  const task = await user.run('steps', { first: { failUntil: 2 }, second: { failUntil: 99 } });
  expect(task).toMatchObject({
    status: 'failed',
    attempt: 3,
    credits: null,
    error: { code: 'AGENT_ERROR', retryable: true, message: 'second broke on attempt 3.' },
  });
  expect(yard.journal(task.id)).toEqual(['first 1', 'first 2', 'second 2', 'second 3']);
  expect(
    (await yard.admin.credits.ledger(user.name)).map(({ reason, amount, balance }) => [reason, amount, balance]),
  ).toEqual([
    ['refund', 100, 189],
    ['reserve', -111, 89],
    ['grant', 200, 200],
  ]);
});

test('bad input fails at once', async () => {
  const task = await (await yard.user()).run('scripted', { refuse: 'Not like this.' });
  expect(task).toMatchObject({
    attempt: 1,
    error: { code: 'INVALID_INPUT', message: 'Not like this.', retryable: false },
  });
  expect(yard.journal(task.id)).toEqual(['scripted 1']);
});

test('a skipped agent costs nothing, and a large result reaches the next agent outside the history', async () => {
  const task = await (
    await yard.user({ credits: 101 })
  ).run('steps', { skipSecond: true, first: { resultBytes: 3_000_000 } });
  expect(task.result).toMatchObject({
    ran: ['first', 'third'],
    skipped: { second: 'Asked to.' },
    third: { sizes: [3_000_002], sharesWorkdir: true },
  });
  expect(task.credits).toEqual({ credits_used: 101, credits_remaining: 0 });
  expect((await yard.temporal.workflow.getHandle(task.id).describe()).historySize).toBeLessThan(50_000);
  await eventually(
    () => !readdirSync(path.join(yard.folder, 'work'), { recursive: true }).join().includes(uuidOf(task.id)),
  );
});

test('a result past the limit fails the task, and names the limit', async () => {
  const task = await (await yard.user()).run('scripted', { resultBytes: 300_000 });
  expect(task).toMatchObject({ attempt: 1, error: { message: expect.stringContaining('256 KiB') } });
});

test('twenty tasks racing for the credits of five run five', async () => {
  const user = await yard.user({ credits: 50 });
  const second = await yard.add('worker');
  const replies = await Promise.all(Array.from({ length: 20 }, () => user.post('/v1/tasks', { kind: 'scripted' })));
  const tasks = await Promise.all(
    replies.filter(({ status }) => status !== 402).map((reply) => user.ended(ok(reply).id)),
  );
  const [won, lost] = [tasks.filter((task) => task.result), tasks.filter((task) => !task.result)];
  expect(won).toHaveLength(5);
  for (const task of lost)
    expect([task.error.code, yard.journal(task.id)]).toEqual(['BILLING_INSUFFICIENT_CREDITS', []]);
  expect(await user.balance()).toBe(0);
  expect((await user.post('/v1/tasks', { kind: 'scripted' })).body.error).toMatchObject({
    code: 'insufficient_credits',
  });
  expect(await second.stop('SIGTERM')).toBe(0);
});

test('a worker killed in mid-agent is replaced, and the task succeeds, charged once', async () => {
  const user = await yard.user({ credits: 200 });
  const { id } = await user.create('steps', { second: { gate: 'killed' } });
  await yard.noted(id, 'second 1');
  await yard.worker.stop('SIGKILL');
  yard.open('killed');
  await yard.worker.start();
  expect(await user.ended(id)).toMatchObject({
    attempt: 2,
    result: { third: { sharesWorkdir: false } },
    credits: { credits_used: 111, credits_remaining: 89 },
  });
  expect(yard.journal(id)).toEqual(['first 1', 'second 1', 'second 2', 'third 2']);
});

test('a deploy costs no attempt, and tasks are accepted and cancelled while no worker runs', async () => {
  const user = await yard.user({ credits: 100 });
  const { id } = await user.create('scripted', { gate: 'deploy' }, { max_attempts: 1 });
  await yard.noted(id, 'scripted 1');
  expect(await yard.worker.stop('SIGTERM')).toBe(0);

  const [waiting, unwanted] = [await user.create('empty'), await user.create('scripted')];
  const cancelled = await user.post(`/v1/tasks/${unwanted.id}/cancel`, {}, { prefer: 'wait=0' });
  expect([cancelled.status, cancelled.headers.get('preference-applied')]).toEqual([202, 'wait=0']);
  // As if the API had died between starting the workflow and writing the record.
  await yard.collection('tasks').deleteOne({ _id: uuidOf(waiting.id) });
  yard.open('deploy');
  await yard.worker.start();

  expect(await user.ended(id)).toMatchObject({ status: 'succeeded', attempt: 1 });
  expect(yard.journal(id)).toEqual(['scripted 1', 'scripted aborted', 'scripted 1']);
  await user.reaches(waiting.id, 'succeeded');
  expect(await user.ended(unwanted.id)).toMatchObject({ status: 'canceled', started_at: null });
  expect(await user.balance()).toBe(90);
});

test('a cancel that reaches the workflow together with a deadline is refunded, and is not taken for a restore', async () => {
  const user = await yard.user({ credits: 111 });
  const { id } = await user.create('steps', { second: { gate: 'never' } }, { timeout_seconds: 10 });
  await yard.noted(id, 'second 1');
  await yard.cancelAtDeadline(id);

  expect((await user.ended(id)).status).toBe('canceled');
  expect([await user.balance(), (await yard.record(id)).resetAt]).toEqual([100, undefined]);
});
