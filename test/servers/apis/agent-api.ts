import { randomUUID } from 'node:crypto';
import { claimedSchema, createdSchema } from '../../../api/agent/schemas';
import { prefixedId } from '../../../task/ids';
import { Agent, codeOf, look, order, TASKS, tell } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import { ok, put } from '../../support/user';
import { admin, agent, failure, held, withAgent } from './agent-pair';

withAgent();

test('an agent claims, starts, reports and completes a task', async () => {
  const workflow_id = '33333333-3333-3333-3333-333333333333';
  const created = createdSchema
    .strict()
    .parse(await order(agent.user, { workflow_id, task_kind: 'orchestrator', context: { repo: 'a' }, role: null }));
  expect(created).toMatchObject({
    state: 'pending',
    is_orchestrator_task: true,
    priority: 'normal',
    timeout_minutes: 30,
    max_retries: 2,
    auto_retry: false,
    used_task_sandbox: false,
  });
  const { id } = created;

  const claimed = claimedSchema.parse(await agent.claim());
  expect(claimed).toMatchObject({
    id,
    state: 'claimed',
    assigned_agent_id: agent.id,
    context: {
      repo: 'a',
      task: { context: { repo: 'a' } },
      workflow: { id: workflow_id, total_tasks: 1 },
      workspace: {},
    },
  });
  const environment = { id: 'e1', name: 'Sandbox' };
  expect(
    await agent.tell(id, 'start', {
      lease_id: claimed.lease_id,
      execution_environment: environment,
      used_task_sandbox: true,
    }),
  ).toMatchObject({ state: 'in_progress', execution_environment: environment });
  await agent.tell(id, 'heartbeat', { progress: { percent: 40, step: 'tests' } });
  expect(await admin.task(id)).toMatchObject({
    kind: 'agent',
    status: 'running',
    progress: { percent: 40, step: 'tests', message: null },
  });
  expect((await agent.tell(id, 'handoff', { summary: 'Half done.', next: ['docs'] })).latest_handoff).toEqual({
    summary: 'Half done.',
    next: ['docs'],
  });

  const git_info = { branches: ['fix'], commit: 'abc' };
  await agent.tell(id, 'complete', { output: [1, null], metrics: { tokens_in: 5 }, git_info });
  expect(await look(admin, id)).toMatchObject({
    state: 'completed',
    assigned_agent_id: agent.id,
    output: [1, null],
    metrics: { tokens_in: 5 },
    attempts: [{ outcome: 'completed' }],
  });
  expect(ok(await admin.get(`${TASKS}/${id}/git`)).data).toEqual({
    linked_prs: [],
    branches: ['fix'],
    ci_status: null,
    merge_history: [],
    raw: git_info,
  });
  expect((await admin.task(id)).result).toEqual({ output: [1, null] });
  expect((await admin.get(`${TASKS}/${id}/stream`)).text).toBe('{"error":"task_not_streaming"}');
  expect((await admin.get(`${TASKS}/${id}/stream`, { 'last-event-id': '1' })).text.match(/"state":"\w+"/g)).toEqual(
    ['claimed', 'in_progress', 'completed'].map((state) => `"state":"${state}"`),
  );
});

test('odd JSON comes back exactly', async () => {
  const odd = String.raw`{"":{},"a.b":{"$set":[[],[{}]]},"__proto__":{"x":1},"id":12345678901234567890123,"one":1.0,"zero":-0,"huge":1e400,"text":"\u0000 \ud800 \"n1\": 😀"}`;
  const { id } = ok(
    await admin.post(TASKS, `{"title":"Odd","type":"custom","input":${odd},"context":${odd},"metadata":${odd}}`),
  ).data;
  const claimed = await admin.post(`${TASKS}/claim`, { agent_id: agent.id, include_context: false });
  for (const name of ['input', 'context', 'metadata']) expect(claimed.text).toContain(`"${name}":${odd}`);
  ok(await admin.post(`${TASKS}/${id}/complete`, `{"output":${odd}}`));
  for (const path of [`${TASKS}/${id}`, `/v1/tasks/${id}`]) {
    const { text } = await admin.get(path);
    for (const name of ['input', 'context', 'metadata', 'output']) expect(text).toContain(`"${name}":${odd}`);
  }
});

test('values at their limits pass through the workflow, a retry included', async () => {
  const full = { text: '"'.repeat(131_000) };
  const id = await held({ input: full, context: full, metadata: full });
  await agent.tell(id, 'complete', { output: full });
  await tell(admin, id, 'request-changes', { feedback: 'Again.', override_input: full });
  await agent.claim({ include_context: false });
  expect((await agent.tell(id, 'complete', { output: full })).state).toBe('completed');
  expect(await yard.closedAs(prefixedId('task', id))).toBe('COMPLETED');
  expect(codeOf(await admin.post(TASKS, { title: 'a', type: 'code', context: { text: 'x'.repeat(270_000) } }))).toEqual(
    [413, 'PAYLOAD_TOO_LARGE'],
  );
});

test('reads are sanitised, and only the assignee sees the text', async () => {
  const input = { db_password: 'hunter2', note: 'Use Bearer abc123def456ghi789 here', tokenizer: 'bpe' };
  const { id } = await order(admin, { input, token_budget: 9 });
  expect(await look(admin, id)).toMatchObject({
    token_budget: 9,
    input: { db_password: '[REDACTED]', note: 'Use Bearer [REDACTED] here', tokenizer: 'bpe' },
  });
  expect((await agent.claim()).input).toEqual(input);
  expect(ok(await agent.user.get(`${TASKS}/${id}/context`)).data.task.input).toEqual(input);
  for (const reply of [
    await admin.get(`${TASKS}/${id}/context`),
    await agent.user.get(`${TASKS}/${id}/context?agent_id=${randomUUID()}`),
    await admin.get(TASKS),
    await admin.get('/v1/tasks'),
  ]) {
    expect(JSON.stringify(ok(reply))).not.toMatch(/hunter2|abc123/);
  }
});

