// What a task's caller and its operator can see of what happened: the log, stacks, and what was charged.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Taskyard } from '../../client/index';
import { deployed, uuidOf } from '../support/deployment';
import { eventually } from '../support/eventually';
import { Program } from '../support/program';
import { cleanEnvironment, CLI, ROOT, UNRULY_TOOLS } from '../support/role';
import { run } from '../support/run';
import { InsistentUser, ok, type User } from '../support/user';

// With this timeout, no heartbeat can bring a cancel in the time of a test.
const yard = deployed({
  TASKYARD_TOOLS: UNRULY_TOOLS,
  TASKYARD_PACKS: 'none',
  TASKYARD_HEARTBEAT_TIMEOUT: '1h',
  TASKYARD_RETENTION_INTERVAL: '1d',
});
let user: User;
let operator: User;
beforeAll(async () => (operator = await yard.user({ scopes: ['operator'] })));
beforeEach(async () => (user = await yard.user({ credits: 1000 })));

async function logOf(id: string, only?: 'failures') {
  const entries = [];
  for await (const entry of new Taskyard({ url: operator.url, apiKey: operator.key }).tasks.logs(id, { only }))
    entries.push(entry);
  return entries;
}

const placeOf = (text: string) =>
  `${UNRULY_TOOLS}:${
    readFileSync(UNRULY_TOOLS, 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(text)) + 1
  }:`;

function expectStack(stack: string) {
  const lines = stack.split('\n').map((line) => line.trim());
  const cause = lines.indexOf('Caused by: RangeError: The ledger is torn.');
  const head = lines.indexOf('Error: Cannot count beans.');
  expect([lines[head + 1], lines[cause + 1]]).toEqual([
    expect.stringContaining(placeOf('Cannot count')),
    expect.stringContaining(placeOf('The ledger is torn')),
  ]);
  expect(stack).not.toMatch(/node:internal|dist\/runner/);
}

const taskyard = (who: User, ...args: string[]) =>
  run(process.execPath, [CLI, ...args], {
    env: { ...cleanEnvironment(), TASKYARD_URL: who.url, TASKYARD_API_KEY: who.key },
  });

describe('the log', () => {
  test('has each task’s own lines, of `log` and of `console`, masked and in order', async () => {
    const words = ['ash', 'birch', 'cedar', 'half \ud83d'];
    const tasks = await Promise.all(words.map((word) => user.run('talker', { word })));
    for (const [index, word] of ['ash', 'birch', 'cedar', 'half \ufffd'].entries()) {
      const entry = (level: string, message: string) => ({
        at: expect.stringMatching(/Z$/),
        level,
        message,
        attempt: 1,
        step: null,
      });
      expect(await logOf(tasks[index].id)).toEqual([
        entry('debug', `${word} is 1`),
        entry('info', `${word} { nested: [ 1 ] }`),
        entry('warn', `${word} in a timer`),
        entry('error', 'The key is [REDACTED].'),
      ]);
    }
    await eventually(() =>
      yard.worker.lines().some((line) => line.task_id === tasks[0].id && line.line === 'ash in a timer'),
    );
  });

  test('is for an operator alone, who may read any task but change only those of its own account', async () => {
    const { id } = await user.create('scripted', { gate: 'never' });
    for (const scope of ['tasks', 'agent', 'admin']) {
      const { status, body } = await (await yard.keyFor(user.name, [scope])).get(`/v1/tasks/${id}/logs`);
      expect([status, body.error.message]).toEqual([403, 'This needs a key with the scope operator.']);
    }
    expect(ok(await operator.get(`/v1/tasks/${id}/logs`))).toEqual({ data: [], next_cursor: null });
    expect((await operator.task(id)).id).toBe(id);
    expect((await operator.post(`/v1/tasks/${id}/cancel`)).status).toBe(404);
    expect((await operator.get(`/v1/tasks/${crypto.randomUUID()}/logs`)).status).toBe(404);
    expect((await operator.get(`/v1/tasks/${id}/logs?cursor=x`)).body.error.message).toContain('Not a cursor');
    await user.post(`/v1/tasks/${id}/cancel`);
  });

  test('comes in pages, over attempts, with nothing lost or repeated', async () => {
    const { id } = await user.run('talker', { word: 'beans', failUntil: 2 });
    const paged = [];
    for (let cursor = ''; ;) {
      const page = ok(await operator.get(`/v1/tasks/${id}/logs?limit=2${cursor}`));
      paged.push(...page.data);
      if (!page.next_cursor) break;
      cursor = `&cursor=${page.next_cursor}`;
    }
    expect(paged.map(({ attempt }) => attempt)).toEqual([1, 1, 1, 1, 1, 2, 2, 2, 2]);
    expect(paged).toEqual(await logOf(id));
  });

  test('stops at 8 MiB over all attempts, says so once, and still has each failure', async () => {
    const { id } = await user.run('talker', { word: 'beans', flood: 600, failUntil: 9 });
    const entries = await logOf(id);
    const bytes = entries.reduce((sum, { message }) => sum + message.length, 0);
    expect(bytes / 1024 ** 2).toBeCloseTo(8, 1);
    expect(entries.slice(-4).map(({ attempt, message }) => [attempt, message.split('\n')[0]])).toEqual([
      [2, expect.stringMatching(/^\d+\.+$/)],
      [2, 'The log has reached its limit of 8 MiB. The rest was dropped.'],
      [2, 'Error: Cannot count beans.'],
      [3, 'Error: Cannot count beans.'],
    ]);
  });

  test('goes with a delete, and with the outputs’ period', async () => {
    const [deleted, old, recent] = await Promise.all(['a', 'b', 'c'].map((word) => user.run('talker', { word })));
    await user.send('DELETE', `/v1/tasks/${deleted.id}`);
    for (const [{ id }, days] of [
      [old, 31],
      [recent, 29],
    ])
      await yard
        .collection('tasks')
        .updateOne({ _id: uuidOf(id) }, { $set: { 'ended.at': Date.now() - days * 86_400_000 } });
    const has = async ({ id }: any) => (await yard.collection('logs').countDocuments({ task: uuidOf(id) })) > 0;
    expect(await has(deleted)).toBe(false);
    await yard.upkeep('retention');
    expect([await has(old), await has(recent)]).toEqual([false, true]);
  });
});

