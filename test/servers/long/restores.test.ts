// A Temporal of its own, since these tests delete and restore its data.
import { randomUUID } from 'node:crypto';
import { cpSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { prefixedId } from '../../../task/ids';
import { Agent, look, order, tell } from '../../support/agent';
import { Deployment, uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { startOwnServers, type OwnServers } from '../../support/own-servers';
import { receiving } from '../../support/receiver';
import { ok } from '../../support/user';

const yard = new Deployment();
const receiver = receiving();
let servers: OwnServers;
beforeAll(async () => {
  const { TEMPORAL_ADDRESS: _, ...shared } = JSON.parse(process.env.TEST_SERVERS!);
  servers = await startOwnServers(shared);
  yard.hasMetrics = true;
  // The one namespace that a new server has by itself.
  await yard.start({ TEMPORAL_NAMESPACE: 'default', TASKYARD_RECONCILE_INTERVAL: '2s' }, servers.settings);
}, 120_000);
afterAll(async () => {
  await yard.stop();
  await servers.stop();
});

const hook = () => ({ callback_url: `${receiver.url}/ended` });
const eventsOf = (id: string) =>
  receiver.at('/ended').filter(({ event }) => event.data.id === prefixedId('task', uuidOf(id)));
const announced = async (id: string) => (await eventually(() => eventsOf(id).at(-1))).event.type;
const recovered = (how: string) => yard.worker.metric(`taskyard_tasks_recovered_total{how="${how}"}`);
const reports = () => yard.worker.lines().filter(({ msg }) => msg.startsWith('Upkeep took up'));
const schedule = () => yard.temporal.schedule.getHandle('taskyard-reconcile');

/** Stops Temporal, and starts it on its data as `change` leaves it. `copy` is a folder to keep a backup in. */
async function withTemporalData(change: (files: string[], copy: string) => void) {
  await servers.named('temporal').stop('SIGKILL');
  const copy = path.join(servers.folder, 'copy');
  mkdirSync(copy, { recursive: true });
  change(
    readdirSync(servers.folder).filter((name) => name.startsWith('temporal.db')),
    copy,
  );
  await servers.named('temporal').start();
}
const remove = (files: string[]) => files.forEach((name) => rmSync(path.join(servers.folder, name)));

async function pauseUpkeep() {
  await eventually(() =>
    schedule()
      .pause()
      .then(() => true),
  );
  await eventually(async () => (await schedule().describe()).info.runningActions.length === 0);
}

test('while all is well, upkeep starts nothing, and reads a few open records however many there are', async () => {
  const user = await yard.user();
  const jobs = await Promise.all(Array.from({ length: 28 }, () => order(user)));
  await pauseUpkeep();
  await yard.upkeep('reconcile');
  await yard.mongo.db().command({ profile: 2 });
  await yard.upkeep('reconcile');
  await yard.mongo.db().command({ profile: 0 });
  const reads = await yard
    .collection('system.profile')
    .find({ ns: /\.tasks$/, op: 'query' })
    .toArray();
  await yard.collection('system.profile').drop();
  expect(reads.length).toBeGreaterThan(0);
  expect(reads.reduce((sum, { docsExamined }) => sum + docsExamined, 0)).toBeLessThan(25);

  // Without its mark it looks at every task, and must find each one alive.
  await yard.collection('upkeep').deleteMany({});
  await yard.upkeep('reconcile');
  expect(await yard.collection('tasks').distinct('epoch')).toEqual([1]);
  expect([await recovered('resumed'), reports()]).toEqual([0, []]);
  await Promise.all(jobs.map(({ id }) => tell(user, id, 'cancel')));
  await schedule().unpause();
});

test('after Temporal’s data is deleted, upkeep alone ends every open task, with its credits and its webhook', async () => {
  const user = await yard.user({ credits: 1000 });
  const hasty = user.at((await yard.add('api', { TASKYARD_UPLOAD_TIMEOUT: '6s' })).url);
  const running = await user.create('steps', { second: { gate: 'restored' } }, hook());
  const failing = await user.create('steps', { first: { gate: 'restored', refuse: 'No.' } }, hook());
  const dependent = await user.create('priced', {}, { depends_on: [running.id], ...hook() });
  const args = [{ account: user.name, kind: 'scripted', input: { gate: 'restored' }, ...hook() }];
  const direct = (await yard.temporal.workflow.start('task', { taskQueue: 'taskyard', workflowId: 'theirs', args }))
    .firstExecutionRunId;
  const held = await order(user, { max_retries: 0, timeout_minutes: 0.1, ...hook() });
  receiver.answers.set('/later', (response) => response.writeHead(500, { 'retry-after': '5' }).end());
  await user.run('empty', {}, { callback_url: `${receiver.url}/later` });
  await Promise.all([
    yard.noted(running.id, 'second 1'),
    yard.noted(failing.id, 'first 1'),
    user.reaches(direct, 'running'),
    receiver.gets('/later'),
  ]);
  await new Agent(user).claim({}, 30);
  const uploading = await hasty.create('word-count', {}, hook());

  await withTemporalData(remove);
  receiver.answers.delete('/later');
  await eventually(async () => (await recovered('resumed')) === 6, 120_000);
  yard.open('restored');
  const ids = [running.id, failing.id, dependent.id, direct, held.id, uploading.id];
  const endings = ['succeeded', 'failed', 'succeeded', 'succeeded', 'failed', 'expired'];
  expect(await Promise.all(ids.map(announced))).toEqual(endings.map((ending) => `task.${ending}`));
  expect(await Promise.all(ids.map(async (id) => (await yard.record(id)).epoch))).toEqual(Array(6).fill(2));
  expect(await user.balance()).toBe(1000 - 111 - 1 - 1 - 10);
  expect((await yard.temporal.workflow.getHandle('theirs').result()).status).toBe('succeeded');
  await eventually(async () => ok(await user.get('/v1/webhook_deliveries?status=pending')).data.length === 0);
  const reported = (name: string) => reports().reduce((sum, line) => sum + line[name], 0);
  await eventually(() => reported('deliveries') > 0);
  expect([reported('tasks'), reported('resumed'), reported('deliveries')]).toEqual([6, 6, 1]);
  expect((await user.run('empty')).status).toBe('succeeded');
}, 240_000);

test('before upkeep comes, a claim and a cancel resume their task, once however many ask', async () => {
  await pauseUpkeep();
  const user = await yard.user();
  const [job, other] = [await order(user), await order(user)];
  // As if Temporal had never had their workflows.
  const [claimed, cancelled] = [randomUUID(), randomUUID()];
  for (const [{ id }, _id] of [
    [job, claimed],
    [other, cancelled],
  ]) {
    const record = await yard.record(id);
    await tell(user, id, 'cancel');
    await yard
      .collection('tasks')
      .insertOne({ ...record, _id, spec: { ...record.spec, id: _id }, workflowId: prefixedId('task', _id) });
  }
  const cancels = await Promise.all(
    [1, 2, 3].map(() => user.post(`/v1/tasks/${cancelled}/cancel`, {}, { prefer: 'wait=30' })),
  );
  expect(cancels.map(({ body }) => body.status)).toEqual(Array(3).fill('canceled'));
  expect((await new Agent(user).claim()).id).toBe(claimed);
  expect(await yard.api.metric('taskyard_tasks_recovered_total{how="resumed"}')).toBe(2);
  await tell(user, claimed, 'complete');
});

test('after MongoDB is restored from an older copy, its tasks are brought up to date, and none runs or pays twice', async () => {
  await pauseUpkeep();
  const user = await yard.user({ credits: 100 });
  const paid = await user.upload('word-count', { text: 'a b' }, hook());
  const [done, terminated] = [await order(user), await order(user, { priority: 'low' })];
  const moved = await order(user, { routing_tags: ['moved'] });
  const names = (await yard.mongo.db().listCollections().toArray()).map(({ name }) => name);
  const copy = await Promise.all(names.map((name) => yard.collection(name).find().toArray()));

  const agent = new Agent(user);
  const { result } = await user.process(paid.id);
  await agent.claim({}, 30);
  await agent.tell(done.id, 'complete', { output: 'kept' });
  await agent.claim({ routing_tags: ['moved'] }, 30);
  await yard.temporal.workflow.getHandle(prefixedId('task', terminated.id)).terminate();
  const younger = await user.create('scripted', { gate: 'younger' });
  await Promise.all([
    announced(paid.id),
    yard.noted(younger.id, 'scripted 1'),
    yard.closedAs(paid.id),
    yard.closedAs(prefixedId('task', done.id)),
  ]);
  await yard.upkeep('reconcile');
  for (const [index, name] of names.entries()) {
    await yard.collection(name).deleteMany({});
    if (copy[index]!.length > 0) await yard.collection(name).insertMany(copy[index]!);
  }

  // A claim passes the tasks that have ended since.
  const fresh = await order(user, { priority: 'low' });
  expect((await new Agent(user).claim({}, 30)).id).toBe(fresh.id);

  await schedule().unpause();
  expect(await user.ended(paid.id)).toMatchObject({ status: 'succeeded', result });
  expect((await user.ended(done.id)).result).toEqual({ output: 'kept' });
  expect((await user.ended(terminated.id)).status).toBe('canceled');
  await eventually(async () => (await look(user, moved.id)).assigned_agent_id === agent.id);
  await eventually(() => user.task(younger.id));
  yard.open('younger');
  expect((await user.ended(younger.id)).status).toBe('succeeded');
  expect([await user.balance(), yard.journal(younger.id)]).toEqual([100 - 5 - 10, ['scripted 1']]);
  await agent.tell(moved.id, 'complete');
  await tell(user, fresh.id, 'cancel');
  expect(await recovered('ended')).toBeGreaterThanOrEqual(2);
}, 180_000);

test('after Temporal is restored from an older copy, its workflows go on from their records', async () => {
  const user = await yard.user({ credits: 100 });
  const [ended, open] = [await user.upload('scripted', { data: 'a' }), await order(user)];
  await withTemporalData((files, copy) =>
    files.forEach((name) => cpSync(path.join(servers.folder, name), path.join(copy, name))),
  );
  await eventually(async () => [200, 409].includes((await user.post(`/v1/tasks/${ended.id}/process`)).status));
  await user.ended(ended.id);
  const agent = new Agent(user);
  await eventually(() => agent.claim());
  const younger = await order(user, { routing_tags: ['younger'] });
  await yard.upkeep('reconcile');

  await withTemporalData((files, copy) => (remove(files), cpSync(copy, servers.folder, { recursive: true })));
  expect(await yard.closedAs(ended.id)).toBe('COMPLETED');
  await eventually(async () => (await yard.record(younger.id)).epoch === 2);
  expect((await eventually(() => agent.tell(open.id, 'complete', { request_id: 'once' }))).state).toBe('completed');
  expect([await user.balance(), yard.journal(ended.id), (await yard.record(open.id)).epoch]).toEqual([
    90,
    ['scripted 1'],
    1,
  ]);
}, 180_000);
