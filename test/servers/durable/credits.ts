import { ok } from '../../support/user';
import { caller, linesOf, open, yard } from './yard';

const it = test.concurrent;

it('a charge is taken once for its name, and `charged` follows it in every state', async () => {
  const user = await caller({ credits: 100 });
  const first = await user.create('asker');
  const { id, charged } = await user.create('spender', {}, { depends_on: [first.id] });
  expect(charged).toBe(0);
  await user.finish(first.id, 'review');
  expect([(await user.waitsFor(id, 'go')).charged, await user.balance()]).toEqual([5, 95]);
  const ended = { charged: 15, credits: { credits_used: 15, credits_remaining: 85 } };
  expect([await user.finish(id), await user.balance()]).toMatchObject([ended, 85]);
  expect(await yard.temporal.workflow.getHandle(id).result()).toMatchObject(ended);
  expect((await user.steps(id)).filter(({ type }: any) => type === 'charge')).toMatchObject([
    { name: 'first', credits: 3, status: 'succeeded' },
    { name: 'second', credits: 10, status: 'succeeded' },
  ]);
});

it('an account without a balance is shown what its task cost too', async () => {
  const user = await caller();
  const { id } = await user.parked('spender', {});
  expect(await user.finish(id)).toMatchObject({ charged: 15, credits: { credits_used: 15, credits_remaining: null } });
});

it('a short balance fails the task, and after a top-up a retry goes on from there', async () => {
  const user = await caller({ credits: 9 });
  const { id } = await user.parked('spender', {});
  expect(await user.finish(id)).toMatchObject({
    attempt: 1,
    charged: 5,
    error: { code: 'BILLING_INSUFFICIENT_CREDITS', message: expect.stringMatching(/"second" is 10 credits.* has 4/) },
  });
  await yard.admin.credits.grant(user.name, 6);
  expect(await user.retry(id)).toMatchObject({ charged: 5, error: null, completed_at: null });
  expect(await user.ended(id)).toMatchObject({ result: 'paid', charged: 15 });
  expect([await user.balance(), yard.journal(id)]).toEqual([0, ['work']]);
});

it('charges of tasks that run at once never overdraw the account', async () => {
  const user = await caller({ credits: 20 });
  const tasks = await Promise.all([1, 2, 3].map(() => user.run('bulk-spender')));
  expect([tasks.reduce((sum, { charged }) => sum + charged, 0), await user.balance()]).toEqual([18, 2]);
});

it('a cancelled task has paid for what it did, and its retry pays only for the rest', async () => {
  const user = await caller({ credits: 15 });
  const { id } = await user.parked('spender', {});
  expect([(await user.cancel(id)).charged, await user.balance()]).toEqual([5, 10]);
  await user.retry(id);
  expect([(await user.finish(id)).charged, await user.balance(), yard.journal(id)]).toEqual([15, 0, ['work']]);
});

it('a delete refunds no charge', async () => {
  const user = await caller({ credits: 15 });
  const { id } = await user.parked('spender', {});
  ok(await user.send('DELETE', `/v1/tasks/${id}`));
  await yard.closedAs(id);
  expect(await user.balance()).toBe(10);
});

it.each([
  ['spender', 15],
  ['fair-spender', 0],
])('a failure of %s costs %d, and a retry that succeeds costs the whole, once', async (kind, cost) => {
  const user = await caller({ credits: 20 });
  const { id } = await user.parked(kind, { breaks: true });
  expect([await user.finish(id), await user.balance()]).toMatchObject([{ state: 'failed', charged: cost }, 20 - cost]);
  open(id, 'mended');
  await user.retry(id);
  expect([(await user.ended(id)).charged, await user.balance(), yard.journal(id)]).toEqual([15, 5, ['work']]);
});

it('an agent that had finished is not run or paid for again, after a wait or a retry', async () => {
  const user = await caller({ credits: 1111 });
  const { id, charged } = await user.parked('team', {});
  const failed = await user.finish(id);
  expect([charged, failed.charged, await user.balance()]).toEqual([1011, 1011, 100]);
  const agents = async () => (await user.steps(id)).slice(0, 3).map(({ status, tries }: any) => `${status} ${tries}`);
  expect(await agents()).toEqual(['succeeded 1', 'failed 1', 'withdrawn 0']);

  open(id, 'mended');
  await user.retry(id);
  await user.waitsFor(id, 'sign');
  expect(await user.finish(id, 'sign', 'Me')).toMatchObject({
    charged: 1111,
    result: { first: 'of first', second: 'of second', third: 'of third', finish: 'of finish', signed: 'Me' },
  });
  expect([yard.journal(id), await user.balance()]).toEqual([['first', 'second', 'third'], 0]);
  expect(await agents()).toEqual(['succeeded 1', 'succeeded 2', 'succeeded 1']);
  expect(await user.downloads(id)).toEqual({ 'first.txt': 'first' });
  expect(linesOf(await user.output(id))).toEqual(['null: first', 'null: second']);
});

it('an agent that waits is listed as waiting, and a cancel withdraws it', async () => {
  const user = await caller({ credits: 1111 });
  const { id } = await user.parked('team', {});
  const agents = async () => (await user.steps(id)).slice(0, 3).map(({ status }: any) => status);
  expect(await agents()).toEqual(['succeeded', 'waiting', 'pending']);
  expect([(await user.cancel(id)).charged, await user.balance()]).toEqual([1011, 100]);
  expect(await agents()).toEqual(['succeeded', 'withdrawn', 'withdrawn']);
});

it('a retry that never runs leaves a refunded failure free', async () => {
  const user = await caller({ credits: 100 });
  const { id } = await user.parked('fair-heavy-spender', { breaks: true });
  expect((await user.finish(id)).charged).toBe(0);
  const holder = await user.create('slot-holder');
  await yard.noted(holder.id, 'at hold');
  await user.retry(id);
  expect([(await user.cancel(id)).charged, await user.balance()]).toEqual([0, 100]);
  open(holder.id, 'hold');
});
