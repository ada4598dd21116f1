import { randomUUID } from 'node:crypto';
import { claimedSchema, createdSchema } from '../../../api/agent/schemas';
import { prefixedId } from '../../../task/ids';
import { Agent, codeOf, look, order, TASKS, tell } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import { historyBytes } from '../../support/history';
import { receiving } from '../../support/receiver';
import { ok, put, type User } from '../../support/user';

const receiver = receiving();
let admin: User;
let agent: Agent;
beforeEach(async () => {
  admin = await yard.user();
  agent = new Agent(await yard.keyFor(admin.name, ['agent']));
});

async function held(fields: object = {}) {
  const { id } = await order(admin, fields);
  expect((await agent.claim({}, 10)).id).toBe(id);
  return id;
}

const failure = (recoverable = true) => ({ error: { category: 'tool_error', message: 'It broke.', recoverable } });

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

test('a reported failure is retried after a backoff while attempts remain, unless it is unrecoverable', async () => {
  const id = await held({ max_retries: 1 });
  expect(await agent.tell(id, 'fail', failure())).toMatchObject({
    state: 'pending',
    retry_count: 1,
    assigned_agent_id: null,
  });
  expect((await agent.claim({}, 20)).id).toBe(id);
  expect(await agent.tell(id, 'fail', failure())).toMatchObject({
    state: 'failed',
    error: failure().error,
    attempts: [{ outcome: 'failed' }, { outcome: 'failed' }],
  });
  expect((await yard.record(id)).timeline.map((change: any) => change.state)).toEqual([
    'queued',
    'claimed',
    'blocked',
    'queued',
    'claimed',
    'failed',
  ]);
  expect((await agent.tell(await held({ auto_retry: true }), 'fail', failure(false))).state).toBe('failed');
  expect(
    await look(
      admin,
      (await admin.create('agent', { title: 'a', type: 'code', priority: 'low' }, { priority: 'high' })).id,
    ),
  ).toMatchObject({ auto_retry: true, priority: 'high' });
});

test('review, rework and escalation, with a webhook for each ending', async () => {
  const id = await held({ callback_url: `${receiver.url}/rework`, input: { try: 1 } });
  expect((await agent.tell(id, 'complete', { output: 'draft', verification: { passed: false } })).state).toBe(
    'output_pending_assessment',
  );
  expect(
    await tell(admin, id, 'request-changes', {
      feedback: 'Longer.',
      override_input: { try: 2 },
      preferred_agent_id: agent.id,
    }),
  ).toMatchObject({ state: 'pending', rework_count: 1 });
  expect(await new Agent(admin).claim()).toBeUndefined();
  expect(await agent.claim()).toMatchObject({
    input: { try: 2 },
    context: { documents: [{ type: 'feedback', content: 'Longer.' }] },
  });

  expect(await agent.tell(id, 'escalate', { reason: 'How long?' })).toMatchObject({
    state: 'escalated',
    escalation: { reason: 'How long?' },
  });
  await tell(admin, id, 'resolve-escalation', { instructions: 'A page.' });
  expect((await agent.claim()).context.documents.map((one: any) => one.content)).toEqual(['Longer.', 'A page.']);
  await agent.tell(id, 'complete', { output: 'page', verification: { passed: false } });
  expect(await tell(admin, id, 'reject', { feedback: 'No.' })).toMatchObject({
    state: 'failed',
    error: { category: 'rejected', message: 'No.' },
  });
  expect((await tell(admin, id, 'skip', { reason: 'Moot.' })).output).toEqual({ skipped: true, reason: 'Moot.' });

  const events = (await receiver.gets('/rework', 2)).map(({ event }) => event);
  expect(events.map((event) => event.type).sort()).toEqual(['task.failed', 'task.succeeded']);
  expect(events[0].id).not.toBe(events[1].id);
});

test('there are ten rounds of changes at most', async () => {
  const id = await held({ requires_review: true });
  for (let round = 0; round < 10; round++) {
    await agent.tell(id, 'complete');
    await tell(admin, id, 'request-changes', { feedback: 'More.' });
    await agent.claim();
  }
  await agent.tell(id, 'complete');
  expect((await admin.post(`${TASKS}/${id}/request-changes`, { feedback: 'More.' })).body.error.message).toContain(
    '10 rounds',
  );
  expect((await tell(admin, id, 'approve-output')).state).toBe('completed');
});

test('an ended task is retried after Temporal has forgotten its workflow', async () => {
  const id = await held();
  await tell(admin, id, 'cancel');
  expect(codeOf(await agent.send(id, 'heartbeat'))).toEqual([409, 'INVALID_STATE_TRANSITION']);
  const workflowId = prefixedId('task', id);
  expect(await yard.closedAs(workflowId)).toBe('CANCELLED');
  await yard.forget(workflowId);
  await tell(admin, id, 'retry', { override_input: { again: true } });
  expect((await agent.claim()).input).toEqual({ again: true });
  expect((await agent.tell(id, 'complete')).state).toBe('completed');
}, 120_000);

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

