import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { gzipSync } from 'node:zlib';
import { Taskyard } from '../../../client/index';
import { Agent, codeOf, look, order, tell } from '../../support/agent';
import { eventually } from '../../support/eventually';
import { pour } from '../../support/file-source';
import { receiving } from '../../support/receiver';
import { ok, put, type User } from '../../support/user';
import { customer, secondApi, yard } from './yard';

const MIB = 1024 * 1024;
const source = receiving();
let user: User;
beforeEach(async () => (user = await customer({}, ['admin'])));

const sha1 = (data: string | Uint8Array) => createHash('sha1').update(data).digest('hex');

/** A URL of its own for this way of answering, with a query that must not show. */
function served(answer: (response: ServerResponse, count: number) => unknown, name = 'file.txt') {
  const path = `/${randomUUID()}/${name}?signature=hush`;
  source.answers.set(path, answer);
  return { url: source.url + path, requests: () => source.at(path).length };
}

const fetched = (url: string, fields: object = {}, by = user) =>
  by.run('digest', {}, { files: { data: { url } }, ...fields });

const leftInS3 = async (id: string) => [...(await yard.objects(id)), ...(await yard.unfinishedUploads(id))];

test('a file by URL takes one call, and is fetched once for all attempts', async () => {
  const bytes = randomBytes(11 * MIB);
  const file = served((response, count) => response.end(count === 1 ? bytes : 'changed'));
  const { url } = served((response) => response.writeHead(302, { location: file.url }).end(), 'gr%C3%B6%C3%9Fe%0A.bin');
  const created = await user.create('digest', { stumbles: true }, { files: { data: { url } } });
  expect([created.uploads, created.status, created.waiting_for]).toEqual([
    undefined,
    'queued',
    [{ type: 'file', name: 'data' }],
  ]);
  const task = await user.ended(created.id);
  expect(task).toMatchObject({ attempt: 2, charged: 3, result: { data: `größe_.bin ${sha1(bytes)}` } });
  expect(file.requests()).toBe(1);
  expect(JSON.stringify(await yard.record(task.id))).not.toContain('hush');
});

test.each([
  ['data:text/csv;base64,YSxiCjEsMg==', 'data.csv', 'a,b\n1,2'],
  ['DATA:;base64,_-8', 'data', Buffer.from([0xff, 0xef])],
  [
    'data:text/plain;charset=utf-8,größe #1%2C 100%\r\n%FF',
    'data.txt',
    Buffer.from('6772c3b6c39f652023312c20313030250d0aff', 'hex'),
  ],
])('%j is read byte for byte', async (url, filename, content) => {
  expect((await fetched(url)).result).toEqual({ data: `${filename} ${sha1(content)}` });
});

test('a file of nothing is fetched, and the tool’s skip sees its size before anything is paid', async () => {
  const poor = await customer({ credits: 0 });
  const { url } = served((response) => response.end());
  expect(await fetched(url, {}, poor)).toMatchObject({ status: 'succeeded', charged: 0, result: { skipped: true } });
  const { requests, ...text } = served((response) => response.end('one'));
  expect(codeOf(await poor.post('/v1/tasks', { kind: 'word-count', files: { text } }))).toEqual([
    402,
    'insufficient_credits',
  ]);
  expect(requests()).toBe(0);
});

test('what could never be fetched is refused at once, by the field’s name', async () => {
  const port = new URL(source.url).port;
  for (const [data, field, cause] of [
    [{ url: `http://localhost:${port}/` }, 'files.data.url', 'loopback'],
    [{ url: `ftp://127.0.0.1:${port}/` }, 'files.data.url', 'not an http'],
    [{ url: `http://me:hush@127.0.0.1:${port}/` }, 'files.data.url', 'password'],
    [{ url: `${source.url}/${'a'.repeat(8192)}` }, 'files.data.url', '8192'],
    [{ url: 'data:;base64,not base64!' }, 'files.data.url', 'not base64'],
    [{ url: 'data:text/plain,[REDACTED]' }, 'files.data.url', 'masked'],
    [{ url: `${source.url}/a?[REDACTED]` }, 'files.data.url', 'masked'],
    [{ url: 'data:text/plain' }, 'files.data.url', 'comma'],
    [{ url: 'data:,abc', size_bytes: 2 }, 'files.data.size_bytes', '3 bytes'],
    [{}, 'files.data.filename', '`url`'],
  ] as const) {
    const { error } = (await user.post('/v1/tasks', { kind: 'digest', files: { data } })).body;
    expect(error.details.fields).toMatchObject([{ field, message: expect.stringContaining(cause) }]);
  }
  const create = (kind: string, files: object) => user.post('/v1/tasks', { kind, files });
  expect((await create('digest', { more: { url: 'data:,a' } })).body.error.message).toBe('files: digest needs: data.');
  expect((await create('word-count', { text: { url: `data:,${'a'.repeat(1025)}` } })).status).toBe(413);
  expect(ok(await user.get('/v1/tasks')).data).toEqual([]);
});