describe('a failure’s stack', () => {
  test('has the author’s lines and the causes, in the log and in the history, but not for the caller', async () => {
    const task = await user.run('talker', { word: 'beans', failUntil: 9 }, { max_attempts: 1 });
    expect(task.error).toEqual({ code: 'AGENT_ERROR', message: 'Cannot count beans.', retryable: true });
    const failures = await logOf(task.id, 'failures');
    expect(failures).toMatchObject([{ level: 'error', attempt: 1 }]);
    expectStack(failures[0]!.message);

    await yard.closedAs(task.id);
    const { events } = await yard.temporal.workflow.getHandle(task.id).fetchHistory();
    expectStack(
      events!.find((event) => event.activityTaskFailedEventAttributes)!.activityTaskFailedEventAttributes!.failure!
        .stackTrace!,
    );
    expectStack(events!.at(-1)!.workflowExecutionFailedEventAttributes!.failure!.cause!.stackTrace!);
  });

  test('is under a failed `taskyard run` and in `taskyard tasks logs`, for an operator', async () => {
    const args = ['run', 'talker', '--set', 'word=beans', '--set', 'failUntil=9', '--max-attempts', '1'];
    const [seen, unseen] = await Promise.all([taskyard(operator, ...args), taskyard(user, ...args)]);
    expectStack(seen.stdout);
    expect([seen.code, unseen.code, unseen.stdout]).toEqual([
      1,
      1,
      expect.stringMatching(/for 3 credits\n[^]*AGENT_ERROR\n$/),
    ]);

    const [id] = /task_\w+/.exec(unseen.stdout)!;
    const [text, json, refused] = await Promise.all([
      taskyard(operator, 'tasks', 'logs', id),
      taskyard(operator, 'tasks', 'logs', id, '--json'),
      taskyard(user, 'tasks', 'logs', id),
    ]);
    expect(text.stdout).toMatch(/^\S+Z debug \[attempt 1\] beans is 1\n[^]*Caused by: RangeError/);
    expect(JSON.parse(json.stdout)).toEqual(await logOf(id));
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('scope operator')]);
  });
});

