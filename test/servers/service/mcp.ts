// MCP for clients that lack the tasks extension, and what all requests to /mcp share.
import Ajv from 'ajv/dist/2020';
import { eventually } from '../../support/eventually';
import { ISSUER } from '../../support/issuer';
import { closeClients, CLIENTS, taskIdOf, textOf, type Caller } from '../../support/mcp';
import { python } from '../../support/python';
import { ok, User } from '../../support/user';
import { change, customer, issuer, operator, site, yard } from './yard';

const connect = CLIENTS['SDK 2 with the protocol of 2026']!;
const FOLLOW_UPS = ['get_task', 'answer_task', 'cancel_task'];

afterAll(closeClients);

/** It takes 45 s, so it waits beside the other tests. */
let long: { client: Caller; result: Promise<any> };
beforeAll(async () => {
  const client = await CLIENTS['SDK 1']!(await customer());
  long = { client, result: client.call('scripted', { gate: 'mcp-long' }) };
  long.result.catch(() => undefined);
});

describe.each(Object.entries(CLIENTS))('%s', (generation, connect) => {
  let user: User;
  let client: Caller;
  beforeAll(async () => (client = await connect((user = await customer()))));

  test('lists each tool with its price, its input, its files and the key', async () => {
    const tools = await client.tools();
    const ids = ok(await user.get('/v1/tools')).data.map(({ id }: any) => (id === 'get_task' ? 'run_get_task' : id));
    expect(tools.map(({ name }) => name)).toEqual([...ids, ...FOLLOW_UPS]);
    const text = { type: 'string' };
    expect(tools.find(({ name }) => name === 'word-count')).toMatchObject({
      description: 'Counts the words of a text file.\n\nPrice: 5 credits.',
      inputSchema: {
        properties: { minLength: { default: 1 }, text, extra: text, idempotency_key: text },
        required: ['text'],
      },
    });
  });

  test('a call that is sent twice with one key gives one result, with its download, and is charged once', async () => {
    const sent = { text: 'data:text/plain,a bc def', minLength: 2, idempotency_key: 'once' };
    const [result, twin] = await Promise.all([client.call('word-count', sent), client.call('word-count', sent)]);
    expect(result.structuredContent).toEqual({ words: 2, filename: 'text.txt' });
    expect(result.content).toMatchObject([
      { text: `The task ${taskIdOf(twin)} succeeded, and cost 5 credits.\n{"words":2,"filename":"text.txt"}` },
      { type: 'resource_link', name: 'wörter "all".txt' },
    ]);
    expect(await (await fetch(result.content[1].uri)).text()).toBe('bc\ndef\n');
    expect(textOf(await client.call('word-count', { ...sent, minLength: 3 }))).toContain('used with another request');
    expect(await user.balance()).toBe(95);
  });

  test('progress is sent while the call waits', async () => {
    const gate = generation.replaceAll(' ', '-');
    const heard: any[] = [];
    const onprogress = (progress: any) => heard.push(progress) && progress.progress === 50 && yard.open(gate);
    const result = await client.call('scripted', { gate }, { onprogress });
    expect([heard[0].message, heard.at(-1)]).toEqual([
      expect.stringContaining(taskIdOf(result)),
      { progress: 50, total: 100, message: '50%: scripted is at work' },
    ]);
    expect(heard.filter(({ progress }, index) => progress <= heard[index - 1]?.progress)).toEqual([]);
  });

  test('a question ends the wait, and answer_task goes on', async () => {
    const asked = await client.call('quiz', { asks: ['even'] });
    const { task_id, waiting_for, next } = asked.structuredContent;
    expect([waiting_for, next]).toMatchObject([[{ name: 'even' }], expect.stringContaining('answer_task')]);
    expect(textOf(asked)).toContain('"even": even?\nIts answer is JSON of this schema: {"type":"number"}');
    expect(textOf(await client.call('answer_task', { task_id, name: 'evn', value: 2 }))).toContain('are: "even"');
    const odd = await client.call('answer_task', { task_id, name: 'even', value: 3 });
    expect([odd.isError, textOf(odd)]).toEqual([true, expect.stringContaining('Not even.')]);
    expect((await client.call('answer_task', { task_id, name: 'even', value: '4' })).structuredContent).toEqual({
      even: 4,
    });
  });

  test('a failure is a result that names the cause', async () => {
    const result = await client.call('scripted', { refuse: 'No such page.' });
    expect(result).toMatchObject({ isError: true, structuredContent: { error: { code: 'INVALID_INPUT' } } });
    expect(textOf(result)).toMatch(/failed, and cost 10 credits.\nNo such page. \(INVALID_INPUT\)$/);
  });
});

