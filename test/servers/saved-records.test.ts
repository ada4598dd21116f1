import { PutObjectCommand } from '@aws-sdk/client-s3';
import { HELD } from '../saved/limit-paths';
import { lasting, SAVED, SAVED_TOOLS, savedSets } from '../saved/sets';
import { WAITING } from '../saved/step-paths';
import { Agent, look, tell } from '../support/agent';
import { deployed } from '../support/deployment';
import { eventually } from '../support/eventually';
import { ok, User } from '../support/user';

const sets = savedSets();
// Upkeep would find these tasks long past their periods, and take the open ones up before they are read.
const yard = deployed({
  TASKYARD_SECRETS_KEY: SAVED.secretsKey,
  TASKYARD_TOOLS: SAVED_TOOLS,
  TASKYARD_RETENTION_INTERVAL: '3650d',
  TASKYARD_RECONCILE_INTERVAL: '3650d',
});
const kinds = async () => (await yard.mongo.db().listCollections().toArray()).map(({ name }) => name);

test('the sets have a record of every kind, each with its format', async () => {
  expect((await kinds()).filter((kind) => !sets.some(([, set]) => set.records[kind]?.length))).toEqual([]);
  const all = sets.flatMap(([, { records }]) => Object.values(records).flat());
  expect(all.filter(({ format }) => !(format >= 1))).toEqual([]);
});

describe.each(sets)('what %s stored', (_, { records, objects, reads, ids }) => {
  let user: User;
  beforeAll(async () => {
    for (const kind of await kinds()) await yard.collection(kind).deleteMany({});
    for (const [name, documents] of Object.entries(records))
      if (documents.length > 0) await yard.collection(name).insertMany(documents);
    for (const [Key, data] of Object.entries(objects))
      await yard.s3.send(new PutObjectCommand({ Bucket: yard.env.S3_BUCKET, Key, Body: Buffer.from(data, 'base64') }));
    user = new User(yard.api.url, SAVED.key);
    // Every set has this key, and for a few seconds the API remembers the account that it had in the last.
    await eventually(async () => ok(await user.get(`/v1/canvases/${ids.canvas}`)));
  });

  test.each(Object.entries(reads))('reads as it did at %s', async (path, body: any) => {
    expect(lasting(ok(await user.get(path)))).toMatchObject(body);
  });

  test('can be downloaded, reopened, exported and added to', async () => {
    const [download] = ok(await user.get(`/v1/tasks/${ids['uploads that are missing at first']}/downloads`)).downloads;
    expect(await (await fetch(download.url)).text()).toBe('saved\nwords\n');
    expect((await user.post('/v1/tasks', { kind: 'empty', idempotency_key: 'deleted' })).status).toBe(409);

    const [id, agent] = [ids['a budget, a retry and a cancel']!, new Agent(user)];
    await tell(user, id, 'retry');
    const { credentials } = await agent.claim({ routing_tags: (await look(user, id)).routing_tags });
    expect(await agent.tell(id, 'claim-credentials', credentials)).toEqual({ llm_api_key: SAVED.secret });

    const before = await user.balance();
    expect(
      await user.run('design', { prompt: '# More', brand_kit_id: ids.kit, attachments: [{ file_id: ids.file }] }),
    ).toMatchObject({ credits: { credits_remaining: before - 10 } });
    expect(ok(await user.post(`/v1/canvases/${ids.canvas}/export?format=pdf`)).status).toBe('completed');
  });

  if (HELD in ids)
    test('has a schedule that makes its task, and a task that gets its place once the rate’s window is over', async () => {
      const [{ id }] = ok(await user.get('/v1/schedules')).data;
      expect((await user.ended(ok(await user.post(`/v1/schedules/${id}/run`)).id)).schedule_id).toBe(id);

      await yard.collection('tasks').updateMany({ 'places.until': { $gt: 0 } }, { $set: { 'places.$[].until': 1 } });
      const { workflowId, _id: resume } = await yard.record(ids[HELD]!);
      const ending = await yard.temporal.workflow.execute('task', {
        taskQueue: 'taskyard',
        workflowId,
        args: [{ resume }],
      });
      expect(ending.status).toBe('succeeded');
    });

  // The answer finds no workflow, so the task goes on from its record and its journal alone.
  if (WAITING in ids)
    test('has a waiting task that goes on with its steps, its output, its file and its charge', async () => {
      const at = `/v1/tasks/${ids[WAITING]}`;
      const luck = (reads[`${at}/steps`] as any).data.find(({ name }: any) => name === 'write').result;
      // A year after the set was saved, the question has timed out, and a retry asks it again.
      if ((await user.post(`${at}/answers/sign`, { value: 'Me' })).status === 409) {
        await user.ended(ids[WAITING]!);
        ok(await user.post(`${at}/retry`));
        ok(await user.post(`${at}/answers/sign`, { value: 'Me' }));
      }
      expect(await user.ended(ids[WAITING]!)).toMatchObject({
        result: { luck, length: 70_000, sign: 'Me' },
        charged: 5,
      });
      expect((await user.get(`${at}/output`)).text.match(/^data: .*/gm)).toEqual([
        'data: {"value":"Dear [REDACTED]","step":"write"}',
      ]);
      expect(await (await fetch(ok(await user.get(`${at}/downloads`)).downloads[0].url)).text()).toBe('A saved page.');
    });
});