describe('what a task costs', () => {
  test('shows in every state, also to the workflow’s caller, and a cancel needs no heartbeat', async () => {
    const { id, charged } = await user.create('steps', { second: { gate: 'never' } });
    await yard.noted(id, 'second 1');
    expect([charged, (await user.task(id)).charged, await user.balance()]).toEqual([0, 11, 889]);
    const workflow = yard.temporal.workflow.getHandle(id);
    await eventually(async () => (await workflow.query<any>('task')).charged === 11);

    expect(await user.cancel(id)).toMatchObject({ status: 'canceled', charged: 11 });
    await yard.noted(id, 'second aborted');
    expect([await user.balance(), (await user.run('steps')).charged]).toEqual([989, 111]);
    const failed = await user.run('steps', { second: { refuse: 'No.' } });
    const answer = await yard.temporal.workflow
      .getHandle(failed.id)
      .result()
      .catch((error) => error.cause.details[0]);
    expect([failed.charged, answer.charged]).toEqual([11, 11]);
  });

  test('is nothing after a failure with refundOnFailure, but not after a cancel', async () => {
    const [failed, late] = await Promise.all([
      user.run('lenient'),
      user.run('lenient', { hang: true }, { timeout_seconds: 2 }),
    ]);
    expect([failed, late]).toMatchObject(['AGENT_ERROR', 'TIMEOUT'].map((code) => ({ error: { code }, charged: 0 })));
    expect(await user.balance()).toBe(1000);
    expect((await logOf(failed.id)).map(({ step }) => step)).toEqual(['first', 'second', 'second']);

    const { id } = await user.create('lenient', { hang: true });
    await yard.noted(id, 'second');
    expect([(await user.cancel(id)).charged, await user.balance()]).toEqual([22, 978]);
  });

  test('is nothing when its parameters are refused', async () => {
    const task = await user.process((await user.upload('steps', { parameters: '{"third": {"factor": "x"}}' })).id);
    expect([task.error.code, task.charged, await user.balance()]).toEqual(['INVALID_PARAMETERS', 0, 1000]);
  });

  test('is nothing when the work folder is full, or cannot be made', async () => {
    await yard.worker.stop('SIGTERM');
    const blocked = path.join(yard.folder, 'a file');
    writeFileSync(blocked, '');
    // The system then refuses a larger file as a full disk would.
    const command = ['-c', 'ulimit -f 1000 && exec "$@"', 'bash', process.execPath, CLI, 'worker'];
    for (const [fault, settings] of [
      ['is full (EFBIG)', {}],
      ['cannot be written (ENOTDIR)', { TASKYARD_WORK_DIR: blocked }],
    ] as const) {
      const worker = new Program('bash', command, { env: { ...yard.env, ...settings } });
      try {
        await worker.prints(/The worker is ready/);
        const { id } = await user.upload('scripted', { data: Buffer.alloc(2_000_000) }, { max_attempts: 2 });
        const error = { code: 'INTERNAL_ERROR', message: `The worker’s work folder ${fault}.` };
        expect(await user.process(id)).toMatchObject({ error, attempt: 2, charged: 0 });
        expect([yard.journal(id), await user.balance()]).toEqual([[], 1000]);
      } finally {
        await worker.interrupt();
      }
    }
    await yard.worker.start();
  });
});

test('a tool’s maxAttempts and timeout are defaults, which a caller may replace', async () => {
  const [plain, own] = [
    await user.run('lenient'),
    await user.run('lenient', {}, { max_attempts: 1, timeout_seconds: 50 }),
  ];
  const timeoutOf = async ({ id }: any) => (await yard.record(id)).spec.timeouts.processing;
  expect([plain.attempt, await timeoutOf(plain), own.attempt, await timeoutOf(own)]).toEqual([2, 90_000, 1, 50_000]);
  const { task_id } = ok(await user.post('/tasks', { tool_id: 'lenient' }));
  expect((await user.task(task_id)).max_attempts).toBe(2);
  expect(ok(await user.get('/v1/tools')).data).toContainEqual(
    expect.objectContaining({ id: 'lenient', max_attempts: 2, timeout_seconds: 90, refund_on_failure: true }),
  );
});

test('outputs of every form pass from a runner to S3 whole', async () => {
  const task = await user.run('writer');
  expect(task.result).toEqual({ caught: 'ENOENT' });
  const { downloads } = ok(await user.get(`/v1/tasks/${task.id}/downloads`));
  const expected = {
    'unawaited.txt': Buffer.from(`${'ä'.repeat(400_000)}ö`),
    'text.txt': Buffer.from('😀'.repeat(300_000)),
    'empty.bin': Buffer.alloc(0),
    'refilled.bin': Buffer.concat(Array.from({ length: 7000 }, (_, count) => Buffer.alloc(1000, count % 251))),
    'again.txt': Buffer.from('ok'),
  };
  const isWhole = async ({ url, filename }: any) => [
    filename,
    Buffer.from(await (await fetch(url)).arrayBuffer()).equals((expected as any)[filename]),
  ];
  expect(await Promise.all(downloads.map(isWhole))).toEqual(Object.keys(expected).map((name) => [name, true]));
});

