// Temporal workflows as tools, with workers in Python.
import { eventually } from '../../support/eventually';
import { closeClients, overHttp, tasksClient } from '../../support/mcp';
import type { Program } from '../../support/program';
import { pythonWorker } from '../../support/python';
import { receiving } from '../../support/receiver';
import { ok, type User } from '../../support/user';
import { customer, operator, secondApi, yard } from './yard';

const PUPPET = 'test/support/puppet.py';
const receiver = receiving();
const workers: Program[] = [];
beforeAll(async () => {
  workers.push(
    await pythonWorker(yard.env, PUPPET, 'puppets'),
    await pythonWorker(yard.env, 'examples/count_lines.py'),
  );
}, 400_000);
afterAll(() => Promise.all(workers.map((worker) => worker.interrupt())));

afterAll(closeClients);

const childOf = (id: string) => yard.temporal.workflow.getHandle(`${id}-workflow`);
const childClosedAs = (id: string) => yard.closedAs(`${id}-workflow`);
const logOf = async (id: string) => ok(await operator.get(`/v1/tasks/${id}/logs`)).data;

function shows(user: User, id: string, expected: object) {
  return eventually(async () => (expect(await user.task(id)).toMatchObject(expected), true));
}

async function waiting(user: User, input: object = {}, fields: object = {}, kind = 'puppet') {
  return (await user.reaches((await user.create(kind, { waits: true, ...input }, fields)).id, 'running')).id;
}

describe('the example', () => {
  test('reads an uploaded file, is charged, and sends its webhook', async () => {
    const user = await customer();
    const fields = { input: { partBytes: 4 }, callback_url: `${receiver.url}/lines` };
    const task = await user.process((await user.upload('count-lines', { text: 'one\r\nzwölf\nthree' }, fields)).id);
    expect(task).toMatchObject({ status: 'succeeded', result: { filename: 'text.txt', lines: 3 }, charged: 3 });
    expect((await receiver.gets('/lines'))[0]!.event).toMatchObject({ type: 'task.succeeded', data: { id: task.id } });
    expect(await user.balance()).toBe(97);
  });

  test('is an MCP tool too', async () => {
    const tasks = await tasksClient(overHttp(await customer()));
    const { result } = await tasks.ended(await tasks.start('count-lines', { text: 'data:,a%0Ab%0A' }));
    expect(result.structuredContent).toMatchObject({ lines: 2 });
  });

  test('reports progress, and is cancelled', async () => {
    const user = await customer();
    const { id } = await user.upload('count-lines', { text: '\n'.repeat(5000) }, { input: { partBytes: 1 } });
    ok(await user.post(`/v1/tasks/${id}/process`));
    await shows(user, id, { status: 'running', progress: { message: expect.stringMatching(/^\d+ lines so far$/) } });
    expect(await user.cancel(id)).toMatchObject({ status: 'canceled', charged: 3 });
    expect([await childClosedAs(id), await user.balance()]).toEqual(['CANCELLED', 97]);
  });
});

test('the workflow gets the parsed input, the files that were given, the task and the account', async () => {
  const user = await customer();
  const task = await user.run('puppet', { a: 1 }, { files: { note: { url: 'data:,hello', filename: 'ä b.txt' } } });
  const note = { bucket: yard.env.S3_BUCKET, key: expect.stringContaining('/'), filename: 'ä b.txt', size: 5 };
  expect(task.result).toEqual({ input: { a: 1, mood: 'calm' }, files: { note }, taskId: task.id, account: user.name });
  expect(task).toMatchObject({ max_attempts: 1, started_at: expect.any(String) });
});

test('a 64-bit id reaches the workflow as it was written, also over MCP', async () => {
  const user = await customer();
  const input = '{"returns": {"ids": [9007199254740993, 2.0]}}';
  const { id } = await user.ended(ok(await user.post('/v1/tasks', `{"kind": "puppet", "input": ${input}}`)).id);
  expect((await user.get(`/v1/tasks/${id}`)).text).toContain('"result":{"ids":[9007199254740993,2]}');
  const call = `{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "puppet", "arguments": ${input}}}`;
  const { text } = await user.post('/mcp', call, { accept: 'application/json, text/event-stream' });
  expect(text).toContain('[9007199254740993,2]');
});

test('parameters.json, which a workflow would never see, is refused at no charge', async () => {
  const user = await customer();
  const task = await user.process((await user.upload('puppet', { parameters: '{}' })).id);
  expect([task.error.message, await user.balance()]).toEqual([expect.stringContaining('no parameters.json'), 100]);
});

