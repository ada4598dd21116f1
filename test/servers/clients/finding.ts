import { receiving } from '../../support/receiver';
import { yard } from '../../support/shared-yard';
import { ok, type User } from '../../support/user';

const it = test.concurrent;
const receiver = receiving();
const idsOf = async (user: User, query: string) =>
  ok(await user.get(`/v1/tasks?${query}`)).data.map(({ id }: any) => id);

it('tags and metadata come back as they were sent, also in the webhook, and are erased with the task', async () => {
  const user = await yard.user();
  const tags = ['batch:7', '$where', 'größe 📈 & a=b'];
  const metadata = '{"order":12345678901234567890,"$a.b":{},"api_key":"hush"}';
  const body = `{"kind": "empty", "tags": ${JSON.stringify([...tags, tags[0]])}, "metadata": ${metadata}, "callback_url": "${receiver.url}/tagged"}`;
  const created = await user.post('/v1/tasks', body);
  const [delivery] = await receiver.gets('/tagged');
  for (const text of [created.text, delivery!.body])
    expect(text).toContain(
      `"tags":${JSON.stringify(tags)},"metadata":${metadata.replace('hush', '[REDACTED]')},"warnings":[]`,
    );
  for (const tag of tags) expect(await idsOf(user, `tag=${encodeURIComponent(tag)}`)).toEqual([created.body.id]);
  expect(await user.run('empty')).toMatchObject({
    tags: [],
    metadata: {},
    warnings: [],
    run_at: null,
    schedule_id: null,
  });

  ok(await user.send('DELETE', `/v1/tasks/${created.body.id}`));
  expect(JSON.stringify(await yard.record(created.body.id))).not.toMatch(/batch|hush/);
});

it('the list and the stats take the same filters, and the stats add up what the envelopes show', async () => {
  const [user, stranger] = await Promise.all([yard.user({ credits: 1000 }), yard.user()]);
  const tasks = [
    await user.run('steps', { skipSecond: true }, { tags: ['batch', 'first'] }),
    await user.run('steps', { second: { refuse: 'No.' } }, { tags: ['batch'] }),
    await user.run('stumbler', { gate: 'shut' }, { tags: ['batch'] }),
    await user.create('priced', {}, { tags: ['batch'], delay: '1d' }),
    await user.run('priced'),
  ];
  await stranger.run('priced', {}, { tags: ['batch'] });
  const found = {
    '': [0, 1, 2, 3, 4],
    'tag=batch': [0, 1, 2, 3],
    'tag=batch&tag=first': [0],
    'tag=Batch': [],
    'tag=batch&status=failed&kind=steps': [1],
    [`created_after=${tasks[1].created_at}`]: [2, 3, 4],
    [`status=failed&created_before=${tasks[2].created_at}`]: [1],
    [`tag=batch&created_after=${tasks[0].created_at}&created_before=${tasks[3].created_at}`]: [1, 2],
  };
  for (const [query, indexes] of Object.entries(found)) {
    const some = indexes.map((index) => tasks[index]);
    const counts: any = { queued: 0, running: 0, succeeded: 0, failed: 0, canceled: 0, expired: 0 };
    for (const { status } of some) counts[status]++;
    const charged = some.reduce((sum, task) => sum + task.charged, 0);
    expect([query, await idsOf(user, query)]).toEqual([query, some.map(({ id }) => id).reverse()]);
    expect([query, ok(await user.get(`/v1/stats?${query}`))]).toEqual([query, { counts, charged }]);
  }
  expect(ok(await user.get('/v1/stats?tag=batch')).charged).toBe(101 + 11 + 3);

  const range = `limit=2&created_after=${tasks[1].created_at}`;
  const { next_cursor } = ok(await user.get(`/v1/tasks?${range}`));
  expect(await idsOf(user, `${range}&cursor=${next_cursor}`)).toEqual([tasks[2].id]);
  await user.cancel(tasks[3].id);
});

it('wrong tags, metadata and filters are refused by their names', async () => {
  const user = await yard.user();
  const bodies: [object, number, string][] = [
    [{ tags: 'one' }, 422, 'tags'],
    [{ tags: [...'abcdefghijk'] }, 422, 'tags: At most 10'],
    [{ tags: ['a\nb'] }, 422, 'tags.0'],
    [{ metadata: [] }, 422, 'metadata'],
    [{ metadata: { text: 'x'.repeat(16_384) } }, 413, 'metadata is 16395 bytes, past the limit of 16 KiB'],
  ];
  for (const [fields, status, message] of bodies) {
    const reply = await user.post('/v1/tasks', { kind: 'empty', ...fields });
    expect([reply.status, reply.body.error.message]).toEqual([status, expect.stringContaining(message)]);
  }
  for (const query of ['tag=', 'created_after=yesterday', 'created_before=2027-01-31', 'schedule_id=7']) {
    for (const path of ['/v1/tasks', '/v1/stats']) {
      const { status, body } = await user.get(`${path}?${query}`);
      expect([status, body.error.message]).toEqual([422, expect.stringContaining(query.split('=')[0]!)]);
    }
  }
});

it('each ignored field gets a warning with the nearest name, on a repeat too, and the task runs', async () => {
  const user = await yard.user();
  const body = {
    kind: 'steps',
    input: { first: { slep: 1 }, agents: ['first'], tags: [] },
    maxAttempts: 2,
    idempotency_key: 'once',
  };
  const namesIn = ({ warnings }: any) => warnings.map((text: string) => text.match(/(?<= ")[\w.]+/g));
  const { id, ...created } = ok(await user.post('/v1/tasks', body));
  const expected = [
    ['maxAttempts', 'max_attempts'],
    ['input.tags', 'tags'],
    ['input.first.slep', 'input.first.sleep'],
  ];
  expect([namesIn(created), namesIn(ok(await user.post('/v1/tasks', body)))]).toEqual([expected, expected]);
  expect((await user.ended(id)).status).toBe('succeeded');

  const ofUpload = ok(await user.post('/tasks', { tool_id: 'word-count', agent: [], input: { minlength: 2 } }));
  expect(namesIn(ofUpload)).toEqual([
    ['agent', 'agents'],
    ['input.minlength', 'input.minLength'],
  ]);
  const flat = await user.post('/v1/tasks', { prompt: 'A deck', prioritty: 'high', tags: ['flat'], delay: '1d' });
  expect([namesIn(flat.body), flat.body.tags]).toEqual([[['input.prioritty', 'priority']], ['flat']]);
  await Promise.all([ofUpload.task_id, flat.body.id].map((other) => user.cancel(other)));
});
