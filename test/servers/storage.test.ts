// Taskyard on a store that behaves as others do: a proxy in front of the real one stands in for the difference.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import * as S3 from '@aws-sdk/client-s3';
import { readSettings } from '../../infra/settings';
import { ObjectStore } from '../../store/objects';
import { Agent, order } from '../support/agent';
import { deployed, uuidOf } from '../support/deployment';
import { eventually } from '../support/eventually';
import { pour } from '../support/file-source';
import { LossyLink } from '../support/lossy-link';
import { receiving } from '../support/receiver';
import { ok, put, type User } from '../support/user';

const { S3_ENDPOINT } = JSON.parse(process.env.TEST_SERVERS!);
const link = new LossyLink(S3_ENDPOINT);
const yard = deployed(async () => ({
  S3_ENDPOINT: (await link.start()).url,
  TASKYARD_TOOLS: path.join(__dirname, '../support/rough-tools.ts'),
  TASKYARD_RETENTION_INTERVAL: '1d',
}));
yard.hasMetrics = true;
const role = receiving();
let user: User;
beforeEach(async () => (user = await yard.user({ credits: 1000 })));
afterEach(() => link.refusals.clear());
afterAll(() => link.stop());

const counted = async () => user.process((await user.upload('word-count', { text: 'one two' })).id);
const remove = async (id: string) => ok(await user.send('DELETE', `/v1/tasks/${id}`));

describe('deleting a task', () => {
  test.each([
    ['has no list of versions', [/[?&]versions/]],
    [
      'also has no list of uploads, and deletes one object at a time',
      [/[?&]versions/, /[?&]uploads/, /^POST .*[?&]delete/],
    ],
  ])('removes its files from a store that %s', async (_, lacking) => {
    const { id } = await counted();
    for (const pattern of lacking) link.refusals.set(pattern, [501, 'NotImplemented']);
    expect([(await remove(id)).files_deleted, await yard.objects(id)]).toEqual([2, []]);
  });

  test('aborts its unfinished uploads, and no other task’s', async () => {
    const Bucket = yard.env.S3_BUCKET;
    const tasks = [await counted(), await counted()];
    const Prefix = `users/${(await yard.record(tasks[0].id)).owner}/`;
    const keys = tasks.map(({ id }) => `${Prefix}tasks/${uuidOf(id)}/outputs/cut-off`);
    for (const Key of keys) await yard.s3.send(new S3.CreateMultipartUploadCommand({ Bucket, Key }));
    await remove(tasks[0].id);
    const { Uploads } = await yard.s3.send(new S3.ListMultipartUploadsCommand({ Bucket, Prefix }));
    expect(Uploads!.map(({ Key }) => Key)).toEqual([keys[1]]);
  });

  test('says so, and counts it, when the store keeps the files; and upkeep removes them later', async () => {
    const { id } = await counted();
    link.refusals.set(/^POST .*[?&]delete/, [403, 'AccessDenied']);
    expect(await remove(id)).toMatchObject({ files_deleted: 0, message: expect.stringContaining('not removed') });
    expect((await yard.upkeep('retention')).failed).toBe(1);
    for (const process of [yard.api, yard.worker])
      expect(await process.metric('taskyard_file_removals_failed_total{left="objects"}')).toBe(1);
    link.refusals.clear();
    await yard.upkeep('retention');
    expect(await yard.objects(id)).toEqual([]);
  });
});

