import { ScheduleNotFoundError } from '@temporalio/client';
import { specOf } from '../../../store/schedules/mirror';
import { parseId } from '../../../task/ids';
import { eventually } from '../../support/eventually';
import { ok } from '../../support/user';
import { caller, secondApi, yard, type Caller } from './yard';

const it = test.concurrent;
const PATH = '/v1/schedules';
const NIGHTLY = { cron: '30 2 * * *', timezone: 'Europe/Berlin', task: { kind: 'empty' } };

/** One whose schedules may run every second. */
const hasty = async (options?: Parameters<typeof caller>[0]) => (await caller(options)).at((await secondApi()).url);
const create = async (user: Caller, body: object) => ok(await user.post(PATH, body));
const patch = async (user: Caller, id: string, body: object) => ok(await user.send('PATCH', `${PATH}/${id}`, body));
const remove = async (user: Caller, id: string) => ok(await user.send('DELETE', `${PATH}/${id}`));
const tasksOf = async (user: Caller, id: string) => ok(await user.get(`/v1/tasks?schedule_id=${id}`)).data;
const lastError = (user: Caller, id: string) =>
  eventually(async () => ok(await user.get(`${PATH}/${id}`)).last_run?.error);
const inTemporal = (id: string) => yard.temporal.schedule.getHandle(id).describe();
const timesInTemporal = async (id: string) =>
  (await inTemporal(id)).info.nextActionTimes.slice(0, 5).map((time) => time.toISOString());

it.each([{ every: '2s' }, { cron: '*/2 * * * * *', timezone: 'Asia/Kolkata' }])(
  'a schedule with %j makes a task each time, until it is deleted',
  async (when) => {
    const user = await hasty({ credits: 1000 });
    const task = { kind: 'scripted', tags: ['nightly'], metadata: { order: 7 } };
    const { id } = await create(user, { ...when, overlap: 'allow', task });
    const made = await eventually(async () => (await tasksOf(user, id))[1]);
    await remove(user, id);
    expect(await user.ended(made.id)).toMatchObject({ ...task, schedule_id: id, status: 'succeeded', charged: 10 });
    expect((await user.get(`${PATH}/${id}`)).status).toBe(404);
    await expect(inTemporal(id)).rejects.toThrow(ScheduleNotFoundError);
  },
);

it('a run is skipped while an earlier task is open, and says so, unless overlap is allowed', async () => {
  const user = await hasty();
  const { id } = await create(user, { every: '1s', task: { kind: 'empty', delay: '1d' } });
  const skipped = await lastError(user, id);
  const [first, ...others] = await tasksOf(user, id);
  expect([skipped, others]).toEqual([{ code: 'overlap', message: expect.stringContaining(first.id) }, []]);
  await patch(user, id, { overlap: 'allow' });
  await eventually(async () => (await tasksOf(user, id))[1]);
  await remove(user, id);
  for (const task of await tasksOf(user, id)) await user.cancel(task.id);
});

it('a run that cannot make its task shows why, and the schedule goes on', async () => {
  const user = await hasty({ credits: 0 });
  const { id } = await create(user, { every: '1s', task: { kind: 'scripted' } });
  expect(await lastError(user, id)).toEqual({
    code: 'insufficient_credits',
    message: expect.stringContaining('10 credits'),
  });
  await yard.admin.credits.grant(user.name, 10);
  const made = await eventually(async () => (await tasksOf(user, id))[0]);
  await remove(user, id);
  expect((await user.ended(made.id)).status).toBe('succeeded');
});

it('a schedule is changed, paused and run by hand, and Temporal has the same times', async () => {
  const user = await caller();
  const reply = await user.post(PATH, {
    ...NIGHTLY,
    cron: '0 0 1 1 *',
    task: { kind: 'boundless', input: { key: 'k', name: 'n', api_key: 'hush' } },
    overlapp: 'allow',
  });
  const { id, next_runs, warnings } = reply.body;
  expect([reply.status, reply.headers.get('location')]).toEqual([201, `${PATH}/${id}`]);
  expect(reply.body).toMatchObject({
    paused: false,
    overlap: 'skip',
    every: null,
    last_run: null,
    task: { input: { api_key: '[REDACTED]' } },
  });
  expect(warnings).toEqual([
    expect.stringMatching(/"overlapp".*"overlap"/),
    expect.stringContaining('"input.api_key"'),
  ]);
  expect([next_runs[0].slice(4), await timesInTemporal(id)]).toEqual(['-12-31T23:00:00.000Z', next_runs]);

  for (const change of [{ timezone: 'Asia/Tokyo' }, { every: '36h' }, { cron: '0 0 2 1 *' }]) {
    const changed = await patch(user, id, change);
    expect(changed).toMatchObject(change);
    await eventually(async () => (expect(await timesInTemporal(id)).toEqual(changed.next_runs), true));
  }
  expect(await patch(user, id, { paused: true, task: { kind: 'empty' } })).toMatchObject({
    paused: true,
    next_runs: [],
    cron: '0 0 2 1 *',
  });
  await eventually(async () => (await inTemporal(id)).state.paused);

  const run = () => user.post(`${PATH}/${id}/run`, undefined, { 'idempotency-key': 'once', prefer: 'wait=30' });
  const task = ok(await run());
  expect([task, ok(await run()).id]).toMatchObject([{ kind: 'empty', status: 'succeeded', schedule_id: id }, task.id]);
  expect(ok(await user.get(PATH)).data).toMatchObject([{ id, last_run: { task_id: task.id, error: null } }]);
  expect((await patch(user, id, { paused: false })).next_runs).toHaveLength(5);
});

