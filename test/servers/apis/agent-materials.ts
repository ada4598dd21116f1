import { randomUUID } from 'node:crypto';
import { prefixedId } from '../../../task/ids';
import { codeOf, look, order, TASKS, tell } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import { historyBytes } from '../../support/history';
import { receiving } from '../../support/receiver';
import { ok, put } from '../../support/user';
import { admin, agent, withAgent } from './agent-pair';

const receiver = receiving();
withAgent();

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
