import { yard } from '../../support/shared-yard';
import { eventually } from '../../support/eventually';
import { ok, put, type User } from '../../support/user';

let user: User;
beforeAll(async () => (user = await yard.user({ credits: 1000, scopes: ['tasks'] })));

async function announce(who = user, files: object = { text: { filename: 'a.txt' } }) {
  const { task_id: id } = ok(await who.post('/tasks', { tool_id: 'word-count' }));
  return { id, uploads: ok(await who.post(`/tasks/${id}/upload-urls`, { files })).uploads };
}

const errorOf = (reply: any) => [reply.status, reply.body.error_code];

test('a task goes from upload to download', async () => {
  const created = await user.post('/tasks', { tool_id: 'word-count', input: { minLength: 4 } });
  expect([created.status, created.body]).toMatchObject([
    201,
    { status: 'CREATED', tool_id: 'word-count', agents: ['word-count'], progress: 0 },
  ]);
  const id = created.body.task_id;

  const urls = ok(
    await user.post(`/tasks/${id}/upload-urls`, {
      files: { text: { filename: '../Ünï code.txt', content_type: 'text/plain', size_bytes: 18 } },
    }),
  );
  expect(urls).toMatchObject({
    status: 'UPLOADING',
    expires_in_seconds: 900,
    uploads: { text: { method: 'PUT', key: expect.stringMatching(`^users/[^/]+/tasks/${id}/inputs/text$`) } },
  });
  expect(ok(await user.get(`/tasks/${id}`))).toMatchObject({ status: 'UPLOADING', progress: 10 });
  await expect(put(urls.uploads.text, 'of another length')).rejects.toThrow('403');
  await put(urls.uploads.text, 'one two three four');

  expect(ok(await user.post(`/tasks/${id}/process`))).toMatchObject({
    status: 'PROCESSING',
    progress: 15,
    processing_started_at: expect.any(String),
    progress_detail: { current_stage: 'waiting_for_worker' },
  });
  expect((await user.ended(id)).result).toEqual({ words: 2, filename: '../Ünï code.txt' });
  expect(ok(await user.get(`/tasks/${id}`))).toMatchObject({
    status: 'COMPLETED',
    progress: 100,
    downloads_available: true,
    error_code: null,
    failed_at: null,
  });

  const [download] = ok(await user.get(`/tasks/${id}/downloads`)).downloads;
  expect(download).toMatchObject({
    filename: 'wörter "all".txt',
    type: 'data',
    mime_type: 'text/plain; charset=utf-8',
    size_bytes: 11,
  });
  const file = await fetch(download.url);
  expect(await file.text()).toBe('three\nfour\n');
  expect(file.headers.get('content-disposition')).toContain(`filename*=UTF-8''w%C3%B6rter`);
  expect(ok(await user.get(`/tasks/${id}/report`))).toMatchObject({
    words: 2,
    downloads: [{ size_bytes: 11 }],
    status: 'success',
    report: { words: 2, executiveSummary: [] },
  });
  expect(JSON.stringify(await yard.record(id)).length).toBeLessThan(2500);
});

test('missing files are named, and process works once they are there', async () => {
  const { id, uploads } = await announce(user, { text: { filename: 'a.txt' }, extra: { filename: 'b.txt' } });
  await put(uploads.text, 'a b');
  const refused = await user.post(`/tasks/${id}/process`);
  expect([refused.status, refused.body]).toMatchObject([
    400,
    { error_code: 'FILES_NOT_FOUND', status: 'UPLOAD_FAILED', context: { missing_files: ['extra'] } },
  ]);
  expect(ok(await user.get(`/tasks/${id}`))).toMatchObject({
    status: 'UPLOAD_FAILED',
    error_message: 'Required files not found in storage',
  });
  await put(uploads.extra, 'c');
  expect((await user.process(id)).status).toBe('succeeded');
});

test('a file past the limit is refused as declared and as found', async () => {
  const { id, uploads } = await announce();
  const declared = await user.post(`/tasks/${id}/upload-urls`, {
    files: { text: { filename: 'a', size_bytes: 1025 } },
  });
  expect([...errorOf(declared), declared.body.detail]).toEqual([
    413,
    'FILE_TOO_LARGE',
    expect.stringContaining('1 KiB'),
  ]);
  await put(uploads.text, 'x'.repeat(1025));
  expect(errorOf(await user.post(`/tasks/${id}/process`))).toEqual([413, 'FILE_TOO_LARGE']);
  await put(uploads.text, 'x'.repeat(1024));
  expect((await user.process(id)).status).toBe('succeeded');
});