test('the list has every filter', async () => {
  const groups = {
    workflow_id: randomUUID(),
    work_item_id: randomUUID(),
    workspace_id: randomUUID(),
    activation_id: randomUUID(),
    stage_name: 'a:b c',
    execution_backend: 'runtime_only',
  };
  const marked = await held({ ...groups, task_kind: 'orchestrator' });
  const ready = (await order(admin)).id;
  const blocked = (await order(admin, { depends_on: [marked] })).id;
  await admin.create('empty');
  const listed = async (query: Record<string, string>) =>
    ok(await admin.get(`${TASKS}?${new URLSearchParams(query)}`)).data.map((task: any) => task.id);
  for (const [name, value] of Object.entries({
    ...groups,
    is_orchestrator_task: 'true',
    assigned_agent_id: agent.id,
    state: 'claimed',
  })) {
    expect(await listed({ [name]: value })).toEqual([marked]);
  }
  expect(await listed({ state: 'pending', is_orchestrator_task: 'false' })).toEqual([blocked, ready]);
  expect(await listed({ state: 'ready' })).toEqual([ready]);
  expect(ok(await admin.get(`${TASKS}?page=2&per_page=2`))).toMatchObject({
    data: [{ id: marked }],
    meta: { total: 3, page: 2, per_page: 2, pages: 2 },
    pagination: { total_pages: 2 },
  });
  for (const query of ['state=x', 'per_page=101', 'workflow_id=1'])
    expect(codeOf(await admin.get(`${TASKS}?${query}`))).toEqual([400, 'VALIDATION_ERROR']);
});

test('a verb in the wrong state or from the wrong caller changes nothing', async () => {
  const { id } = await order(admin);
  expect((await agent.send(id, 'complete')).body.error).toMatchObject({
    code: 'INVALID_STATE_TRANSITION',
    details: { current_state: 'pending' },
  });
  await agent.claim();
  const before = await look(admin, id);
  expect(codeOf(await new Agent(agent.user).send(id, 'complete'))).toEqual([403, 'FORBIDDEN']);
  expect(codeOf(await agent.send(id, 'heartbeat', { lease_id: randomUUID() }))).toEqual([403, 'FORBIDDEN']);
  expect(codeOf(await admin.post(`${TASKS}/${id}/complete`))).toEqual([403, 'FORBIDDEN']);
  expect(codeOf(await agent.send(id, 'skip', { reason: 'Lazy.' }))).toEqual([403, 'FORBIDDEN']);
  expect(codeOf(await admin.post(`${TASKS}/${id}/approve-output`))).toEqual([409, 'INVALID_STATE_TRANSITION']);
  expect(codeOf(await agent.send(id, 'fail'))).toEqual([422, 'SCHEMA_VALIDATION_FAILED']);
  expect(codeOf(await admin.post(`${TASKS}/${id}/cancel`, '{'))).toEqual([400, 'VALIDATION_ERROR']);
  expect(codeOf(await admin.get(`${TASKS}/nonsense`))).toEqual([400, 'VALIDATION_ERROR']);
  expect(codeOf(await (await yard.user()).post(`${TASKS}/${id}/cancel`))).toEqual([404, 'NOT_FOUND']);
  expect(codeOf(await admin.get(`${TASKS}/${(await admin.create('empty')).id}`))).toEqual([404, 'NOT_FOUND']);
  expect(await look(admin, id)).toEqual(before);
  expect((await tell(admin, id, 'fail', failure())).state).toBe('failed');
});

test('a repeated request succeeds and changes nothing, also after its run has ended', async () => {
  const { id } = await order(admin, { request_id: 'made' });
  expect((await order(admin, { request_id: 'made' })).id).toBe(id);
  expect(codeOf(await admin.post(TASKS, { title: 'Another', type: 'code', request_id: 'made' }))).toEqual([
    409,
    'CONFLICT',
  ]);
  await agent.claim();
  const once = { request_id: 'r' };
  await Promise.all([1, 2, 3].map(() => agent.tell(id, 'start', once)));
  await agent.tell(id, 'heartbeat', once);
  await Promise.all([1, 2, 3].map(() => agent.tell(id, 'fail', { ...once, ...failure() })));
  await Promise.all([1, 2, 3].map(() => tell(admin, id, 'retry', once)));
  const before = await look(admin, id);
  expect(before).toMatchObject({ state: 'pending', retry_count: 1, error: null });
  for (const verb of ['start', 'heartbeat', 'fail'])
    expect(await agent.tell(id, verb, { ...once, ...failure() })).toEqual(before);
});

test('a create’s request_id is its idempotency key through /v1 too', async () => {
  const send = (title: string) =>
    admin.post(
      '/v1/tasks',
      { kind: 'agent', input: { title, type: 'code', request_id: 'one' } },
      { 'idempotency-key': randomUUID() },
    );
  expect(ok(await send('A')).id).toBe(ok(await send('A')).id);
  expect((await send('B')).status).toBe(409);
});

test('masking leaves presigned URLs alone, whatever a file is called', async () => {
  const { id, uploads } = await order(admin, { files: { cookie: { filename: 'sk-learn-results-2024.csv' } } });
  await put(uploads.cookie, 'a,b');
  ok(await admin.post(`/v1/tasks/${id}/process`));
  const { attachments } = ok(await admin.get(`${TASKS}/${id}/context`)).data;
  expect(await (await fetch(attachments[0].url)).text()).toBe('a,b');
});
