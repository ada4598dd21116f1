import { envelopeSchema } from '../../../task/envelope-schema';
import { Agent, order, tell } from '../../support/agent';
import { uuidOf } from '../../support/deployment';
import { secondApi, yard } from '../../support/shared-yard';
import { eventually } from '../../support/eventually';
import { ok, type User } from '../../support/user';

let user: User;
let elsewhere: User;
beforeAll(async () => {
  user = await yard.user({ credits: 100_000 });
  elsewhere = user.at((await secondApi()).url);
});

const errorOf = (reply: any) => [reply.status, reply.body.error.type, reply.body.error.code];

test('the envelope has every field at every stage, on every API process', async () => {
  const created = await user.post('/v1/tasks', { kind: 'scripted', input: { gate: 'stages', api_key: 'hush' } });
  const { id } = created.body;
  expect([created.status, created.headers.get('location')]).toEqual([202, `/v1/tasks/${id}`]);
  expect(envelopeSchema.strict().parse(created.body)).toMatchObject({
    id: expect.stringMatching(/^task_[0-9A-HJKMNP-TV-Z]{26}$/),
    status: 'queued',
    attempt: 1,
    max_attempts: 3,
    input: { api_key: '[REDACTED]' },
    links: { cancel: `/v1/tasks/${id}/cancel`, canvas: null, workflow: expect.stringContaining(`/workflows/${id}/`) },
    retry_after_ms: 3000,
  });
  await eventually(async () => (await elsewhere.task(id)).progress?.percent === 50);
  const running = await elsewhere.task(id.toLowerCase());
  expect(running).toMatchObject({ status: 'running', progress: { step: 'halfway', message: 'scripted is at work' } });
  yard.open('stages');
  expect(envelopeSchema.strict().parse(await elsewhere.ended(uuidOf(id)))).toMatchObject({
    started_at: running.started_at,
    progress: null,
    result: { agent: 'scripted' },
    credits: { credits_used: 10 },
    links: { cancel: null },
    retry_after_ms: null,
  });
  expect((await (await yard.keyFor(user.name, ['tasks'])).task(id)).links).not.toHaveProperty('workflow');
});

test('Prefer: wait holds the answer until the ending, or its time', async () => {
  const done = await user.post('/v1/tasks', { kind: 'empty' }, { prefer: 'respond-async, wait=600' });
  expect([done.status, done.body.status, done.headers.get('preference-applied')]).toEqual([
    200,
    'succeeded',
    'wait=30',
  ]);
  const slow = await user.post('/v1/tasks', { kind: 'scripted', input: { gate: 'never' } }, { prefer: 'wait=1' });
  expect([slow.status, slow.body.completed_at]).toEqual([202, null]);
  const unreadable = await user.get(slow.body.links.self, { prefer: 'wait=soon' });
  expect([unreadable.status, unreadable.headers.get('preference-applied')]).toEqual([200, null]);
  await user.cancel(slow.body.id);
});

test('an unchanged task answers 304', async () => {
  const { id } = await user.create('word-count');
  const known = { 'if-none-match': (await user.get(`/v1/tasks/${id}`)).headers.get('etag')! };
  expect((await elsewhere.get(`/v1/tasks/${id}`, known)).status).toBe(304);
  await user.cancel(id);
  expect((await elsewhere.get(`/v1/tasks/${id}`, known)).status).toBe(200);
});

test('fifty identical creates at once make one task, also with credits for one', async () => {
  const own = await yard.user({ credits: 10 });
  const send = (index: number) =>
    index % 2
      ? own.post('/v1/tasks', { kind: 'scripted', input: { sleep: 1, failUntil: 0 }, idempotency_key: 'same' })
      : own
          .at(elsewhere.url)
          .post('/v1/tasks', { input: { failUntil: 0, sleep: 1 }, kind: 'scripted' }, { 'idempotency-key': 'same' });
  const ids = new Set(
    (await Promise.all(Array.from({ length: 50 }, (_, index) => send(index)))).map((reply) => ok(reply).id),
  );
  expect(ids.size).toBe(1);
  const task = await own.ended([...ids][0]);
  expect([yard.journal(task.id), await own.balance()]).toEqual([['scripted 1'], 0]);
  expect(errorOf(await own.post('/v1/tasks', { kind: 'empty', idempotency_key: 'same' }))).toEqual([
    409,
    'idempotency_conflict',
    'idempotency_conflict',
  ]);
  expect((await user.create('empty', {}, { idempotency_key: 'same' })).id).not.toBe(task.id);
});

test('of different bodies that race under one key, one wins', async () => {
  const replies = await Promise.all(
    [1, 2, 3, 4, 5, 6].map((sleep) =>
      (sleep % 2 ? user : elsewhere).post('/v1/tasks', { kind: 'scripted', input: { sleep }, idempotency_key: 'race' }),
    ),
  );
  expect(replies.filter(({ status }) => status === 409)).toHaveLength(5);
});

