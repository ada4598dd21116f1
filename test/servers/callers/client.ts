import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Webhook } from 'standardwebhooks';
import { Taskyard, verifyWebhook, WebhookError, type Handler, type WorkOptions } from '../../../client/index';
import { yard as deployment } from '../../support/shared-yard';
import { eventually } from '../../support/eventually';
import { all, linkedClients } from '../../support/linked-clients';
import { receiving } from '../../support/receiver';

// Each test has an account of its own, and mostly waits.
const it = test.concurrent;
const receiver = receiving();
const client = linkedClients();

const text = (data: string) => ({ text: { filename: 'text.txt', data } });
const job = (fields: object = {}) => ({ input: { title: 'A job', type: 'custom', ...fields } });

/** Runs `during` while an agent works. */
async function working<Result>(yard: Taskyard, options: WorkOptions, handler: Handler, during: () => Promise<Result>) {
  const stop = new AbortController();
  const loop = yard.work({ onError: () => undefined, ...options, signal: stop.signal }, handler);
  return during().finally(() => (stop.abort(), loop));
}

describe('run', () => {
  it('uploads a file by its path, and the downloads are saved', async () => {
    const { yard } = await client({ credits: 20 });
    const file = path.join(deployment.folder, 'wörter 1.txt');
    writeFileSync(file, 'one two three');
    const onUpload = jest.fn();
    const task = await yard.run('word-count', { input: { minLength: 4 }, files: { text: file }, onUpload });
    expect(task).toMatchObject({ status: 'succeeded', result: { words: 1, filename: 'wörter 1.txt' } });
    expect(onUpload).toHaveBeenLastCalledWith({ sent: 13, total: 13 });
    const [saved] = await yard.tasks.download(task.id, path.join(deployment.folder, 'saved'));
    expect(readFileSync(saved!.path, 'utf8')).toBe('three\n');
    expect(await yard.credits()).toMatchObject({ credits_remaining: 15 });
  });

  it('reports progress, and sends parameters', async () => {
    const { yard } = await client();
    const task = await yard.run('steps', {
      input: { second: { gate: 'progress-seen' } },
      parameters: { third: { factor: 7 } },
      onProgress: ({ message }) => message === 'second is at work' && deployment.open('progress-seen'),
    });
    expect(task.result).toMatchObject({ third: { factor: 7 } });
  });

  it('gives a task that failed, and throws a refusal without leaving a task open', async () => {
    const { yard } = await client();
    expect(await yard.run('word-count', { files: text('') })).toMatchObject({ error: { code: 'INVALID_FILE' } });
    await expect(yard.run('nothing')).rejects.toMatchObject({ status: 422, requestId: expect.any(String) });
    await expect(yard.run('word-count', { files: text('x'.repeat(2000)) })).rejects.toMatchObject({
      code: 'too_large',
    });
    await expect(yard.run('word-count', { files: { text: 'no-such-file' } })).rejects.toMatchObject({ code: 'ENOENT' });
    await expect(yard.run('word-count')).rejects.toThrow('needs files');
    expect((await all(yard.tasks.list())).map((task) => task.status)).toEqual(['canceled', 'failed']);
  });

  it.each(['onUpload', 'onProgress'])('an abort at %s cancels the task', async (moment) => {
    const { yard } = await client();
    const stop = new AbortController();
    const running = yard.run('scripted', {
      input: { gate: 'never' },
      files: { data: { filename: 'data.bin', data: new Uint8Array(1000) } },
      signal: stop.signal,
      [moment]: () => stop.abort(new Error('Enough.')),
    });
    await expect(running).rejects.toThrow('Enough.');
    expect(await all(yard.tasks.list())).toMatchObject([{ status: 'canceled' }]);
  });

  it('lost answers make no second task and no second charge', async () => {
    const { yard, user, link } = await client({ credits: 20 });
    link.losses.push(/POST \/v1\/tasks$/, /process$/, /events$/, /GET \/v1\/tasks\/\w+$/);
    const task = await yard.run('word-count', { files: text('a b'), onProgress: () => undefined });
    expect([task.result, link.losses]).toMatchObject([{ words: 2 }, []]);
    expect([(await all(yard.tasks.list())).length, await user.balance()]).toEqual([1, 15]);
  });

  it('a key of the caller’s own takes up a task whose upload broke off', async () => {
    const { yard } = await client();
    const options = { files: text('a b c'), idempotency_key: 'once' };
    const onUpload = () => {
      throw new Error('Broken off.');
    };
    await expect(yard.run('word-count', { ...options, onUpload })).rejects.toThrow('Broken off.');
    const task = await yard.run('word-count', options);
    expect([task.result, await yard.run('word-count', options)]).toMatchObject([{ words: 3 }, { id: task.id }]);
  });

  it('a 429 is waited out', async () => {
    const { yard } = await client({ maxOpenTasks: 1 });
    const first = await yard.tasks.create({ kind: 'agent', ...job() });
    const second = yard.run('empty');
    await eventually(() => deployment.api.lines().some((line) => line.status === 429));
    await yard.tasks.cancel(first.id);
    expect((await second).status).toBe('succeeded');
  });
});