test('Python’s client calls a tool and answers a question, with both protocols', async () => {
  const { url, key } = await customer();
  const expected = { lists: true, words: 2, content: ['text', 'resource_link'], answered: { even: 4 } };
  expect(JSON.parse(await python(['test/support/mcp_client.py', `${url}/mcp`, key]))).toEqual([
    { version: '2025-11-25', ...expected },
    { version: '2026-07-28', ...expected },
  ]);
}, 400_000);

describe('arguments', () => {
  let user: User;
  let client: Caller;
  beforeAll(async () => (client = await connect((user = await customer({ credits: 4 })))));
  const [file, branch] = ['data:,a', { leaf: 'a', branches: [{ leaf: 'b' }] }];

  test.each([
    ['either', { input: { b: 1 } }, { input: { b: 1 }, files: [] }],
    [
      'namesake',
      { task_input: { text: 'mine', idempotency_key: 1 }, text: file, input: file, idempotency_key: 'ours' },
      { input: { text: 'mine', idempotency_key: 1 }, files: ['text', 'input'] },
    ],
    ['tree', { input: branch, seed: file }, { input: branch, files: ['seed'] }],
    ['run_get_task', {}, { result: ['mine', 1] }],
  ])('%s, which MCP cannot carry as it is, takes %j', async (name, sent, expected) => {
    const { inputSchema } = (await client.tools()).find((tool) => tool.name === name);
    expect(new Ajv({ strict: false }).validate(inputSchema, sent)).toBe(true);
    expect((await client.call(name, sent)).structuredContent).toEqual(expected);
  });

  test('a field that the tool does not know is named beside the result', async () => {
    expect(textOf(await client.call('picky', { pages: 1, page: 2 }))).toContain('"input.page" is unknown');
  });

  test.each([
    ['word-count', {}, 'text: word-count needs this file.'],
    ['word-count', { text: '/home/a.txt' }, 'cannot read a path on your machine'],
    ['word-count', { text: { url: file } }, 'text: Invalid input: expected string'],
    ['word-count', { text: file, minLength: 'two' }, 'input.minLength'],
    ['word-count', { text: file, idempotency_key: 5 }, 'idempotency_key'],
    ['scripted', {}, 'The task costs 10 credits'],
    ['either', { b: 1 }, 'b: There is no such argument. The tool’s own fields go in `input`.'],
    ['either', { input: 'a' }, 'input: A task’s input is a JSON object.'],
    ['get_task', { id: 'a' }, 'task_id'],
  ])('%s refuses %j, and makes no task', async (name, sent, message) => {
    const count = async () => ok(await user.get('/v1/tasks')).data.length;
    const before = await count();
    const result = await client.call(name, sent);
    expect([result.isError, textOf(result), await count()]).toEqual([true, expect.stringContaining(message), before]);
  });
});

test('an account sees only the tools that it may order', async () => {
  const user = await customer();
  await change(user, { tools: ['empty'] });
  const client = await connect(user);
  expect((await client.tools()).map(({ name }) => name)).toEqual(['empty', ...FOLLOW_UPS]);
  await expect(client.call('priced')).rejects.toMatchObject({
    code: -32602,
    message: expect.stringMatching(/are: empty.$/),
  });
});