it.each([
  ['the clocks skip its time', '2027-03-27', ['2027-03-27T01:30', '2027-03-28T01:30', '2027-03-29T00:30']],
  ['the clocks repeat its time', '2027-10-30', ['2027-10-30T00:30', '2027-10-31T00:30', '2027-11-01T01:30']],
])('Temporal runs a nightly schedule once in the night when %s', async (_, eve, expected) => {
  const user = await caller();
  const { id } = await create(user, { ...NIGHTLY, paused: true });
  const from = Date.parse(eve);
  // As it is written on that eve.
  await yard.temporal.schedule.getHandle(id).update((schedule) => ({ ...schedule, spec: specOf(NIGHTLY, from).spec }));
  await eventually(async () => {
    const { startTime } = await yard.temporal.workflowService.listScheduleMatchingTimes({
      namespace: yard.env.TEMPORAL_NAMESPACE,
      scheduleId: id,
      startTime: { seconds: (from / 1000) as any },
      endTime: { seconds: (from / 1000 + 3 * 86_400) as any },
    });
    expect(startTime.map(({ seconds }) => new Date(Number(seconds) * 1000).toISOString().slice(0, 16))).toEqual(
      expected,
    );
    return true;
  });
  await remove(user, id);
});

it('upkeep gives Temporal a schedule again after a loss of data, and a run deletes one that has no record', async () => {
  const user = await hasty();
  const lost = await create(user, { ...NIGHTLY, cron: '0 0 1 1 *' });
  await yard.temporal.schedule.getHandle(lost.id).delete();
  await eventually(async () => {
    await yard.collection('upkeep').deleteMany({});
    await yard.upkeep('reconcile');
    expect(await timesInTemporal(lost.id)).toEqual(lost.next_runs);
    return true;
  });

  const { id } = await create(user, { every: '1s', task: { kind: 'empty' } });
  await yard.collection('schedules').deleteOne({ _id: parseId('sch', id) });
  await eventually(() =>
    inTemporal(id).then(
      () => false,
      (error) => error instanceof ScheduleNotFoundError,
    ),
  );
});

it('a repeated create makes one schedule, an account has 100 at most, and another account sees none', async () => {
  const [user, stranger] = await Promise.all([caller(), caller()]);
  const send = (body: object) => user.post(PATH, { ...body, paused: true }, { 'idempotency-key': 'once' });
  const [one, twin] = (await Promise.all([send(NIGHTLY), send(NIGHTLY)])).map(ok);
  expect([twin.id, (await send({ ...NIGHTLY, cron: '@daily' })).status]).toEqual([one.id, 409]);
  for (const [method, below] of [['GET'], ['PATCH'], ['DELETE'], ['POST', '/run']])
    expect((await stranger.send(method!, `${PATH}/${one.id}${below ?? ''}`)).status).toBe(404);
  expect(ok(await stranger.get(PATH)).data).toEqual([]);

  const { tellAt: _, ...record } = await yard.collection('schedules').findOne({ _id: parseId('sch', one.id) });
  const copies = Array.from({ length: 98 }, (_, index) => ({ ...record, _id: crypto.randomUUID(), number: index + 1 }));
  await yard.collection('schedules').insertMany(copies);
  const replies = await Promise.all([1, 2, 3].map(() => user.post(PATH, { ...NIGHTLY, paused: true })));
  await yard.collection('schedules').deleteMany({ _id: { $in: copies.map(({ _id }) => _id) } });
  expect(replies.map(({ body }) => body.error?.code).sort()).toEqual([
    'too_many_schedules',
    'too_many_schedules',
    undefined,
  ]);
});

test.each([
  ['cron', { cron: 'nightly' }],
  ['cron', { cron: '61 * * * *' }],
  ['cron', { cron: '0 0 * *' }],
  ['cron', { cron: '0 0 30 2 *' }],
  ['cron', { cron: '*/30 * * * * *' }],
  ['cron', { cron: null }],
  ['every', { every: '5m' }],
  ['every', { cron: null, every: '59s' }],
  ['every', { cron: null, every: '60500ms' }],
  ['every', { cron: null, every: 300 }],
  ['timezone', { timezone: 'Mars/Olympus' }],
  ['timezone', { timezone: '+02:00' }],
  ['overlap', { overlap: 'queue' }],
  ['task', { task: null }],
  ['task.kind', { task: { kind: 'unheard-of' } }],
  ['task.kind', { task: { kind: 'word-count' } }],
  ['task.input.sleep', { task: { kind: 'scripted', input: { sleep: 'long' } } }],
  ['task.files', { task: { kind: 'scripted', files: { data: { filename: 'a' } } } }],
  ['task.run_at', { task: { kind: 'empty', run_at: '2027-01-01T00:00:00Z' } }],
  ['task.callback_url', { task: { kind: 'empty', callback_url: 'ftp://127.0.0.1/' } }],
])('a wrong %s is refused at once, by its name: %j', async (field, fields) => {
  const user = await caller();
  const { status, body } = await user.post(PATH, { ...NIGHTLY, ...fields });
  expect([status, body.error.details.fields[0].field, body.error.message]).toEqual([
    422,
    field,
    expect.stringContaining(field),
  ]);
  expect(ok(await user.get(PATH)).data).toEqual([]);
});