describe('a cancel', () => {
  const claimed = async (own: User, fields = {}) => {
    const [{ id }, agent] = [await order(own, fields), new Agent(own)];
    await agent.claim();
    return id;
  };
  const into: Record<string, (own: User) => Promise<string>> = {
    created: async (own) => (await own.create('word-count')).id,
    uploading: async (own) => (await own.upload('word-count', { text: 'a' })).id,
    async upload_failed(own) {
      const { id } = await own.create('word-count', {}, { files: { text: { filename: 'a' } } });
      return own.post(`/v1/tasks/${id}/process`).then(() => id);
    },
    blocked: async (own) => (await own.create('scripted', {}, { depends_on: [(await order(own)).id] })).id,
    queued: async (own) => (await order(own)).id,
    claimed,
    running: async (own) => (await own.create('scripted', { gate: 'never' })).id,
    in_review: async (own) => (await tell(own, await claimed(own, { requires_review: true }), 'complete')).id,
    escalated: async (own) => (await tell(own, await claimed(own), 'escalate', { reason: 'Stuck.' })).id,
  };

  test.each(Object.keys(into))('in the state %s leaves one ending', async (state) => {
    const own = await yard.user({ credits: 10 });
    const { id } = await own.reaches(await into[state]!(own), state);
    const replies = await Promise.all(
      [own, own.at(elsewhere.url)].map((one) => one.post(`/v1/tasks/${id}/cancel`, undefined, { prefer: 'wait=30' })),
    );
    expect(replies.map(({ status, body }) => [status, body.status])).toEqual([
      [200, 'canceled'],
      [200, 'canceled'],
    ]);
    expect(await yard.closedAs(id)).toBe('CANCELLED');
    expect((await yard.record(id)).timeline.map((change: any) => change.state).slice(-2)).toEqual([state, 'canceled']);
    expect(await own.balance()).toBe(state === 'running' ? 0 : 10);
    if (state === 'running') await yard.noted(id, 'scripted aborted');
  });

  test('that races the completion leaves one ending, and the charge fits it', async () => {
    const own = await yard.user({ credits: 1000 });
    let begun = 0;
    for (let round = 0; round < 16; round++) {
      const { id } = await own.create('scripted');
      await new Promise((resolve) => setTimeout(resolve, round * 8));
      const answer = ok(await own.post(`/v1/tasks/${id}/cancel`, {}, { prefer: 'wait=30' }));
      expect(await yard.closedAs(id)).toBe({ canceled: 'CANCELLED', succeeded: 'COMPLETED' }[answer.status as string]);
      expect(
        (await yard.record(id)).timeline.filter((change: any) => !['queued', 'running'].includes(change.state)),
      ).toMatchObject([{ state: answer.status }]);
      if (answer.started_at) begun++;
      else expect(yard.journal(id)).toEqual([]);
    }
    expect(await own.balance()).toBe(1000 - 10 * begun);
  });
});

test('pages stay put while tasks are added', async () => {
  const own = await yard.user();
  const ids = (await Promise.all(Array.from({ length: 7 }, () => own.create('word-count')))).map((task) => task.id);
  const seen: string[] = [];
  for (let cursor = ''; cursor !== null;) {
    const page = ok(await own.get(`/v1/tasks?limit=3&cursor=${cursor}`));
    seen.push(...page.data.map((task: any) => task.id));
    cursor = page.next_cursor;
    await own.run('empty');
  }
  expect(seen.sort()).toEqual(ids.sort());
  const count = async (query: string) => ok(await own.get(`/v1/tasks?${query}`)).data.length;
  expect([await count('status=queued'), await count('kind=empty'), await count('kind=empty&status=queued')]).toEqual([
    7, 3, 0,
  ]);
  for (const query of ['cursor=nonsense', 'limit=x', 'status=created'])
    expect((await own.get(`/v1/tasks?${query}`)).status).toBe(422);
});

test('the older version has the flat shape', async () => {
  const { id } = await user.run('empty', { prompt: 'Hello' });
  const flat = await user.get(`/v1/tasks/${id}`, { 'moda-version': '2026-04-12' });
  expect(flat.headers.get('moda-version')).toBe('2026-04-12');
  expect(flat.body).toMatchObject({
    job_id: id,
    status: 'completed',
    task: 'Hello',
    progress_percent: 100,
    is_terminal: true,
    can_export: false,
    retry_after_seconds: null,
    error: null,
  });
  expect((await user.get('/v1/tasks', { 'moda-version': '1999' })).body.error).toMatchObject({
    code: 'unsupported_version',
    details: { requested: '1999', supported: ['2026-04-12', '2026-05-01'] },
  });
});

