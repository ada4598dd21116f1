import { createHmac } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { yard } from '../../support/shared-yard';
import { eventually } from '../../support/eventually';
import { receiving } from '../../support/receiver';
import { ok, type User } from '../../support/user';

const [receiver, elsewhere] = [receiving(), receiving()];
let user: User;
beforeEach(async () => (user = await yard.user({ scopes: ['tasks'] })));

const hooked = (path: string, kind = 'empty', input = {}) =>
  user.run(kind, input, { callback_url: receiver.url + path });
const deliveries = async (query: string) => ok(await user.get(`/v1/webhook_deliveries?${query}`)).data;
const logged = (query: string) => eventually(async () => (await deliveries(query))[0]);

test('a delivery carries the envelope under both signatures, and is logged', async () => {
  const task = await hooked('/signed');
  const [{ headers, body }] = (await receiver.gets('/signed')) as any;
  expect(new Webhook(user.webhookSecret).verify(body, headers)).toEqual({
    id: headers['webhook-id'],
    type: 'task.succeeded',
    created: task.completed_at,
    api_version: '2026-05-01',
    data: task,
  });
  expect(headers['x-webhook-signature']).toBe(
    `v1=${createHmac('sha256', user.webhookSecret).update(`${headers['x-webhook-timestamp']}.${body}`).digest('hex')}`,
  );
  expect(await logged(`status=succeeded&event_type=task.succeeded&task_id=${task.id}`)).toMatchObject({
    target_url: `${receiver.url}/signed`,
    attempts: 1,
    response_status_code: 200,
    replayed_from_id: null,
  });
  expect(await deliveries('event_type=task.failed')).toEqual([]);
  expect(ok(await (await yard.user()).get('/v1/webhook_deliveries')).data).toEqual([]);
});

test('a receiver that fails twice gets the same event a third time, across a restart of the worker', async () => {
  receiver.answers.set('/flaky', (response, count) =>
    count === 1 ? response.destroy() : response.writeHead(count === 2 ? 302 : 204, { location: '/elsewhere' }).end(),
  );
  await hooked('/flaky', 'scripted', { refuse: 'No.' });
  await eventually(async () => (await deliveries('status=pending'))[0].response_status_code === 302);
  await yard.worker.stop('SIGTERM');
  await yard.worker.start();
  expect(await logged('status=succeeded')).toMatchObject({ attempts: 3, event_type: 'task.failed', last_error: null });
  expect(receiver.at('/flaky').map(({ body }) => body)).toEqual(Array(3).fill(receiver.at('/flaky')[0]!.body));
  expect(receiver.at('/elsewhere')).toEqual([]);
});

test('410 ends the tries, and a redelivery sends the same event, for a day under both secrets of a rotation', async () => {
  receiver.answers.set('/gone', (response, count) => response.writeHead(count === 1 ? 410 : 200).end());
  await hooked('/gone');
  const failed = await logged('status=failed');
  expect(failed.attempts).toBe(1);
  expect((await (await yard.user()).post(`/v1/webhook_deliveries/${failed.id}/redeliver`)).status).toBe(404);

  const secret = await yard.admin.accounts.rotateWebhookSecret(user.name);
  const again = await user.post(`/v1/webhook_deliveries/${failed.id}/redeliver`);
  expect([again.status, again.body]).toEqual([
    202,
    { id: expect.stringMatching(/^whd_/), replayed_from_id: failed.id, status: 'pending' },
  ]);
  const [first, second] = (await receiver.gets('/gone', 2)) as any;
  expect(new Webhook(secret).verify(second.body, second.headers)).toEqual(first.event);
  expect(new Webhook(user.webhookSecret).verify(second.body, second.headers)).toEqual(first.event);

  await yard
    .collection('accounts')
    .updateOne({ name: user.name }, { $inc: { 'retiredSecrets.0.until': -24 * 3600_000 } });
  ok(await user.post(`/v1/webhook_deliveries/${failed.id}/redeliver`));
  const third = (await receiver.gets('/gone', 3))[2]!;
  expect(new Webhook(secret).verify(third.body, third.headers)).toEqual(first.event);
  expect(() => new Webhook(user.webhookSecret).verify(third.body, third.headers)).toThrow();
});