test.each(
  [
    ['json/plain', '{"id":9007199254740993}', '"result":{"id":9007199254740993}'],
    ['json/protobuf', '{"name":"a"}', '"result":{"name":"a"}'],
    ['binary/null', '', '"result":null,"error":null'],
    ['json/plain', '{"mean":NaN}', 'result is not valid JSON'],
    ['binary/encrypted', '?', 'has the encoding binary/encrypted'],
    ['json/plain', '1', 'past the limit of 256 KiB', 300_000],
  ].map(([encoding, text, expected, times]) => ({ encoding, text, expected, times })),
)('a result in $encoding, $text, gives $expected', async ({ encoding, text, expected, times }) => {
  const user = await customer();
  const { id } = await user.run('puppet', { returns: { raw: [encoding, text], times } });
  expect((await user.get(`/v1/tasks/${id}`)).text).toContain(expected);
});

test('progress never falls, and a signal that is none is named in the log', async () => {
  const user = await customer();
  const id = await waiting(user, { reports: [{ percent: 40.5, step: 'read', message: null }] });
  await shows(user, id, { progress: { percent: 40, step: 'read', message: null } });
  const unreadable = [{ raw: ['binary/encrypted', '?'] }, { raw: ['json/plain', '{"percent":NaN}'] }, { percent: '9' }];
  await childOf(id).signal('order', { waits: true, reports: [...unreadable, 10, { message: 'On' }] });
  await shows(user, id, { progress: { percent: 40, step: 'read', message: 'On' } });
  expect(await logOf(id)).toMatchObject([
    { level: 'warn', message: expect.stringContaining('`progress` was ignored') },
  ]);
  await user.cancel(id);
});

test.each([
  [{ fails: 'NO_SUCH_ROW' }, {}, { attempt: 1, error: { code: 'NO_SUCH_ROW', message: 'It broke.', retryable: true } }],
  [{ fails: 'INTERNAL_ERROR' }, {}, { attempt: 1, error: { code: 'AGENT_ERROR' } }],
  [{ fails: null }, { max_attempts: 2 }, { attempt: 2, error: { code: 'AGENT_ERROR' } }],
  [{ fails: 'FINAL', final: true }, { max_attempts: 3 }, { attempt: 1, error: { retryable: false } }],
])('the failure %j with %j is the task’s, and is charged once', async (input, fields, expected) => {
  const user = await customer();
  const task = await user.run('puppet', input, fields);
  expect(task).toMatchObject({ status: 'failed', charged: 4, ...expected });
  const lines = (await logOf(task.id)).map(({ message }: any) => message);
  expect(lines).toEqual(Array(expected.attempt).fill(expect.stringMatching(/^It broke\.\n[^]*puppet\.py/)));
  expect(await user.balance()).toBe(96);
});

test.each(['cancel', 'terminate'] as const)('to %s the workflow cancels its task', async (verb) => {
  const user = await customer();
  const id = await waiting(user);
  await childOf(id)[verb]();
  expect(await user.ended(id)).toMatchObject({ status: 'canceled', charged: 4 });
});

test('the task’s timeout cancels the workflow, and so does its termination', async () => {
  const user = await customer();
  const late = await user.run('puppet', { waits: true }, { timeout_seconds: 0.5 });
  expect([late.error.code, await childClosedAs(late.id)]).toEqual(['TIMEOUT', 'CANCELLED']);
  const id = await waiting(user);
  await yard.temporal.workflow.getHandle(id).terminate();
  expect(await childClosedAs(id)).toBe('CANCELLED');
});

test('the log of a task that times out has the error at which its workflow is stuck', async () => {
  const user = await customer();
  const { id, error } = await user.run('puppet', { reports: [1], crashes: 'no such key' }, { timeout_seconds: 3 });
  expect([error.code, await logOf(id)]).toMatchObject([
    'TIMEOUT',
    [{ message: expect.stringContaining('no such key') }],
  ]);
  await childOf(id).terminate();
});

test('a retry ends a run that ignored the cancel before it starts another', async () => {
  const user = await customer();
  const id = await waiting(user, { stubborn: true });
  const { runId } = await childOf(id).describe();
  await user.cancel(id);
  ok(await user.post(`/v1/tasks/${id}/retry`));
  await user.reaches(id, 'running');
  expect((await yard.temporal.workflow.getHandle(`${id}-workflow`, runId).describe()).status.name).toBe('TERMINATED');
  await childOf(id).signal('order', { returns: 'again' });
  expect([(await user.ended(id)).result, await user.balance()]).toEqual(['again', 96]);
});