describe('a source that', () => {
  const redirectTo = (location: () => string) => (response: ServerResponse) =>
    response.writeHead(307, { location: location() }).end();
  const behindGuard = served.bind(null, (response) => response.end('private'));
  const cases: [string, (response: ServerResponse) => unknown, string, RegExp, number?][] = [
    ['refuses', (response) => response.writeHead(403).end(), 'FILE_UNAVAILABLE', /status 403/],
    ['stays down', (response) => response.writeHead(503).end(), 'FILE_UNAVAILABLE', /status 503/, 2],
    [
      'redirects in a circle',
      (response) => redirectTo(() => response.req.url!)(response),
      'FILE_UNAVAILABLE',
      /more than 5/,
      6,
    ],
    [
      'redirects to a host that is not allowed',
      redirectTo(() => behindGuard().url.replace('127.0.0.1', 'localhost')),
      'FILE_UNAVAILABLE',
      /loopback/,
    ],
    ['redirects to a data: URI', redirectTo(() => 'data:,a'), 'FILE_UNAVAILABLE', /not an http/],
    [
      'breaks off',
      (response) =>
        response.writeHead(200, { 'content-length': 9 * MIB }).write(Buffer.alloc(6 * MIB), () => response.destroy()),
      'FILE_UNAVAILABLE',
      /transfer failed/,
      2,
    ],
    [
      'sends half of a compressed file',
      (response) =>
        response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(randomBytes(200)).subarray(0, 100)),
      'FILE_UNAVAILABLE',
      /unexpected end of file/,
      2,
    ],
    [
      'announces too much',
      (response) => response.writeHead(200, { 'content-length': 12 * MIB + 1 }).write('a'),
      'FILE_TOO_LARGE',
      /12 MiB/,
    ],
    ['never ends', (response) => pour(response), 'FILE_TOO_LARGE', /12 MiB/],
    [
      'unpacks to too much',
      (response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(13 * MIB))),
      'FILE_TOO_LARGE',
      /12 MiB/,
    ],
  ];
  test.each(cases)(
    '%s fails the task, free of charge, and leaves nothing in S3',
    async (_, answer, code, cause, tries = 1) => {
      const closed: Promise<unknown>[] = [];
      const { url, requests } = served((response) => (closed.push(once(response, 'close')), answer(response)));
      const task = await fetched(url, { max_attempts: 2 });
      expect(task).toMatchObject({
        status: 'failed',
        charged: 0,
        error: { code, message: expect.stringMatching(cause) },
      });
      expect([requests(), await user.balance(), await leftInS3(task.id)]).toEqual([tries, 100, []]);
      expect(task.error.message).toContain('file.txt?[REDACTED]');
      expect(JSON.stringify(task) + yard.worker.log).not.toContain('hush');
      await Promise.all(closed);
    },
  );

  test('is too slow is cut off at the time limit', async () => {
    const { url, requests } = served((response) => response.write(Buffer.alloc(6 * MIB)));
    const task = await fetched(url, {}, user.at((await secondApi()).url));
    expect(task.error).toMatchObject({ code: 'FILE_UNAVAILABLE', message: expect.stringContaining('within 2 s') });
    expect([requests() <= 1, await leftInS3(task.id)]).toEqual([true, []]);
  });

  test('fails for a moment uses none of the tool’s attempts, and a retry asks one that had refused again', async () => {
    const { url } = served((response, count) => response.writeHead([404, 429][count - 1] ?? 200).end('late'));
    const { id, error } = await fetched(url);
    expect(error).toMatchObject({ retryable: false, message: expect.stringContaining('404') });
    ok(await user.post(`/v1/tasks/${id}/retry`));
    expect(await user.ended(id)).toMatchObject({ attempt: 1, result: { data: `file.txt ${sha1('late')}` } });
  });
});

