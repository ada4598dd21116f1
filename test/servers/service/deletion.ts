import { ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { designs } from '../../packs/design/belongings';
import { codeOf, order } from '../../support/agent';
import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { ok, type User } from '../../support/user';
import { at, customer, issuer, operator, yard } from './yard';

const idOf = async ({ name }: User) => (await yard.collection('accounts').findOne({ name }))._id;

async function filesOf(id: string) {
  const list = new ListObjectsV2Command({ Bucket: yard.env.S3_BUCKET, Prefix: `users/${id}/` });
  return (await yard.s3.send(list)).Contents ?? [];
}

/** The collections in which a record has one of these texts. */
async function tracesOf(...texts: string[]) {
  const found = [];
  for (const { name } of await yard.mongo.db().listCollections().toArray()) {
    const records = JSON.stringify(await yard.collection(name).find().toArray());
    if (texts.some((text) => records.includes(text))) found.push(name);
  }
  return found.sort();
}

async function deleted(user: User) {
  const { status } = await operator.send('DELETE', at(user), undefined, { prefer: 'wait=30' });
  expect(status).toBe(200);
}

test('a deleted account’s tasks are cancelled, all that it owns is erased, and its ledger stays', async () => {
  const [user, neighbour] = [await customer({ credits: 1000 }, ['admin']), await customer()];
  const words = 'the customer’s own words';
  const [id, kept] = [
    await idOf(user),
    await neighbour.process((await neighbour.upload('word-count', { text: 'a' })).id),
  ];
  const [running, asking] = await Promise.all([
    user.create('steps', { first: { gate: 'never' } }, { metadata: { words } }),
    user.create('interviewer', { say: [words], ask: { why: 'text' } }),
    user
      .upload('word-count', { text: words }, { callback_url: `${issuer.url}/deleted` })
      .then(({ id }) => user.process(id)),
    order(user, { description: words }),
    designs(user),
  ]);
  const schedule = ok(await user.post('/v1/schedules', { every: '1d', task: { kind: 'empty', input: { words } } }));
  const page = await user.token({ task_id: asking.id });
  ok(await operator.send('PUT', `${at(user)}/secrets/WORD`, { value: 'hush' }));
  await Promise.all([yard.noted(running.id, 'first 1'), user.reaches(asking.id, 'waiting'), issuer.gets('/deleted')]);
  const before = await user.balance();
  expect(await tracesOf(id, uuidOf(asking.id))).toEqual(
    'accounts brand_kits canvases deliveries journal keys ledger schedules secrets tasks tokens uploads'.split(' '),
  );

  await deleted(user);
  expect([(await user.get('/v1/tasks')).status, (await page.get(asking.links.self)).status]).toEqual([401, 401]);
  for (const path of [at(user), running.links.self]) expect((await operator.get(path)).status).toBe(404);
  expect((await operator.send('DELETE', at(user))).status).toBe(404);
  await yard.noted(running.id, 'first aborted');
  expect(await yard.closedAs(asking.id)).toBe('CANCELLED');
  await expect(yard.temporal.schedule.getHandle(schedule.id).describe()).rejects.toThrow();
  expect(await filesOf(id)).toEqual([]);
  // Of a task, the tombstone is left.
  expect(await tracesOf(id, uuidOf(asking.id))).toEqual(['accounts', 'ledger', 'tasks']);
  expect(await tracesOf(words, user.webhookSecret)).toEqual([]);
  // The two agents that never began are refunded.
  await eventually(async () => ok(await operator.get(`${at(user)}/credits`)).data[0].balance === before + 110);
  expect(ok(await neighbour.get(`/v1/tasks/${kept.id}/downloads`)).downloads).toHaveLength(1);
  expect(await filesOf(await idOf(neighbour))).toHaveLength(2);

  const heir = await customer({ name: user.name, credits: 1 });
  expect([ok(await heir.get('/v1/tasks')).data, ok(await heir.get('/v1/credits/ledger')).data.length]).toEqual([[], 1]);
});

test('upkeep erases an account that was deleted without a worker’s knowledge, and what arrives afterwards', async () => {
  const user = await customer();
  const [id, task] = [await idOf(user), await user.upload('word-count', { text: 'a' })];
  await yard.admin.accounts.delete(user.name);
  // However late the first pass comes, it is not the last.
  await yard.collection('accounts').updateOne({ _id: id }, { $set: { deletedAt: 1 } });
  expect(codeOf(await operator.post('/v1/accounts', { name: user.name }))).toEqual([409, 'account_exists']);
  expect((await operator.get(at(user))).status).toBe(404);

  const erase = async () => {
    await yard.upkeep('reconcile');
    await yard.temporal.workflow.getHandle(`erase-${id}`).result();
    expect(await filesOf(id)).toEqual([]);
    return (await yard.collection('accounts').findOne({ _id: id })).eraseAt;
  };
  expect(await erase()).toBeGreaterThan(0);
  expect([await yard.closedAs(task.id), (await yard.record(task.id)).deletedAt]).toEqual([
    'CANCELLED',
    expect.any(Number),
  ]);

  await yard.s3.send(new PutObjectCommand({ Bucket: yard.env.S3_BUCKET, Key: `users/${id}/uploads/late`, Body: 'a' }));
  await yard.collection('accounts').updateOne({ _id: id }, { $set: { erasedAt: 1, eraseAt: 1 } });
  expect(await erase()).toBeUndefined();
});