test('a file replaced after process fails the task once', async () => {
  const blocker = await user.create('scripted', { gate: 'replace' });
  const task = await user.upload('word-count', { text: 'as verified' }, { depends_on: [blocker.id] });
  expect(ok(await user.post(`/tasks/${task.id}/process`)).status).toBe('QUEUED');
  await put(task.uploads.text, 'swapped');
  yard.open('replace');
  expect(await user.ended(task.id)).toMatchObject({
    attempt: 1,
    error: { code: 'INVALID_FILE', retryable: false, message: expect.stringContaining('replaced') },
  });
});

test('of two calls of process at once, one runs the task', async () => {
  const task = await user.upload('scripted', { data: 'x' }, { input: { gate: 'twice' } });
  const replies = await Promise.all([1, 2].map(() => user.post(`/tasks/${task.id}/process`)));
  expect(replies.map(errorOf).sort()).toEqual([
    [200, null],
    [400, 'TASK_ALREADY_PROCESSING'],
  ]);
  yard.open('twice');
  await user.ended(task.id);
  expect(yard.journal(task.id)).toEqual(['scripted 1']);
});

test('too few credits fail the task at process, and after a top-up it runs on the same files', async () => {
  const poor = await yard.user({ credits: 4 });
  const { id, uploads } = await announce(poor);
  await put(uploads.text, 'a b c');
  for (let tries = 0; tries < 2; tries++)
    expect(errorOf(await poor.post(`/tasks/${id}/process`))).toEqual([402, 'BILLING_INSUFFICIENT_CREDITS']);
  expect(ok(await poor.get(`/tasks/${id}`))).toMatchObject({
    status: 'FAILED',
    error_code: 'BILLING_INSUFFICIENT_CREDITS',
    failed_at: expect.any(String),
  });
  await yard.admin.credits.grant(poor.name, 3);
  expect(await poor.process(id)).toMatchObject({
    result: { words: 3 },
    error: null,
    credits: { credits_used: 5, credits_remaining: 2 },
  });
});

test('calls at the wrong time, or about what is not there, get their own errors', async () => {
  const { task_id: id } = ok(await user.post('/tasks', { tool_id: 'word-count' }));
  expect(errorOf(await user.post(`/tasks/${id}/process`))).toEqual([400, 'INVALID_TASK_STATE']);
  expect(errorOf(await user.get(`/tasks/${id}/downloads`))).toEqual([400, 'TASK_NOT_COMPLETED']);
  expect(errorOf(await user.get(`/tasks/${id}/report`))).toEqual([400, 'TASK_NOT_COMPLETED']);
  expect(errorOf(await user.post(`/tasks/${id}/upload-urls`, { files: { other: { filename: 'a' } } }))).toEqual([
    422,
    'VALIDATION_ERROR',
  ]);
  expect(errorOf(await user.post(`/tasks/${id}/upload-urls`, '{"files": '))).toEqual([422, 'VALIDATION_ERROR']);
  expect(errorOf(await (await yard.user()).get(`/tasks/${id}`))).toEqual([403, 'TASK_UNAUTHORIZED']);
  expect(errorOf(await (await yard.keyFor(user.name, ['agent'])).get(`/tasks/${id}`))).toEqual([
    403,
    'TASK_UNAUTHORIZED',
  ]);
  expect(errorOf(await user.get(`/tasks/${id}`, { authorization: 'Bearer wrong' }))).toEqual([401, 'UNAUTHENTICATED']);
  for (const wrong of ['nonsense', '%E0%A4%A', crypto.randomUUID()])
    expect(errorOf(await user.get(`/tasks/${wrong}`))).toEqual([404, 'TASK_NOT_FOUND']);
  expect(await user.cancelByUploadApi(id)).toMatchObject({
    status: 'CANCELLED',
    cancelled_at: expect.any(String),
  });
  expect(errorOf(await user.post(`/tasks/${id}/cancel`))).toEqual([400, 'TASK_NOT_CANCELLABLE']);

  expect((await user.post('/tasks', { tool_id: 'agent' })).body).toMatchObject({
    error_code: 'INVALID_TOOL_ID',
    context: { valid_tools: expect.arrayContaining(['word-count']) },
  });
  expect((await user.post('/tasks', { tool_id: 'steps', agents: ['fourth'] })).body).toMatchObject({
    error_code: 'INVALID_AGENT_ID',
    context: { valid_agents: ['first', 'second', 'third'] },
  });
  expect((await user.post('/analyze')).status).toBe(410);
});