test('a receiver’s Retry-After is kept to, in seconds or as a date, and costs no try', async () => {
  const earliest = new Map<string, number>();
  const isInTime = new Map<string, boolean>();
  const forms = { '/seconds': () => '4', '/date': (time: number) => new Date(time + 1000).toUTCString() };
  for (const [path, form] of Object.entries(forms)) {
    receiver.answers.set(path, (response, count) => {
      if (count > 1) return (isInTime.set(path, Date.now() >= earliest.get(path)!), response.end());
      earliest.set(path, Date.now() + 4000);
      response.writeHead(429, { 'retry-after': form(earliest.get(path)!) }).end();
    });
    await hooked(path);
  }
  await eventually(async () => (await deliveries('status=succeeded')).length === 2);
  expect([...isInTime.values()]).toEqual([true, true]);
  expect(await deliveries('')).toMatchObject([{ attempts: 2 }, { attempts: 2 }]);

  const waits = (await deliveries('')).map(async ({ id }: any) => {
    const { events } = await yard.temporal.workflow.getHandle(id).fetchHistory();
    const timer = events!.find((event) => event.timerStartedEventAttributes)!.timerStartedEventAttributes!;
    return Number(timer.startToFireTimeout!.seconds) * 1000 + timer.startToFireTimeout!.nanos! / 1e6;
  });
  expect(Math.max(...(await Promise.all<number>(waits)))).toBeGreaterThan(1000);
});

test('a host that hangs gets 32 tries to a path and 64 in all, holds up nobody else, and gets its events in the end', async () => {
  const hanging: ServerResponse[] = [];
  const paths = ['/hangs', '/hangs-too', '/hangs-as-well'];
  for (const path of paths) receiver.answers.set(path, (response) => hanging.push(response));
  const send = async (path: string, count: number) => {
    const { id } = await logged(`task_id=${(await hooked(path)).id}`);
    await Promise.all(Array.from({ length: count - 1 }, () => user.post(`/v1/webhook_deliveries/${id}/redeliver`)));
    return id;
  };
  const first = await send(paths[0]!, 35);
  await receiver.gets(paths[0]!, 32);
  await Promise.all([send(paths[1]!, 18), send(paths[2]!, 18)]);
  await eventually(() => hanging.length >= 64);

  await user.run('empty', {}, { callback_url: `${elsewhere.url}/prompt` });
  await (await yard.user()).run('empty', {}, { callback_url: `${receiver.url}/prompt` });
  await Promise.all([elsewhere.gets('/prompt'), receiver.gets('/prompt')]);
  expect([receiver.at(paths[0]!).length, hanging.length]).toEqual([32, 64]);
  expect((await yard.temporal.workflow.getHandle(first).describe()).taskQueue).toBe('taskyard-webhooks');

  for (const path of paths) receiver.answers.delete(path);
  for (const response of hanging) response.end();
  await eventually(async () => (await deliveries('status=succeeded&limit=100')).length === 72);
});

test.each([
  ['not a url', 'not an http or https URL'],
  ['ftp://127.0.0.1/', 'not an http or https URL'],
  ['http://name:word@127.0.0.1/', 'user name or password'],
  ['http://localhost:9/', 'TASKYARD_ALLOW_HOSTS'],
  ['http://[::1]:9/', 'TASKYARD_ALLOW_HOSTS'],
])('the callback_url %s is refused with its cause', async (callback_url, cause) => {
  const { status, body } = await user.post('/v1/tasks', { kind: 'empty', callback_url });
  expect([status, body.error.details.fields]).toMatchObject([
    422,
    [{ field: 'callback_url', message: expect.stringContaining(cause) }],
  ]);
});