test('an admin who names an attempt fails only that one', async () => {
  const id = await held();
  const fail = (agent_id: string) => admin.post(`${TASKS}/${id}/fail`, { ...failure(), agent_id });
  expect([(await fail(randomUUID())).status, ok(await fail(agent.id)).data.state]).toEqual([403, 'failed']);
});

test('progress does not go back within an attempt, nor in review', async () => {
  const id = await held({ requires_review: true });
  const shown = [];
  for (const [verb, percent] of [['heartbeat', 80], ['heartbeat', 40], ['complete']] as const) {
    await agent.tell(id, verb, { progress: { percent } });
    shown.push(ok(await admin.get(`/tasks/${id}`)).progress);
  }
  expect(shown).toEqual([80, 80, 95]);
});

test('masking leaves presigned URLs alone, whatever a file is called', async () => {
  const { id, uploads } = await order(admin, { files: { cookie: { filename: 'sk-learn-results-2024.csv' } } });
  await put(uploads.cookie, 'a,b');
  ok(await admin.post(`/v1/tasks/${id}/process`));
  const { attachments } = ok(await admin.get(`${TASKS}/${id}/context`)).data;
  expect(await (await fetch(attachments[0].url)).text()).toBe('a,b');
});

test('budgets are summed over attempts, and only an admin’s retry starts them anew', async () => {
  const id = await held({ token_budget: 100, auto_retry: true });
  await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 40, tokens_out: 20 } });
  await agent.tell(id, 'fail', failure());
  await tell(admin, id, 'reassign', { reason: 'No need to wait.' });
  await agent.claim();
  expect((await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 40 } })).state).toBe('claimed');
  expect(await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 41 } })).toMatchObject({
    state: 'failed',
    error: { category: 'budget_exceeded' },
  });
  for (const [retrier, state] of [
    [agent.user, 'failed'],
    [admin, 'claimed'],
  ] as const) {
    await tell(retrier, id, 'retry');
    await agent.claim();
    expect((await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 1 } })).state).toBe(state);
  }
  await tell(admin, id, 'cancel');

  for (const [cap, metrics] of [
    [{ cost_cap_usd: 0.5 }, { cost_usd: 0.51 }],
    [{ max_iterations: 3 }, { iterations: 4 }],
  ]) {
    expect(await agent.tell(await held(cap), 'complete', { output: 'kept', metrics })).toMatchObject({
      state: 'output_pending_assessment',
      output: 'kept',
    });
  }
});

test('files go in and out through S3, and a dependent finds a tool’s output among its attachments', async () => {
  const counted = await admin.upload('word-count', { text: 'one two' });
  const { id, uploads } = await order(admin, {
    depends_on: [counted.id],
    files: { brief: { filename: 'brief.md' } },
  });
  await put(uploads.brief, '# Brief');
  ok(await admin.post(`/v1/tasks/${id}/process`));
  expect((await look(admin, id)).blocked_by).toHaveLength(1);
  expect(await agent.claim()).toBeUndefined();
  await admin.process(counted.id);

  const { context } = await agent.claim({}, 20);
  expect(context.documents).toMatchObject([{ type: 'output', content: { words: 2 } }]);
  expect(
    await Promise.all(
      context.attachments.map(async (file: any) => [file.source, await (await fetch(file.url)).text()]),
    ),
  ).toEqual([
    ['input', '# Brief'],
    ['dependency', 'one\ntwo\n'],
  ]);
  const urls = await agent.tell(id, 'output-urls', {
    files: { patch: { filename: 'fix.diff' }, unused: { filename: 'never.txt' } },
  });
  await put(urls.uploads.patch, '+ fixed');
  await agent.tell(id, 'complete');
  const { downloads } = ok(await agent.user.get(`/v1/tasks/${id}/downloads`));
  expect(downloads).toMatchObject([{ filename: 'fix.diff', size_bytes: 7 }]);
  expect(await (await fetch(downloads[0].url)).text()).toBe('+ fixed');
});

