import { randomUUID } from 'node:crypto';
import { HeadObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { Agent, order, tell } from '../support/agent';
import { deployed, uuidOf } from '../support/deployment';
import { eventually } from '../support/eventually';
import { receiving } from '../support/receiver';
import { ok, put, type User } from '../support/user';

const yard = deployed({
  TASKYARD_KEEP_FAILED: '3d',
  TASKYARD_RETENTION_INTERVAL: '1d',
  TASKYARD_RECONCILE_INTERVAL: '1d',
});
const receiver = receiving();
let user: User;
beforeAll(async () => (user = await yard.user()));

const DAY = 86_400_000;
const write = (Key: string) => yard.s3.send(new PutObjectCommand({ Bucket: yard.env.S3_BUCKET, Key, Body: 'a b' }));
const parts = async (id: string) => [...new Set((await yard.objects(id)).map((key) => key.split('/')[0]))];

/** Runs upkeep, through its Schedule, as if these tasks had ended so many days ago. */
async function sweepAfter(days: number, ...ids: string[]) {
  await yard
    .collection('tasks')
    .updateMany({ _id: { $in: ids.map(uuidOf) } }, { $set: { 'ended.at': Date.now() - days * DAY } });
  expect((await yard.upkeep('retention')).failed).toBe(0);
}

test('a succeeded task keeps its inputs 7 days, its outputs 30, and its record a year', async () => {
  const { id } = await user.process((await user.upload('word-count', { text: 'a b' })).id);
  await sweepAfter(6.9, id);
  expect(await parts(id)).toEqual(['inputs', 'outputs']);
  await sweepAfter(29.9, id);
  expect(await parts(id)).toEqual(['outputs']);
  expect((await fetch(ok(await user.get(`/tasks/${id}/downloads`)).downloads[0].url)).status).toBe(200);
  await sweepAfter(364, id);
  expect(await parts(id)).toEqual([]);
  const gone = await user.get(`/tasks/${id}/downloads`);
  expect([gone.status, gone.body.error_code, ok(await user.get(`/tasks/${id}`)).downloads_available]).toEqual([
    410,
    'OUTPUTS_EXPIRED',
    false,
  ]);
  await sweepAfter(366, id);
  expect((await user.get(`/v1/tasks/${id}`)).status).toBe(404);
  expect(await yard.record(id)).toMatchObject({ deletedAt: expect.any(Number), state: 'succeeded' });
});

test('failed and cancelled tasks keep their files for the period of the setting', async () => {
  const failed = await user.process((await user.upload('word-count', { text: '' })).id);
  const cancelled = await user.upload('word-count', { text: 'a' });
  await user.post(`/v1/tasks/${cancelled.id}/cancel`, {}, { prefer: 'wait=30' });
  await sweepAfter(2.9, failed.id, cancelled.id);
  expect([await parts(failed.id), await parts(cancelled.id)]).toEqual([['inputs'], ['inputs']]);
  await sweepAfter(3.1, failed.id, cancelled.id);
  expect([await parts(failed.id), await parts(cancelled.id)]).toEqual([[], []]);
});

test('what a valid URL adds to a deleted or expired task is removed, time and again', async () => {
  const deleted = await user.upload('word-count', { text: 'a' });
  ok(await user.send('DELETE', `/v1/tasks/${deleted.id}`));
  const hasty = user.at((await yard.add('api', { TASKYARD_UPLOAD_TIMEOUT: '1s' })).url);
  const expired = await hasty.create('word-count', {}, { files: { text: { filename: 'a' } } });
  await user.ended(expired.id);
  for (let round = 0; round < 2; round++) {
    await Promise.all([put(deleted.uploads.text, 'late'), write(expired.uploads.text.key)]);
    await sweepAfter(0);
    expect([await parts(deleted.id), await parts(expired.id)]).toEqual([[], []]);
  }
});

test('a deleted task’s last webhook goes out, and then leaves the log', async () => {
  const { id } = await user.create('word-count', {}, { callback_url: `${receiver.url}/deleted` });
  const logged = () => yard.collection('deliveries').distinct('status', { task: uuidOf(id) });
  ok(await user.send('DELETE', `/v1/tasks/${id}`));
  expect((await receiver.gets('/deleted', 1))[0]!.event.type).toBe('task.canceled');
  await eventually(async () => !(await logged()).includes('pending'));
  await sweepAfter(0);
  expect(await logged()).toEqual([]);
});

test('past its period a record is erased, and only its idempotency key and its ledger lines still tell of it', async () => {
  const own = await yard.user({ credits: 200 });
  const text = 'confidential';
  const request = {
    kind: 'steps',
    input: { third: { refuse: text } },
    idempotency_key: 'once',
    callback_url: `${receiver.url}/${text}`,
  };
  const tool = await own.ended(ok(await own.post('/v1/tasks', request)).id);
  const job = await order(own, { title: text, input: { text }, stage_name: text, routing_tags: [text] });
  await new Agent(own).claim({ routing_tags: [text] }, 30);
  await tell(own, job.id, 'heartbeat', { progress: { message: text }, metrics: { text } });
  await tell(own, job.id, 'complete', { output: text });
  const hidden = await own.run('scripted', { refuse: text });
  // As release 0.1.0 left a record past its period.
  await yard
    .collection('tasks')
    .updateOne({ _id: uuidOf(hidden.id) }, { $unset: { owner: 1 }, $set: { deletedAt: 1, 'ended.holds': [] } });
  await eventually(() => yard.collection('deliveries').findOne({ task: uuidOf(tool.id), status: 'succeeded' }));

  const mentions = async () => {
    const all = await Promise.all(['tasks', 'deliveries'].map((name) => yard.collection(name).find().toArray()));
    return all.flat().filter((record) => JSON.stringify(record).includes(text)).length;
  };
  expect(await mentions()).toBe(4);
  await sweepAfter(366, tool.id, job.id);
  expect(await mentions()).toBe(0);
  expect([(await own.post('/v1/tasks', request)).status, await own.balance()]).toEqual([409, 79]);
  expect(await yard.collection('ledger').distinct('paid', { task: uuidOf(tool.id) })).toEqual([111]);
});

test('deleting a task whose workflow was terminated refunds it, and fails what waits for it', async () => {
  const own = await yard.user({ credits: 200 });
  const { id } = await own.create('steps', { first: { gate: 'never' } });
  const dependent = await own.create('empty', {}, { depends_on: [id] });
  await yard.noted(id, 'first 1');
  await eventually(async () => (await yard.record(id)).hasDependents);
  await yard.temporal.workflow.getHandle(id).terminate();
  ok(await own.send('DELETE', `/v1/tasks/${id}`));
  expect(await own.balance()).toBe(89);
  await sweepAfter(0);
  expect([await own.balance(), (await own.ended(dependent.id)).error.code]).toEqual([199, 'DEPENDENCY_FAILED']);
});

test('an agent’s task that is retried after its files were removed waits for them again', async () => {
  const { id, uploads } = await order(user, { files: { brief: { filename: 'brief.md' } } });
  await put(uploads.brief, '# Brief');
  ok(await user.post(`/v1/tasks/${id}/process`));
  await tell(user, id, 'cancel');
  await sweepAfter(3.1, id);
  await tell(user, id, 'retry');
  expect((await user.task(id)).state).toBe('uploading');
});

test('upkeep pages through a backlog and a large folder, and touches nothing outside a task’s prefix', async () => {
  const outside = `incoming/${randomUUID()}.txt`;
  await write(outside);
  const args = [{ account: user.name, kind: 'word-count', files: { text: { key: outside } } }];
  const { id } = await yard.temporal.workflow.execute('task', {
    taskQueue: 'taskyard',
    workflowId: randomUUID(),
    args,
  });
  const record = await yard.record(id);
  const folder = `users/${record.owner}/tasks/${record._id}`;
  const neighbour = `${folder}-other/outputs/a`;
  await write(neighbour);
  for (let batch = 0; batch < 21; batch++)
    await Promise.all(Array.from({ length: 50 }, (_, index) => write(`${folder}/outputs/${batch}-${index}`)));
  const copies = Array.from({ length: 120 }, () => randomUUID());
  await yard
    .collection('tasks')
    .insertMany(copies.map((_id) => ({ ...record, _id, spec: { ...record.spec, id: _id } })));

  await sweepAfter(31, id, ...copies);
  expect(await yard.objects(id)).toEqual([]);
  expect(await yard.collection('tasks').distinct('ended.holds', { _id: { $in: copies } })).toEqual(['record']);
  for (const Key of [outside, neighbour])
    expect((await yard.s3.send(new HeadObjectCommand({ Bucket: yard.env.S3_BUCKET, Key }))).ContentLength).toBe(3);
});