test('a tool that is passed as an object runs in that process, with the same context', async () => {
  const program = `
    const { defineTool, openTaskyard } = require(${JSON.stringify(ROOT)});
    const tool = defineTool({ id: 'embedded', async run({ log, output }) {
      log.warn('By log.');
      console.table([{ a: 1 }]);
      await output('a.txt', 'a');
      return { pid: process.pid };
    } });
    openTaskyard({ tools: [tool] }).then(async (yard) => {
      await yard.startWorker();
      console.log('Serving', process.pid, await yard.listen());
    });`;
  const embedded = new Program(process.execPath, ['-e', program], { env: { ...yard.env, TASKYARD_TOOLS: '' } });
  try {
    const [, pid, url] = await embedded.prints(/Serving (\d+) (\S+)/);
    const task = await user.at(url!).run('embedded');
    expect(task.result).toEqual({ pid: Number(pid) });
    expect((await logOf(task.id)).map(({ message }) => message)).toEqual(['By log.', expect.stringContaining('│ a │')]);
    expect(await yard.objects(task.id)).toEqual([expect.stringMatching(/a\.txt$/)]);
  } finally {
    await embedded.interrupt();
  }
});

describe('during a deploy', () => {
  const file = () => path.join(yard.folder, 'versioned.mjs');
  const write = (field: string, agents = ['one']) =>
    writeFileSync(
      file(),
      `import { defineTool, z } from 'taskyard';
       export const tool = defineTool({ id: 'versioned', input: z.object({ ${field}: z.string() }), files: { data: {} }, heavy: true,
         agents: ${JSON.stringify(agents)}.map((id) => ({ id, price: 5, run: () => '${field}' })) });`,
    );

  test('a worker whose version does not fit leaves the task, which expires with that reason or is taken at no cost', async () => {
    await yard.worker.stop('SIGTERM');
    write('old');
    const settings = { TASKYARD_TOOLS: file() };
    const [old, oldApi] = await Promise.all([yard.add('worker', settings), yard.add('api', settings)]);
    write('old', ['one', 'two']);
    const longer = await yard.add('api', { ...settings, TASKYARD_QUEUE_TIMEOUT: '12s' });
    write('renamed');
    const [hasty, patient] = await Promise.all(
      ['12s', '1h'].map((TASKYARD_QUEUE_TIMEOUT) => yard.add('api', { ...settings, TASKYARD_QUEUE_TIMEOUT })),
    );
    const [input, fields] = [{ renamed: 'a' }, { max_attempts: 1 }];
    const uploaded = async (at: User) => {
      const { id } = await at.upload('versioned', { data: 'a' }, { input, ...fields });
      return new InsistentUser(at).process(id);
    };
    const waiting = Promise.all([
      user.at(patient!.url).run('versioned', input, fields),
      uploaded(user.at(patient!.url)),
    ]);
    const expired = await Promise.all([
      user.at(hasty!.url).run('versioned', input),
      uploaded(user.at(hasty!.url)),
      user.at(longer.url).run('versioned', { old: 'a' }),
    ]);
    const reasons = [/refuses the input: input.old: /, /refuses the input: input.old: /, /lacks the agent two\.$/];
    expect(expired).toMatchObject(
      reasons.map((reason) => ({
        status: 'expired',
        started_at: null,
        charged: 0,
        error: { code: 'TOOL_UNAVAILABLE', message: expect.stringMatching(reason) },
      })),
    );
    expect(await yard.closedAs(expired[0].id)).toBe('COMPLETED');

    // Its heavy runner starts only now, and still has the code that the worker began with.
    expect((await user.at(oldApi.url).run('versioned', { old: 'a' })).result).toEqual({ one: 'old' });
    await yard.add('worker', settings);
    expect(await waiting).toMatchObject(Array(2).fill({ result: { one: 'renamed' }, attempt: 1 }));
    expect(await user.balance()).toBe(985);
    await old.stop('SIGTERM');
  }, 240_000);

  test('a runner that cannot load the tools fails the task free of charge, with the cause', async () => {
    const needed = path.join(yard.folder, 'needed.txt');
    writeFileSync(needed, '');
    writeFileSync(
      file(),
      `import { statSync } from 'node:fs';
       import { defineTool } from 'taskyard';
       statSync(${JSON.stringify(needed)});
       export const tool = defineTool({ id: 'fragile', heavy: true, price: 5, run: () => 1 });`,
    );
    await Promise.all(yard.roles.filter(({ name }) => name === 'worker').map((role) => role.stop('SIGTERM')));
    const [api] = await Promise.all(
      (['api', 'worker'] as const).map((role) => yard.add(role, { TASKYARD_TOOLS: file() })),
    );
    rmSync(needed);
    expect(await user.at(api!.url).run('fragile', {}, { max_attempts: 1 })).toMatchObject({
      charged: 0,
      error: { code: 'INTERNAL_ERROR', message: expect.stringMatching(/^A runner could not load the tools: ENOENT/) },
    });
    expect(await user.balance()).toBe(1000);
  });
});
