// MCP's tasks extension, and `taskyard mcp`.
import { mkdtempSync, readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { eventually } from '../../support/eventually';
import { closeClients, overHttp, overStdio, plainClient, taskIdOf, tasksClient, textOf } from '../../support/mcp';
import { cleanEnvironment } from '../../support/role';
import type { User } from '../../support/user';
import { customer, secondApi, yard } from './yard';

afterAll(closeClients);

const envOf = ({ url, key }: User) => ({ ...cleanEnvironment(), TASKYARD_URL: url, TASKYARD_API_KEY: key });

describe.each([
  ['HTTP', overHttp],
  ['stdio', (user: User) => overStdio(envOf(user), yard.folder)],
])('over %s', (way, transportOf) => {
  let user: User;
  let tasks: Awaited<ReturnType<typeof tasksClient>>;
  beforeAll(async () => (tasks = await tasksClient(transportOf((user = await customer())))));

  test('a call gives our task, with its progress and then its result, and a repeat pays nothing', async () => {
    const sent = { gate: `mcp-${way}`, idempotency_key: 'once' };
    const id = await tasks.start('scripted', sent);
    await eventually(async () => (await tasks.get(id)).statusMessage === '50%: scripted is at work');
    expect([(await tasks.get(id)).status, (await user.task(id)).status]).toEqual(['working', 'running']);
    yard.open(sent.gate);
    expect(await tasks.ended(id)).toMatchObject({ status: 'completed', result: { structuredContent: { attempt: 1 } } });
    expect([await tasks.start('scripted', sent), await user.balance()]).toEqual([id, 90]);
  });

  test('a failure completes with isError, a refusal makes no task, and a cancel cancels', async () => {
    const { status, result } = await tasks.ended(await tasks.start('scripted', { refuse: 'No.' }));
    expect([status, result.isError, textOf(result)]).toEqual(['completed', true, expect.stringContaining('No.')]);
    await expect(tasks.start('picky', { pages: 11 })).rejects.toThrow(/No task: .*10 pages at most.*"isError":true/);
    const id = await tasks.start('scripted', { gate: 'never' });
    await tasks.cancel(id);
    expect([(await tasks.ended(id)).status, (await user.task(id)).status]).toEqual(['cancelled', 'canceled']);
  });

  test('each question is a form, and they can be answered one by one', async () => {
    const id = await tasks.start('quiz', { asks: ['flat', 'even', 'deep', 'any'] });
    const { 'flat?': flat, 'even?': even, 'deep?': deep, 'any?': any } = await tasks.asked(id, 4);
    expect(flat).toMatchObject({
      properties: {
        send: { type: 'boolean' },
        tone: { enum: ['dry', 'warm'] },
        copies: { type: 'integer', minimum: 1, default: 1 },
      },
      required: ['send'],
    });
    expect([even.properties, deep.properties]).toEqual([
      { value: { type: 'number' } },
      { value: { type: 'string', description: expect.stringContaining('"rows"') } },
    ]);
    await expect(tasks.accept(id, even, { value: 3 })).rejects.toMatchObject({
      code: -32602,
      message: expect.stringContaining('Not even.'),
    });
    await tasks.accept(id, flat, { send: true });
    await tasks.accept(id, flat, { send: false, tone: 'dry' });
    await tasks.accept(id, even, { value: 4 });
    await tasks.accept(id, deep, { value: '{"rows": [{"id": 1}]}' });
    await tasks.accept(id, any, { value: 'as it is' });
    expect((await tasks.ended(id)).result.structuredContent).toEqual({
      flat: { send: true, tone: null, copies: 1 },
      even: 4,
      deep: { rows: [{ id: 1 }] },
      any: 'as it is',
    });
  });

  test('another account’s task looks like one that does not exist', async () => {
    const owner = await customer();
    const { id } = await owner.create('quiz', { asks: ['any'] });
    const verbs = [
      (one: string) => tasks.get(one),
      (one: string) => tasks.cancel(one),
      (one: string) => tasks.accept(one, { key: 'any' }, { value: '1' }),
    ];
    for (const verb of verbs) {
      for (const other of [id, `task_${'0'.repeat(26)}`, '..'])
        await expect(verb(other)).rejects.toMatchObject({ code: -32602, message: 'Task not found' });
    }
    await owner.reaches(id, 'waiting');
  });
});

test('any API process takes the answer, and a name that is asked again has a new key', async () => {
  const user = await customer();
  const [here, there] = await Promise.all([
    tasksClient(overHttp(user)),
    tasksClient(overHttp(user.at((await secondApi()).url))),
  ]);
  const id = await here.start('twice');
  const { 'one?': one } = await there.asked(id);
  await there.accept(id, one, { value: true });
  const two = await eventually(async () => (await here.asked(id))['two?']);
  await here.accept(id, one, { value: true });
  await here.accept(id, two, { value: false });
  expect((await there.ended(id)).result.structuredContent).toEqual({ one: true, two: false });
});

test('a form that is closed leaves the question open, and one that is declined cancels the task', async () => {
  const tasks = await tasksClient(overHttp(await customer()));
  const id = await tasks.start('quiz', { asks: ['any'] });
  const { key } = (await tasks.asked(id))['any?'];
  await tasks.update(id, { [key]: { action: 'cancel' }, unknown: { action: 'decline' } });
  expect(await tasks.get(id)).toMatchObject({ status: 'input_required', statusMessage: 'Waiting for an answer: any?' });
  await tasks.update(id, { [key]: { action: 'decline' } });
  expect((await tasks.ended(id)).status).toBe('cancelled');
});

test('taskyard mcp takes paths, saves each download once, and waits as /mcp does', async () => {
  const cwd = realpathSync(mkdtempSync(path.join(yard.folder, 'mcp ')));
  const file = path.join(cwd, 'größe 1.txt');
  writeFileSync(file, 'one two');
  const client = await plainClient(overStdio({ ...envOf(await customer()), HOME: cwd }, cwd));
  for (const text of ['größe 1.txt', '~/größe 1.txt', pathToFileURL(file).href]) {
    const result = await client.call('word-count', { text, extra: 'data:,more' });
    expect(result.structuredContent).toEqual({ words: 2, filename: 'größe 1.txt' });
    expect(readFileSync(fileURLToPath(result.content[1].uri), 'utf8')).toBe('one\ntwo\n');
    const task_id = taskIdOf(result);
    expect([await client.call('get_task', { task_id }), readdirSync(path.join(cwd, task_id))]).toEqual([
      result,
      ['wörter _all_.txt'],
    ]);
  }
  expect(textOf(await client.call('word-count', { text: 'none.txt' }))).toBe(`text: There is no file ${cwd}/none.txt.`);
  const task_id = taskIdOf(await client.call('quiz', { asks: ['any'] }));
  expect((await client.call('answer_task', { task_id, name: 'any', value: '1' })).structuredContent).toEqual({
    any: '1',
  });
});
