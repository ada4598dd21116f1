import { randomUUID } from 'node:crypto';
import { Agent, look, tell } from '../../support/agent';
import { eventually } from '../../support/eventually';
import { ok } from '../../support/user';
import { caller, yard } from './yard';

const it = test.concurrent;
const inMs = (ms: number) => new Date(Date.now() + ms).toISOString();
const startedInTime = ({ started_at, run_at }: any) => Date.parse(started_at) >= Date.parse(run_at);

it.each([{ delay: '1500ms' }, { run_at: 1500 }, { run_at: -86_400_000 }])(
  'a task with %j starts no sooner',
  async (when) => {
    const user = await caller();
    const task = await user.run('empty', {}, when.run_at ? { run_at: inMs(when.run_at) } : when);
    expect([task.status, task.waiting_for, startedInTime(task)]).toEqual(['succeeded', [], true]);
  },
);

it('until its time a task is queued, has paid nothing, and can be cancelled; a retry still waits', async () => {
  const user = await caller({ credits: 0 });
  const until = inMs(365 * 86_400_000).replace(/\.\d+/, '.000');
  const run_at = new Date(Date.parse(until) + 2 * 3600_000).toISOString().replace('.000Z', '+02:00');
  const { id, ...created } = await user.create('scripted', {}, { run_at: run_at.toLowerCase() });
  const waiting = {
    status: 'queued',
    state: 'queued',
    run_at: until,
    waiting_for: [{ type: 'time', name: 'run_at', until }],
  };
  expect(created).toMatchObject(waiting);
  expect(await user.cancel(id)).toMatchObject({ status: 'canceled', charged: 0, waiting_for: [] });
  expect(await user.retry(id)).toMatchObject(waiting);
  await user.cancel(id);
  expect(await yard.admin.credits.ledger(user.name)).toEqual([]);
});

it('a task pays when it starts, and fails then if it cannot', async () => {
  const [rich, poor] = await Promise.all([caller({ credits: 10 }), caller({ credits: 9 })]);
  const [paid, unpaid] = await Promise.all([rich, poor].map((user) => user.run('scripted', {}, { delay: '1s' })));
  const [line] = await yard.admin.credits.ledger(rich.name);
  expect([line!.amount, line!.at >= paid.run_at]).toEqual([-10, true]);
  expect(unpaid.error.code).toBe('BILLING_INSUFFICIENT_CREDITS');
});

it('a task waits for its files, its dependency and its time, whichever is last', async () => {
  const user = await caller();
  const first = await user.create('empty', {}, { delay: '500ms' });
  const { id } = await user.upload('word-count', { text: 'a b' }, { delay: '3s', depends_on: [first.id] });
  const task = await user.process(id);
  expect([task.status, startedInTime(task)]).toEqual(['succeeded', true]);
});

it('no outside agent can claim a task before its time, whatever else is done to it', async () => {
  const user = await caller();
  const job = (delay: string) => user.create('agent', { title: 'A job', type: 'code' }, { delay });
  const [late, soon] = [await job('1d'), await job('1s')];
  await tell(user, late.id, 'reassign', { reason: 'To try.' });
  await tell(user, late.id, 'retry');
  expect((await new Agent(user).claim({}, 30)).id).toBe((await look(user, soon.id)).id);
  expect([await new Agent(user).claim(), startedInTime(await user.task(soon.id))]).toEqual([undefined, true]);
  await Promise.all([late, soon].map(({ id }) => user.cancel(id)));
});

it('a direct start and a child take a time, tags and metadata, and hear of what was ignored', async () => {
  const user = await caller();
  const fields = { delay: '500ms', tags: ['night'], metadata: { order: 7 }, input: { slep: 1 } };
  const direct = await yard.temporal.workflow.execute('task', {
    taskQueue: 'taskyard',
    workflowId: randomUUID(),
    args: [{ account: user.name, kind: 'scripted', ...fields, prioritty: 'high' }],
  });
  const parent = await user.run('delegator', { kind: 'scripted', options: fields });
  const [child] = await user.children(parent.id);
  for (const task of [direct, child]) {
    expect([task.tags, task.metadata, startedInTime(task)]).toEqual([['night'], { order: 7 }, true]);
    expect(task.warnings.at(-1)).toMatch(/"input.slep".*"input.sleep"/);
  }
  expect(direct.warnings[0]).toMatch(/"prioritty".*"priority"/);

  const timed = await user.create('delegator', { kind: 'empty', options: { runAt: inMs(86_400_000) } });
  expect((await eventually(async () => (await user.children(timed.id))[0])).waiting_for).toMatchObject([
    { name: 'run_at' },
  ]);
  await user.cancel(timed.id);
  const wrong = await user.run('delegator', { kind: 'empty', options: { runAt: 'tomorrow' } });
  expect(wrong.error.message).toMatch(/run_at: Give a date/);
});

it.each([
  ['run_at', { run_at: 'tomorrow' }],
  ['run_at', { run_at: '2027-01-31T09:00:00' }],
  ['run_at', { run_at: '2027-02-30T09:00:00Z' }],
  ['run_at', { run_at: 1_800_000_000 }],
  ['run_at', { run_at: inMs(367 * 86_400_000) }],
  ['delay', { delay: 90 }],
  ['delay', { delay: '-5s' }],
  ['delay', { delay: '2y' }],
  ['delay', { delay: `${'9'.repeat(400)}s` }],
  ['delay', { delay: '1s', run_at: inMs(0) }],
])('a wrong %s is refused by its name: %j', async (field, fields) => {
  const user = await caller();
  const { status, body } = await user.post('/v1/tasks', { kind: 'empty', ...fields });
  expect([status, body.error.details.fields[0].field]).toEqual([422, field]);
  expect(ok(await user.get('/v1/tasks')).data).toEqual([]);
});