test('a list of agents runs in its own order, with their parameters', async () => {
  const { task_id: id } = ok(await user.post('/tasks', { tool_id: 'steps', agents: ['third', 'first'] }));
  const { uploads } = ok(await user.post(`/tasks/${id}/upload-urls`, { files: {}, has_parameters: true }));
  expect(uploads.parameters.key).toMatch(/inputs\/parameters\.json$/);
  await put(uploads.parameters, Buffer.from('\ufeff{"third": {"factor": 7.25, "facter": 1}, "fifth": {}}', 'utf16le'));
  expect((await user.process(id)).result).toMatchObject({
    ran: ['third', 'first'],
    third: { factor: 7.25 },
    unknownParameters: ['fifth', 'third.facter'],
  });
});

test.each([
  ['{"third": {"factor": "seven"}}', 'third.factor'],
  ['{"third": ', 'not valid JSON'],
  ['{"third": {"password": hunter2}}', /not valid JSON: Unexpected token 'h'$/],
  ['[]', 'must be an object'],
])('the parameters %s fail the task before any agent works', async (parameters, cause) => {
  const { id } = await user.upload('steps', { parameters });
  expect((await user.process(id)).error).toEqual({
    code: 'INVALID_PARAMETERS',
    retryable: false,
    message: expect.stringMatching(cause),
  });
  expect(yard.journal(id)).toEqual([]);
});

test('progress names the agent at work', async () => {
  const { task_id: id } = ok(await user.post('/tasks', { tool_id: 'steps', input: { second: { gate: 'progress' } } }));
  ok(await user.post(`/tasks/${id}/process`));
  await eventually(async () => (await user.task(id)).progress?.percent === 50);
  expect(ok(await user.get(`/tasks/${id}`))).toMatchObject({
    status: 'PROCESSING',
    progress: 57,
    current_agent: 'second',
    progress_detail: {
      current_stage: 'agent_execution',
      current_agent: 'second',
      agents_total: 3,
      agents_completed: 1,
    },
  });
  yard.open('progress');
});

test('deleting a running task stops it, refunds what never began, and leaves nothing to read', async () => {
  const own = await yard.user({ credits: 200 });
  const { id } = await own.upload(
    'steps',
    { data: 'private words' },
    { input: { first: { gate: 'never' } }, idempotency_key: 'once' },
  );
  ok(await own.post(`/tasks/${id}/process`));
  await yard.noted(id, 'first 1');
  expect(ok(await own.send('DELETE', `/tasks/${id}`)).files_deleted).toBe(1);
  await yard.noted(id, 'first aborted');
  expect(errorOf(await own.get(`/tasks/${id}`))).toEqual([404, 'TASK_NOT_FOUND']);
  expect(ok(await own.get('/tasks')).pagination.total).toBe(0);
  expect(await yard.objects(id)).toEqual([]);
  expect(JSON.stringify(await yard.record(id))).not.toMatch(/never|data\.txt/);
  expect(await own.balance()).toBe(199);
  expect((await own.post('/v1/tasks', { kind: 'empty', idempotency_key: 'once' })).status).toBe(409);
});

test('the list filters, sorts and pages', async () => {
  const own = await yard.user();
  const ids: string[] = [];
  for (const tool_id of ['empty', 'word-count', 'empty']) ids.push(ok(await own.post('/tasks', { tool_id })).task_id);
  await own.process(ids[0]!);
  const listed = async (query: string) =>
    ok(await own.get(`/tasks?${query}`)).tasks.map((task: any) => ids.indexOf(task.task_id));
  expect(await listed('')).toEqual([2, 1, 0]);
  expect(await listed('sort=created_at')).toEqual([0, 1, 2]);
  expect(await listed('sort=-updated_at')).toEqual([0, 2, 1]);
  expect(await listed('status=CREATED&tool_id=empty')).toEqual([2]);
  expect(await listed('status=COMPLETED')).toEqual([0]);
  expect(ok(await own.get('/tasks?limit=1&offset=1')).pagination).toEqual({
    total: 3,
    total_is_exact: true,
    limit: 1,
    offset: 1,
    has_more: true,
  });
  for (const query of ['limit=0', 'limit=101', 'status=DONE', 'tool_id=a&tool_id=b'])
    expect((await own.get(`/tasks?${query}`)).status).toBe(422);
});

test('tools are listed with their agents, files and parameters', async () => {
  expect(ok(await user.get('/tools')).tools).toContainEqual(
    expect.objectContaining({ id: 'word-count', available_agents: ['word-count'], required_files: ['text'] }),
  );
  expect(ok(await user.get('/tools/steps')).agents[2]).toMatchObject({
    id: 'third',
    price: 100,
    parameters: { properties: { factor: { default: 1 } } },
  });
});