test('another account’s task looks unknown, also to an operator, and is left alone', async () => {
  const owner = await customer();
  const { id } = await owner.create('quiz', { asks: ['any'] });
  for (const client of [await connect(await customer()), await connect(operator)]) {
    for (const [name, more] of [['get_task'], ['cancel_task'], ['answer_task', { name: 'any', value: 1 }]] as const) {
      const unknown = await client.call(name, { task_id: `task_${'0'.repeat(26)}`, ...more });
      expect(unknown).toMatchObject({ isError: true, structuredContent: { error: { code: 'not_found' } } });
      expect(await client.call(name, { task_id: id, ...more })).toEqual(unknown);
    }
  }
  await owner.reaches(id, 'waiting');
});

test('a caller who leaves does not cancel the task, and cancel_task does', async () => {
  const client = await connect(await customer());
  const leaving = new AbortController();
  let task_id = '';
  const onprogress = ({ message }: any) => ((task_id ||= message.split(':')[0]), leaving.abort());
  await expect(client.call('scripted', { gate: 'never' }, { onprogress, signal: leaving.signal })).rejects.toThrow();
  const look = () => client.call('get_task', { task_id, wait_seconds: 0.2 });
  await eventually(async () => (await look()).structuredContent.progress?.percent === 50);
  expect(await client.call('cancel_task', { task_id })).toMatchObject({ isError: false });
  expect(await look()).toMatchObject({ isError: true, structuredContent: { status: 'canceled', charged: 10 } });
});

describe('a request', () => {
  const list = { jsonrpc: '2.0', id: 1, method: 'tools/list' };
  const post = (user: User, body: unknown = list, headers = {}) =>
    user.post('/mcp', body, { accept: 'application/json, text/event-stream', ...headers });

  test('needs a key with the scope tasks, or a JWT, and is told where to get one', async () => {
    const user = await customer();
    const callers = [
      user,
      new User(user.url, issuer.jwt({})),
      await customer({}, ['agent']),
      await user.token({ kinds: ['empty'] }),
    ];
    expect(await Promise.all(callers.map(async (caller) => (await post(caller)).status))).toEqual([200, 200, 403, 403]);

    const { status, headers } = await post(new User(user.url, 'wrong'));
    const metadata = new URL(/^Bearer resource_metadata="(.+)"$/.exec(headers.get('www-authenticate')!)![1]!);
    expect([status, ok(await new User(user.url, '').get(metadata.pathname))]).toMatchObject([
      401,
      { resource: `${metadata.origin}/mcp`, authorization_servers: [ISSUER] },
    ]);
  });

  test('from a page is refused unless its origin is listed', async () => {
    const user = await customer();
    const origins = [`http://127.0.0.1:${site.port}`, 'https://elsewhere.example', 'null'];
    const replies = await Promise.all(origins.map((origin) => post(user, list, { origin })));
    expect(replies.map(({ status }) => status)).toEqual([200, 403, 403]);
    expect(replies[0]!.headers.get('access-control-allow-origin')).toBe(origins[0]);
  });

  test('that is not one message gets an error of JSON-RPC', async () => {
    const user = await customer();
    const replies = await Promise.all([
      post(user, '{'),
      post(user, [list]),
      post(user, {}),
      post(user, 'null'),
      user.get('/mcp'),
    ]);
    expect(replies.map(({ status, body }) => [status, body.error.code])).toEqual([
      [400, -32700],
      ...Array(3).fill([400, -32600]),
      [405, -32600],
    ]);
  });

  test('of an operator is logged as a change only if it asks for one', async () => {
    const changes = () =>
      yard.api.lines().filter(({ route, msg }) => route === '/mcp' && msg === 'An operator’s change');
    const before = changes().length;
    const client = await connect(operator);
    await client.tools();
    const id = taskIdOf(await client.call('empty'));
    await eventually(() => changes().at(-1)?.task_id === id);
    expect(changes()).toHaveLength(before + 1);
  });
});

test('a long call gives its task’s id before the client gives up, and get_task goes on', async () => {
  const { structuredContent, isError } = await long.result;
  expect([structuredContent, isError]).toMatchObject([
    { status: 'running', next: expect.stringContaining('get_task') },
    undefined,
  ]);
  yard.open('mcp-long');
  const { task_id } = structuredContent;
  expect((await long.client.call('get_task', { task_id })).structuredContent).toEqual({
    agent: 'scripted',
    attempt: 1,
  });
});
