import { PutObjectCommand } from '@aws-sdk/client-s3';
import { lasting, SAVED, savedSets } from '../saved/sets';
import { Agent, look, tell } from '../support/agent';
import { deployed } from '../support/deployment';
import { ok, User } from '../support/user';

describe.each(savedSets())('what %s stored', (_, { records, objects, reads, ids }) => {
  // Upkeep would find these tasks long past their periods, and take the open ones up before they are read.
  const yard = deployed({
    TASKYARD_SECRETS_KEY: SAVED.secretsKey,
    TASKYARD_RETENTION_INTERVAL: '3650d',
    TASKYARD_RECONCILE_INTERVAL: '3650d',
  });
  let user: User;
  beforeAll(async () => {
    for (const [name, documents] of Object.entries(records))
      if (documents.length > 0) await yard.collection(name).insertMany(documents);
    for (const [Key, data] of Object.entries(objects))
      await yard.s3.send(new PutObjectCommand({ Bucket: yard.env.S3_BUCKET, Key, Body: Buffer.from(data, 'base64') }));
    user = new User(yard.api.url, SAVED.key);
  });

  test('has a record of every kind, each with its format', async () => {
    const kinds = (await yard.mongo.db().listCollections().toArray()).map(({ name }) => name);
    expect(kinds.filter((kind) => !savedSets().some(([, set]) => set.records[kind]?.length))).toEqual([]);
    expect(
      Object.values(records)
        .flat()
        .filter(({ format }) => !(format >= 1)),
    ).toEqual([]);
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
});