test('a cancel stops a copy, and one account’s slow sources hold up no other’s', async () => {
  const open = new Set<ServerResponse>();
  const { url } = served((response) => {
    open.add(response.once('close', () => open.delete(response)));
    response.write(open.size === 1 ? Buffer.alloc(6 * MIB) : 'a');
  });
  const tasks = await Promise.all(
    Array.from({ length: 14 }, () => user.create('digest', {}, { files: { data: { url } } })),
  );
  await eventually(() => open.size >= 12);
  expect((await fetched('data:,a', {}, await customer())).status).toBe('succeeded');
  expect(open.size).toBe(12);

  for (const { status } of await Promise.all(tasks.map(({ id }) => user.cancel(id)))) expect(status).toBe('canceled');
  await eventually(() => open.size === 0);
  for (const { id } of tasks) await eventually(async () => (await leftInS3(id)).length === 0);
});

test('files by URL go with uploads, in the API and in the client', async () => {
  const { url } = served((response) => response.end('far'));
  const task = await user.create('digest', {}, { files: { data: { url, filename: 'a' }, more: { filename: 'b' } } });
  expect(Object.keys(task.uploads)).toEqual(['more']);
  await put(task.uploads.more, 'near');
  const result = { data: `a ${sha1('far')}`, more: `b ${sha1('near')}` };
  expect((await user.process(task.id)).result).toEqual(result);

  const files = { data: { url: new URL(url), filename: 'a' }, more: { data: 'near', filename: 'b' } };
  expect((await new Taskyard({ url: user.url, apiKey: user.key }).run('digest', { files })).result).toEqual(result);
});

test('a task that starts later, or after another, fetches its file now', async () => {
  const before = await user.create('scripted', { gate: 'fetched' });
  const { url, requests } = served((response) => response.end('early'));
  const add = (fields: object) => user.create('digest', {}, { files: { data: { url } }, ...fields });
  const [later, after] = [await add({ delay: '1h' }), await add({ depends_on: [before.id] })];
  expect((await user.reaches(later.id, 'queued')).waiting_for).toMatchObject([{ name: 'run_at' }]);
  await eventually(async () => (await user.task(after.id)).waiting_for.length === 0);
  expect([requests(), (await user.task(after.id)).state]).toEqual([2, 'blocked']);
  yard.open('fetched');
  expect((await user.ended(after.id)).result).toEqual({ data: `file.txt ${sha1('early')}` });
});

test('an agent’s task cannot be claimed before its file is in, and shows no URL’s secret', async () => {
  const waiting: ServerResponse[] = [];
  const { url } = served((response) => waiting.push(response.setHeader('content-type', 'text/csv')));
  const { id } = await order(user, { files: { brief: { url }, note: { url: 'data:,hush' } } });
  await eventually(() => waiting.length);
  const agent = new Agent(user);
  await tell(user, id, 'reassign', { reason: 'While it is fetched' });
  expect(await agent.claim()).toBeUndefined();
  const early = [await user.task(id), await look(user, id)];

  waiting[0]!.end('a,b');
  const claimed = await eventually(() => agent.claim({}, 5));
  const context = ok(await user.get(`/api/v1/tasks/${id}/context?agent_id=${agent.id}`)).data;
  expect(context.attachments).toMatchObject([
    { filename: 'file.txt', mime_type: 'text/csv', size_bytes: 3 },
    { size_bytes: 4 },
  ]);
  expect(await (await fetch(context.attachments[0].url)).text()).toBe('a,b');
  expect(JSON.stringify([early, claimed, context])).not.toContain('hush');
});

test('a schedule fetches its file for each task, and so does a direct start', async () => {
  const { url } = served((response, count) => response.end(`${count}`));
  const task = { kind: 'digest', files: { data: { url }, more: { url: 'data:,hush' } } };
  const schedule = await user.post('/v1/schedules', { every: '1d', task });
  expect([schedule.status, schedule.text]).toEqual([201, expect.not.stringContaining('hush')]);
  const run = ok(await user.post(`/v1/schedules/${schedule.body.id}/run`));
  expect((await user.ended(run.id)).result.data).toBe(`file.txt ${sha1('1')}`);

  const start = { taskQueue: 'taskyard', workflowId: randomUUID(), args: [{ account: user.name, ...task }] };
  expect((await yard.temporal.workflow.execute('task', start)).result.data).toBe(`file.txt ${sha1('2')}`);
});