it('watch gives each change once over a broken stream, and list filters', async () => {
  const { yard, link } = await client();
  const { id } = await yard.run('scripted', { input: { line: ['watched', 'a\u2028b'] } });
  const whole = await all(yard.tasks.watch(id));
  link.losses.push(/events$/);
  expect([await all(yard.tasks.watch(id)), link.losses]).toEqual([whole, []]);
  expect(whole.map((task) => task.state).slice(-2)).toEqual(['running', 'succeeded']);

  const second = await yard.run('empty');
  const third = await yard.run('empty');
  const ids = async (filter: object) => (await all(yard.tasks.list(filter))).map((task) => task.id);
  expect([await ids({ limit: 2 }), await ids({ kind: 'scripted' })]).toEqual([[third.id, second.id], [id]]);
  link.losses.push(/^DELETE/);
  await yard.tasks.delete(second.id);
  expect(await ids({})).toEqual([third.id, id]);
});

it.each(['', '.', '..'])('the id %j is refused, and reaches no other route', async (id) => {
  const { tasks, schedules } = (await client()).yard;
  const calls = [tasks.get(id), tasks.wait(id), tasks.cancel(id), all(tasks.steps(id)), schedules.get(id)];
  await Promise.all(calls.map((call) => expect(call).rejects.toThrow(`"${id}" is no name or id.`)));
});