test('a price may follow the input, and a tool’s check refuses before a task exists', async () => {
  const own = await yard.user({ credits: 100 });
  const refused = await own.post('/v1/tasks', { kind: 'picky', input: { pages: 11 } });
  expect([refused.status, refused.body.error.message]).toEqual([
    422,
    expect.stringContaining(`${own.name} may print 10 pages`),
  ]);
  expect((await own.post('/v1/tasks', { kind: 'picky', input: { pages: -1 } })).status).toBe(422);
  expect(ok(await own.get('/v1/tasks')).data).toEqual([]);
  expect((await own.run('picky', { pages: 4 })).credits).toEqual({ credits_used: 8, credits_remaining: 92 });
  expect(ok(await own.get('/v1/tools')).data).toContainEqual(
    expect.objectContaining({
      id: 'picky',
      price: null,
      input_schema: expect.objectContaining({ required: ['pages'] }),
    }),
  );
  expect(ok(await (await yard.user()).get('/v1/credits'))).toEqual({
    plan: 'unlimited',
    credits_remaining: null,
    credits_limit: null,
    credits_reset_date: null,
  });
});

test.each([
  ['{"kind": ', 400, 'invalid_json', 'not valid JSON'],
  ['[]', 422, 'validation_failed', 'expected object'],
  [{ kind: 'nothing' }, 422, 'validation_failed', 'word-count'],
  [{ input: { a: 1 } }, 422, 'validation_failed', 'kind'],
  [{ kind: 'word-count', input: { minLength: 'x' } }, 422, 'validation_failed', 'input.minLength'],
  [{ kind: 'empty', max_attempts: 12 }, 422, 'validation_failed', 'max_attempts'],
  [{ kind: 'empty', depends_on: [crypto.randomUUID()] }, 422, 'validation_failed', 'no task'],
  [
    { kind: 'word-count', files: { text: { key: 'users/another/secret' } } },
    422,
    'validation_failed',
    'files.text.filename',
  ],
  [{ kind: 'empty', input: { text: 'x'.repeat(300_000) } }, 413, 'too_large', '256 KiB'],
  [{ kind: 'empty', input: { text: 'x'.repeat(1_100_000) } }, 413, 'too_large', '1 MiB'],
  [`{"kind": "empty", "input": {"a": ${'['.repeat(100_000)}${']'.repeat(100_000)}}}`, 413, 'too_large', '64 levels'],
])('bad body %# gets an error with its cause', async (body, status, code, cause) => {
  const reply = await user.post('/v1/tasks', body);
  expect([reply.status, reply.body.error]).toMatchObject([
    status,
    { code, message: expect.stringContaining(cause), request_id: reply.headers.get('x-request-id') },
  ]);
});

test('keys, scopes and accounts are kept apart', async () => {
  const { id } = await user.create('word-count');
  const stranger = await yard.user();
  const unknown = await stranger.get(`/v1/tasks/${crypto.randomUUID()}`, { 'x-request-id': 'same' });
  for (const [method, path] of [
    ['GET', ''],
    ['GET', '/events'],
    ['GET', '/downloads'],
    ['POST', '/cancel'],
    ['POST', '/process'],
    ['DELETE', ''],
  ]) {
    expect((await stranger.send(method!, `/v1/tasks/${id}${path}`, undefined, { 'x-request-id': 'same' })).text).toBe(
      unknown.text,
    );
  }
  expect((await stranger.post('/v1/tasks', { kind: 'empty', depends_on: [id] })).status).toBe(422);

  const agentKey = await yard.keyFor(user.name, ['agent']);
  expect(errorOf(await agentKey.get(`/v1/tasks/${id}`))).toEqual([403, 'permission', 'missing_scope']);
  expect((await agentKey.post(`/v1/tasks/${id}/process`)).status).toBe(403);
  await yard.admin.keys.revoke(agentKey.key);
  const revoked = await agentKey.at(elsewhere.url).get('/api/v1/tasks');
  expect([revoked.status, revoked.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  expect(JSON.stringify(await yard.collection('keys').find().toArray())).not.toContain(user.key);
});

test('the cap on open tasks holds against a burst', async () => {
  const own = await yard.user({ maxOpenTasks: 3 });
  const replies = await Promise.all(Array.from({ length: 8 }, () => own.post('/v1/tasks', { kind: 'word-count' })));
  const refused = replies.filter(({ status }) => status === 429);
  expect(refused).toHaveLength(5);
  expect([refused[0]!.body.error.code, refused[0]!.headers.get('retry-after')]).toEqual([
    'concurrency_limit_exceeded',
    '5',
  ]);
  await own.post(replies.find(({ status }) => status === 202)!.body.links.cancel, {}, { prefer: 'wait=30' });
  expect((await own.post('/v1/tasks', { kind: 'empty' })).status).toBe(202);
});