test('a limit holds a second task until the first one’s workflow has stopped', async () => {
  const user = await customer();
  const first = await waiting(user, { stubborn: true }, {}, 'lone-puppet');
  const { id } = await user.held((await user.create('lone-puppet')).id);
  await user.cancel(first);
  await childOf(first).signal('order', { returns: 1 });
  const { started_at } = await user.ended(id);
  expect(Date.parse(started_at)).toBeGreaterThanOrEqual((await childOf(first).describe()).closeTime!.getTime());
});

test('the workflow goes on, once, through a reset of its task', async () => {
  const user = await customer();
  const id = await waiting(user, { reports: [5] });
  await shows(user, id, { progress: { percent: 5 } });
  const { runId } = await childOf(id).describe();
  await yard.reset(id, 1, 'workflowExecutionSignaled');
  await childOf(id).signal('order', { returns: 'done' });
  expect(await user.ended(id)).toMatchObject({ result: 'done', charged: 4 });
  expect([(await childOf(id).describe()).runId, await user.balance()]).toEqual([runId, 96]);
});

describe('without a worker', () => {
  test('the task says so, expires at no charge, and leaves no workflow behind', async () => {
    const user = (await customer()).at((await secondApi()).url);
    const { id, links } = await user.create('orphan');
    expect((await user.get(links.events)).text).toMatch(/^event: task.held\ndata: .*"type":"worker"/m);
    const task = await user.task(id);
    const error = {
      code: 'TOOL_UNAVAILABLE',
      message: expect.stringContaining('No worker polls the task queue "nobody"'),
    };
    expect(task).toMatchObject({ status: 'expired', error, charged: 0, started_at: null, waiting_for: [] });
    expect([await childClosedAs(task.id), await user.balance()]).toEqual(['TERMINATED', 100]);
  });

  test('a worker that lacks the workflow does not count, and a cancel is free', async () => {
    const user = await customer();
    const { id } = await user.create('stranger');
    const message = 'A worker of the task queue "puppets" lacks the workflow "Stranger", or failed to start it.';
    await shows(user, id, { status: 'queued', waiting_for: [{ type: 'worker', name: 'puppets', message }] });
    expect(await logOf(id)).toMatchObject([{ message: expect.stringContaining('Stranger is not registered') }]);
    expect(await user.cancel(id)).toMatchObject({ status: 'canceled', charged: 0 });
    expect([await childClosedAs(id), await user.balance()]).toEqual(['TERMINATED', 100]);
  });

  test('what a workflow did while Taskyard’s worker was away beats the deadlines that have passed since', async () => {
    const user = (await customer()).at((await secondApi()).url);
    const inTime = await waiting(user, {}, { timeout_seconds: 6 });
    const late = await Promise.all([{ returns: 1 }, { waits: true }].map((input) => user.create('straggler', input)));
    const ids = [inTime, ...late.map(({ id }) => id)];
    for (const id of ids) await eventually(() => childOf(id).describe());
    await yard.worker.stop('SIGTERM');
    await childOf(inTime).signal('order', { reports: [50], fails: 'MINE' });
    workers.push(await pythonWorker(yard.env, PUPPET, 'latest'));
    await childClosedAs(ids[1]);
    const eventsOf = async (id: string) => (await yard.temporal.workflow.getHandle(id).fetchHistory()).events!;
    for (const id of ids)
      await eventually(async () => (await eventsOf(id)).some((one) => one.timerFiredEventAttributes));
    await yard.worker.start();
    expect([(await user.ended(inTime)).error.code, (await user.ended(ids[1])).result]).toEqual(['MINE', 1]);
    await user.reaches(ids[2], 'running');
    expect([(await user.cancel(ids[2])).status, await user.balance()]).toEqual(['canceled', 88]);
  });

  test('the task starts when one comes', async () => {
    const user = await customer();
    const { id } = await user.create('latecomer', { waits: true });
    const message = 'No worker polls the task queue "later".';
    await shows(user, id, { status: 'queued', charged: 0, waiting_for: [{ type: 'worker', name: 'later', message }] });
    workers.push(await pythonWorker(yard.env, PUPPET, 'later'));
    await shows(user, id, { status: 'running', charged: 4, waiting_for: [] });
    await user.cancel(id);
  });
});