describe('a 403 in our own bucket', () => {
  test('makes an agent’s completion a 503 with its cause, and loses none of its files', async () => {
    const stale = await yard.add('api', { AWS_SECRET_ACCESS_KEY: 'of-last-year' });
    const [{ id }, agent] = [await order(user), new Agent(user)];
    await agent.claim({}, 30);
    await put((await agent.tell(id, 'output-urls', { files: { patch: { filename: 'fix.diff' } } })).uploads.patch, '+');

    const { status, body } = await user.at(stale.url).post(`/api/v1/tasks/${id}/complete`, {});
    expect([status, body.error.details.down]).toEqual([503, ['s3']]);
    await eventually(() => stale.lines().some(({ msg }) => /^S3 refuses.*SignatureDoesNotMatch/.test(msg)));
    expect((await user.at(stale.url).get('/readyz')).body.causes).toEqual({
      s3: expect.stringContaining('S3 refuses'),
    });
    await stale.stop();
    await agent.tell(id, 'complete');
    expect(ok(await user.get(`/v1/tasks/${id}/downloads`)).downloads).toMatchObject([{ filename: 'fix.diff' }]);
  });

  test('is not taken for an upload that is missing', async () => {
    const { id } = await user.upload('word-count', { text: 'one' }, { max_attempts: 1 });
    link.refusals.set(/\/inputs\//, [403, 'AccessDenied']);
    expect((await user.post(`/v1/tasks/${id}/process`)).status).toBe(503);
    link.refusals.clear();
    expect((await user.process(id)).status).toBe('succeeded');
  });
});

test('with 200 downloads open in a process, its next calls go through', async () => {
  const objects = new ObjectStore(readSettings(yard.env));
  const key = `incoming/${randomUUID()}`;
  await objects.write(key, 'slow', 'text/plain');
  link.hold = new RegExp(`^GET .*${key}`);
  const downloads = await Promise.all(Array.from({ length: 200 }, () => objects.stream({ key })));
  await objects.write(`${key}-next`, 'next', 'text/plain');
  expect([link.held.length, (await objects.head({ key }))?.size]).toEqual([200, 4]);
  link.hold = undefined;
  for (const release of link.held) release();
  expect(new Set(await Promise.all(downloads.map((download) => text(download))))).toEqual(new Set(['slow']));
  objects.close();
});

test('under a role, a URL is signed with fresh credentials, and says when those end', async () => {
  const { AWS_ACCESS_KEY_ID: AccessKeyId, AWS_SECRET_ACCESS_KEY: SecretAccessKey } = yard.env;
  const second = Math.floor(Date.now() / 1000) * 1000;
  const [soon, later] = [new Date(second + 600_000).toISOString(), new Date(second + 6 * 3600_000).toISOString()];
  role.answers.set('/role', (response, count) =>
    response.end(JSON.stringify({ AccessKeyId, SecretAccessKey, Token: '', Expiration: count === 1 ? soon : later })),
  );
  const api = await yard.add('api', {
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_CONTAINER_CREDENTIALS_FULL_URI: `${role.url}/role`,
    HOME: yard.folder,
  });
  const endOf = ({ url }: any) => {
    const query = new URL(url).searchParams;
    const signed = query.get('X-Amz-Date')!.replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:');
    return Date.parse(signed) + Number(query.get('X-Amz-Expires')) * 1000;
  };

  const { downloads, expires_in_seconds } = ok(
    await user.at(api.url).get(`/v1/tasks/${(await counted()).id}/downloads`),
  );
  expect(expires_in_seconds).toBeGreaterThan(3500);
  expect(endOf(downloads[0])).toBeGreaterThanOrEqual(Date.parse(downloads[0].expires_at));

  const { canvas_id } = (await user.run('design', { prompt: '# Soon' })).result;
  const lasting = (await user.run('export', { canvas_id, format: 'pdf' })).result;
  expect(Date.parse(lasting.expires_at)).toBe(endOf({ url: lasting.export_url }));
  const exported = ok(await user.at(api.url).post(`/v1/canvases/${canvas_id}/export?format=pdf`));
  expect([exported.expires_at, endOf(exported), (await fetch(exported.url)).status]).toEqual([
    later,
    Date.parse(later),
    200,
  ]);
});

describe('what a tool hands over', () => {
  test('half an emoji, in any place, ends its own task rightly and leaves the worker running', async () => {
    const places = ['message', 'cut', 'code', 'cause', 'thrown', 'result'];
    const tasks = await Promise.all(places.map((place) => user.run('broken', { place }, { max_attempts: 1 })));
    expect(tasks.map(({ status }) => status)).toEqual([...Array(5).fill('failed'), 'succeeded']);
    expect(tasks[0].error.message).toBe('Cannot parse: Great job\ufffd');
    for (const { id, status } of tasks)
      expect(await yard.closedAs(id)).toBe(status === 'failed' ? 'FAILED' : 'COMPLETED');

    const [{ id }, agent, half] = [await order(user, { title: '\ud83d', max_retries: 0 }), new Agent(user), '\ud83d'];
    await agent.claim({}, 30);
    await agent.tell(id, 'fail', { error: { category: half, message: `${'x'.repeat(299)}😀${half}` } });
    expect(await yard.closedAs((await yard.record(id)).workflowId)).toBe('FAILED');
    const direct = yard.temporal.workflow.execute('task', {
      taskQueue: 'taskyard',
      workflowId: randomUUID(),
      args: [{ account: user.name, kind: half }],
    });
    await expect(direct).rejects.toMatchObject({ cause: { type: 'INVALID_INPUT' } });
    expect(yard.worker.child.exitCode ?? yard.worker.child.signalCode).toBeNull();
  });

  test('a result may nest 1,000 deep, and a deeper one fails its task alone, with the limit', async () => {
    const tasks = await Promise.all([1000, 1001, 3000, 100_000].map((depth) => user.run('nested', { depth })));
    expect(JSON.stringify(tasks[0].result)).toHaveLength(2000);
    expect(tasks.slice(1)).toMatchObject(
      Array(3).fill({ attempt: 1, error: { message: expect.stringContaining('limit of 1000 levels') } }),
    );
    for (const list of ['/v1/tasks', '/tasks']) expect((await user.get(list)).status).toBe(200);
  });

  test('ten agents’ files, whose list is larger than a message to Temporal, are all served', async () => {
    const { id, status } = await user.run('prolific', { files: 50 });
    const reply = await user.get(`/v1/tasks/${id}/downloads`);
    const { downloads } = ok(reply);
    expect([status, await yard.closedAs(id), downloads.length]).toEqual(['succeeded', 'COMPLETED', 500]);
    expect(await (await fetch(downloads.at(-1).url)).text()).toBe('9 49');
  }, 180_000);
});

test('a file by URL that S3 refuses is Taskyard’s own failure, and its parts are removed', async () => {
  role.answers.set('/large', (response) => pour(response));
  link.refusals.set(/^PUT .*partNumber=2/, [403, 'AccessDenied']);
  const files = { data: { url: `${role.url}/large` } };
  const task = await user.run('scripted', {}, { files, max_attempts: 1 });
  expect(task).toMatchObject({ charged: 0, error: { code: 'INTERNAL_ERROR', message: expect.stringContaining('S3') } });
  expect([await yard.objects(task.id), await yard.unfinishedUploads(task.id)]).toEqual([[], []]);
});