describe('a diamond of dependencies', () => {
  async function diamond() {
    const top = await order(admin, { title: 'top' });
    const sides = [
      await order(admin, { title: 'left', depends_on: [top.id] }),
      await order(admin, { title: 'right', depends_on: [top.id] }),
    ];
    const bottom = await order(admin, { title: 'bottom', priority: 'critical', depends_on: sides.map(({ id }) => id) });
    return { top, sides, bottom, after: await admin.create('empty', {}, { depends_on: [bottom.id] }) };
  }

  test('runs in order', async () => {
    const { after } = await diamond();
    const titles: string[] = [];
    while (titles.length < 4) {
      const task = await agent.claim({}, 20);
      expect((await admin.task(after.id)).state).toBe('blocked');
      titles.push(task.title);
      await agent.tell(task.id, 'complete');
    }
    expect(titles.join()).toMatch(/^top,(left,right|right,left),bottom$/);
    expect((await admin.ended(after.id)).status).toBe('succeeded');
  });

  test('fails what follows a failure, and nothing else, until it is retried', async () => {
    const { top, sides, bottom, after } = await diamond();
    await tell(admin, top.id, 'skip', { reason: 'Done.' });
    ok(await admin.send('DELETE', `/v1/tasks/${(await order(admin, { depends_on: [sides[1].id] })).id}`));
    await tell(admin, sides[0].id, 'cancel');
    expect((await admin.ended(after.id)).error.code).toBe('DEPENDENCY_FAILED');
    expect((await look(admin, bottom.id)).error.category).toBe('dependency_failed');
    await admin.reaches(sides[1].id, 'queued');
    await tell(admin, sides[0].id, 'retry');
    expect((await tell(admin, bottom.id, 'retry')).blocked_by).toHaveLength(2);
    ok(await admin.send('DELETE', `/v1/tasks/${sides[1].id}`));
    expect((await admin.ended(bottom.id)).status).toBe('failed');
  });
});

test('a secret reaches its assignee, and no history, log, read or record', async () => {
  const secrets = {
    LLM: `value-${randomUUID()}`,
    HEADERS: `{"x-org":"value-${randomUUID()}"}`,
    MCP: `value-${randomUUID()}`,
  };
  for (const [name, value] of Object.entries(secrets)) await yard.admin.secrets.set(admin.name, name, value);
  const credentials = { llm_api_key: 'secret:LLM', llm_extra_headers: 'secret:HEADERS', mcp: { search: 'secret:MCP' } };
  const fields = { title: 'a', type: 'code', credentials };
  expect(codeOf(await agent.user.post(TASKS, fields))).toEqual([403, 'FORBIDDEN']);
  expect(
    (await (await yard.keyFor(admin.name, ['tasks'])).post('/v1/tasks', { kind: 'agent', input: fields })).status,
  ).toBe(403);
  for (const llm_api_key of ['secret:UNKNOWN', 'a value'])
    expect((await admin.post(TASKS, { ...fields, credentials: { llm_api_key } })).status).toBe(422);

  const { id } = await order(admin, { credentials, callback_url: `${receiver.url}/secrets` });
  const { mcp, ...handles } = (await agent.claim()).credentials;
  expect(await agent.tell(id, 'claim-credentials', handles)).toEqual({
    llm_api_key: secrets.LLM,
    llm_extra_headers: JSON.parse(secrets.HEADERS),
    mcp_claim_values: { [mcp.search]: secrets.MCP },
  });
  expect(await agent.tell(id, 'claim-credentials', { mcp_claim_handles: [mcp.search] })).not.toHaveProperty(
    'llm_api_key',
  );
  expect(codeOf(await admin.post(`${TASKS}/${id}/claim-credentials`, handles))).toEqual([403, 'FORBIDDEN']);
  expect(codeOf(await agent.send(id, 'claim-credentials'))).toEqual([422, 'SCHEMA_VALIDATION_FAILED']);
  await tell(admin, id, 'reassign', { reason: 'Anew.' });
  expect(codeOf(await agent.send(id, 'claim-credentials', handles))).toEqual([409, 'LEASE_LOST']);
  await agent.claim();
  expect(codeOf(await agent.send(id, 'claim-credentials', handles))).toEqual([400, 'VALIDATION_ERROR']);
  await agent.tell(id, 'complete');

  const [delivery] = await receiver.gets('/secrets');
  const workflows = [prefixedId('task', id), delivery!.event.id.replace('evt_', 'whd_')];
  const histories = await Promise.all(workflows.map((one) => yard.temporal.workflow.getHandle(one).fetchHistory()));
  const decoded = histories.map(historyBytes).join();
  expect(decoded).toContain('secret:LLM');
  const reads = await Promise.all(
    [`${TASKS}/${id}`, `${TASKS}/${id}/context`, `/v1/tasks/${id}/events`].map(
      async (path) => (await admin.get(path)).text,
    ),
  );
  const stored = JSON.stringify([await yard.record(id), await yard.collection('secrets').find().toArray()]);
  for (const text of [decoded, yard.api.log, yard.worker.log, stored, delivery!.body, ...reads]) {
    for (const secret of ['value-', admin.key, agent.user.key, admin.webhookSecret]) expect(text).not.toContain(secret);
  }
});