describe('work', () => {
  it('runs tasks side by side, settles each over lost answers, and retries what may recover', async () => {
    const { yard, link } = await client();
    link.losses.push(/start$/, /complete$/, /fail$/);
    const begun: string[] = [];
    const handler: Handler = async ({ title, retry_count }) => {
      begun.push(title);
      await eventually(() => begun.length >= 4);
      if (title === 'hopeless') throw Object.assign(new Error('No use.'), { recoverable: false });
      if (title === 'shaky' && retry_count === 0) throw new Error('Not yet.');
      return title === 'huge' ? 'x'.repeat(300_000) : title;
    };
    const titles = ['fine', 'shaky', 'hopeless', 'huge'];
    const tasks = await working(yard, { tags: ['mine'], concurrency: 4 }, handler, () =>
      Promise.all(
        titles.map((title) =>
          yard.run('agent', { ...job({ title, routing_tags: ['mine'] }), max_attempts: title === 'huge' ? 1 : 2 }),
        ),
      ),
    );
    expect(tasks).toMatchObject([
      { result: { output: 'fine' }, attempt: 1 },
      { result: { output: 'shaky' }, attempt: 2 },
      { error: { message: 'No use.', retryable: false }, attempt: 1 },
      { error: { message: expect.stringContaining('256 KiB') } },
    ]);
    expect([begun.length, link.losses]).toEqual([5, []]);
  });

  it('progress reaches the caller, and a cancel or a spent budget aborts the handler', async () => {
    const { yard } = await client();
    const aborted: string[] = [];
    const handler: Handler = async ({ title }, { progress, metrics, signal }) => {
      progress({ percent: 140, step: 'thinking' });
      metrics({ tokens_in: 11 });
      await once(signal, 'abort');
      aborted.push(title);
    };
    const tasks = await working(yard, { concurrency: 2 }, handler, () =>
      Promise.all([
        yard.run('agent', { ...job(), onProgress: ({ percent }, { id }) => percent === 100 && yard.tasks.cancel(id) }),
        yard.run('agent', job({ title: 'Thrifty', token_budget: 10 })),
      ]),
    );
    expect([tasks.map((task) => task.status), aborted.sort()]).toEqual([
      ['canceled', 'failed'],
      ['A job', 'Thrifty'],
    ]);
  });

  it('a handler gets secrets, and its files are saved whole, inside the folder, replacing nothing', async () => {
    const { yard, user } = await client();
    await deployment.admin.secrets.set(user.name, 'LLM', 'open sesame');
    const large = path.join(deployment.folder, 'large.bin');
    writeFileSync(large, randomBytes(12_000_000));
    const names = ['../escaped.txt', '.npmrc', 'kept.txt', `${'ü'.repeat(240)}.txt`];
    const handler: Handler = async (_, { output, credentials }) => {
      const data = (await credentials()).llm_api_key!;
      for (const filename of names) await output({ filename, data });
      void output(large);
    };
    const task = await working(yard, {}, handler, () =>
      yard.run('agent', job({ credentials: { llm_api_key: 'secret:LLM' } })),
    );
    const folder = path.join(deployment.folder, 'outputs');
    mkdirSync(folder);
    writeFileSync(path.join(folder, 'kept.txt'), 'mine');
    await yard.tasks.download(task.id, folder);
    const read = (name: string) => readFileSync(path.resolve(folder, name));
    const hash = (name: string) => createHash('sha1').update(read(name)).digest('hex');
    expect(readdirSync(folder).sort()).toEqual(
      ['_._escaped.txt', '_npmrc', 'kept-2.txt', 'kept.txt', 'large.bin', `${'ü'.repeat(100)}.txt`].sort(),
    );
    expect([`${read('kept.txt')}`, `${read('kept-2.txt')}`, hash('large.bin')]).toEqual([
      'mine',
      'open sesame',
      hash(large),
    ]);
  });

  it('a key without the scope ends the loop', async () => {
    const user = await deployment.user({ scopes: ['tasks'] });
    const loop = new Taskyard({ url: user.url, apiKey: user.key }).work({ concurrency: 2 }, () => null);
    await expect(loop).rejects.toMatchObject({ status: 403, code: 'FORBIDDEN' });
  });
});

it('verifyWebhook gives a real delivery’s event, and refuses a changed, foreign or old one', async () => {
  const { yard, user } = await client();
  const task = await yard.run('empty', { callback_url: `${receiver.url}/client` });
  const { headers, body } = (await receiver.gets('/client'))[0]!;
  const secret = user.webhookSecret;
  expect(verifyWebhook(secret, headers, body)).toMatchObject({ type: 'task.succeeded', data: { id: task.id } });
  expect(verifyWebhook(secret, new Headers(headers), Buffer.from(body)).id).toBe(headers['webhook-id']);

  const signature = new Webhook(secret).sign(headers['webhook-id']!, new Date(1000), body);
  const old = { ...headers, 'webhook-timestamp': '1', 'webhook-signature': signature };
  expect(() => verifyWebhook(secret, old, body)).toThrow('minutes from now');
  expect(() => verifyWebhook(secret, headers, `${body} `)).toThrow(WebhookError);
  expect(() => verifyWebhook(`whsec_${btoa(randomUUID())}`, headers, body)).toThrow(WebhookError);
  expect(() => verifyWebhook(secret, {}, body)).toThrow(WebhookError);
  expect(() => verifyWebhook('', headers, body)).toThrow('webhook secret');
  expect(() => verifyWebhook(secret, headers, JSON.parse(body))).toThrow('not parsed');
});
