import { generateKeyPairSync } from 'node:crypto';
import { Ports } from '../../cli/local/ports';
import { deployed } from '../support/deployment';
import { eventually } from '../support/eventually';
import { Issuer } from '../support/issuer';
import { CLI } from '../support/role';
import { run } from '../support/run';
import { ok, User } from '../support/user';

const issuer = new Issuer();
const ports = new Ports();
const yard = deployed(async () => ({
  ...(await issuer.settings()),
  TASKYARD_JWT_CREDITS: '25',
  TASKYARD_CORS_ORIGINS: 'https://app.example',
  TASKYARD_RATE_LIMIT: '40',
}));
afterAll(() => (issuer.stop(), ports.release()));

const signedIn = (...signing: Parameters<Issuer['jwt']>) => new User(yard.api.url, issuer.jwt(...signing));

const taskyard = (args: string[], input?: string, env = {}) =>
  run(process.execPath, [CLI, ...args], { env: { ...yard.env, ...env }, input });

test('a JWT is a tasks key for an account of its own, with its first credits given once', async () => {
  const user = signedIn({});
  expect(await Promise.all([1, 2, 3, 4, 5].map(() => user.balance()))).toEqual(Array(5).fill(25));
  const { id, credits, warnings } = await user.run('scripted', {}, { priority: 'high' });
  expect([credits.credits_remaining, warnings]).toEqual([15, [expect.stringContaining('lowered to "normal"')]]);
  expect((await signedIn({ sub: 'two' }).get(`/v1/tasks/${id}`)).status).toBe(404);
  expect((await user.get('/api/v1/tasks')).status).toBe(403);
  expect((await user.post('/v1/tasks', { kind: 'empty', callback_url: issuer.url })).body.error.code).toBe(
    'unsupported_auth',
  );
});

test('a JWT that is expired, foreign, forged or unsigned is refused', async () => {
  const forger = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
  const users = [
    { exp: 1 },
    { exp: undefined },
    { aud: 'other' },
    { iss: 'https://other.example' },
    { sub: undefined },
  ].map((claims) => signedIn(claims));
  for (const user of [...users, signedIn({}, forger), signedIn({}, forger, 'none'), new User(yard.api.url, 'a.b.c')])
    expect((await user.get('/v1/credits')).status).toBe(401);
});

test('browsers may call from the configured origins alone', async () => {
  const preflight = (origin: string) =>
    fetch(`${yard.api.url}/tasks`, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization' },
    });
  expect(Object.fromEntries((await preflight('https://app.example')).headers)).toMatchObject({
    'access-control-allow-origin': 'https://app.example',
    'access-control-allow-headers': 'authorization',
  });
  expect((await preflight('https://other.example')).headers.has('access-control-allow-origin')).toBe(false);
});

test('an idle connection is kept for longer than Google’s load balancer keeps its own', async () => {
  expect((await fetch(`${yard.api.url}/healthz`)).headers.get('keep-alive')).toBe('timeout=620');
});

test('a subject with half an emoji or a NUL has its tasks run like any other', async () => {
  const user = signedIn({ sub: `\0${'a'.repeat(250)}\ud83d` });
  expect((await user.run('empty')).status).toBe('succeeded');
});

test('a key past its rate gets 429 in each API’s form, and other keys go on', async () => {
  const user = await yard.user();
  await Promise.all(Array.from({ length: 40 }, () => user.balance()));
  const replies = await Promise.all(['/v1/credits', '/tasks', '/api/v1/tasks'].map((path) => user.get(path)));
  expect(replies.map(({ status, body }) => [status, body.error?.code ?? body.error_code])).toEqual([
    [429, 'rate_limit_exceeded'],
    [429, 'RATE_LIMITED'],
    [429, 'RATE_LIMITED'],
  ]);
  expect(Number(replies[0]!.headers.get('retry-after'))).toBeGreaterThan(0);
  expect((await (await yard.keyFor(user.name, ['tasks'])).get('/tasks')).status).toBe(200);
});

test('a token has a rate of its own, and leaves that of its key', async () => {
  const user = await yard.user();
  const { id } = await user.create('empty');
  const page = await user.token({ task_id: id });
  const replies = await Promise.all(Array.from({ length: 41 }, () => page.get(`/v1/tasks/${id}`)));
  expect(replies.filter(({ status }) => status === 429)).toHaveLength(1);
  expect((await user.get('/v1/credits')).status).toBe(200);
});

test('the commands manage accounts, keys, credits and secrets', async () => {
  expect((await taskyard(['accounts', 'create', 'acme', '--credits', '5'])).stdout).toBe(
    'Created acme, with 5 credits.\n',
  );
  const [made, granted, secret] = await Promise.all([
    taskyard(['keys', 'create', 'acme', '--scopes', 'tasks,agent', '--json']),
    taskyard(['credits', 'grant', 'acme', '7']),
    taskyard(['secrets', 'set', 'acme', 'LLM'], 'hush\n'),
  ]);
  const { key, id, webhook_secret } = JSON.parse(made.stdout);
  expect([granted.code, secret.code, await yard.admin.secrets.list('acme'), webhook_secret]).toEqual([
    0,
    0,
    ['LLM'],
    await yard.admin.accounts.webhookSecret('acme'),
  ]);
  const user = new User(yard.api.url, key);
  expect(await user.balance()).toBe(12);

  const [revoked, ...refused] = await Promise.all([
    taskyard(['keys', 'revoke', id]),
    taskyard(['accounts', 'create', 'acme']),
    taskyard(['credits', 'grant', 'acme', 'many']),
    taskyard(['api'], '', { TASKYARD_UPLOAD_TIMEOUT: '15' }),
  ]);
  expect(revoked.code).toBe(0);
  expect(refused).toMatchObject([
    { code: 1, stderr: expect.stringContaining('already') },
    { code: 2, stderr: expect.stringContaining('whole number') },
    { code: 2, stderr: expect.stringContaining('TASKYARD_UPLOAD_TIMEOUT takes a duration') },
  ]);
  await eventually(async () => (await user.get('/v1/credits')).status === 401);
});

test('metrics have a port of their own, and logs carry the task’s and the request’s id', async () => {
  const [apiPort, workerPort] = [await ports.take(), await ports.take()];
  await yard.worker.stop();
  const [api, worker] = await Promise.all([
    yard.add('api', { TASKYARD_METRICS_PORT: `${apiPort}` }),
    yard.add('worker', { TASKYARD_METRICS_PORT: `${workerPort}` }),
  ]);
  const user = (await yard.user()).at(api.url);
  await user.create('word-count');
  const { id } = ok(
    await user.post(
      '/v1/tasks',
      { kind: 'scripted', input: { failUntil: 2 }, callback_url: issuer.url },
      { prefer: 'wait=30', 'x-request-id': 'traced' },
    ),
  );
  await eventually(() => worker.lines().some((line) => line.task_id === id && line.msg === 'Webhook tried'));
  expect(api.lines()).toContainEqual(
    expect.objectContaining({ request_id: 'traced', task_id: id, route: '/v1/tasks' }),
  );

  const scrape = async (port: number) => (await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).split('\n');
  expect(await scrape(apiPort)).toEqual(
    expect.arrayContaining([
      'taskyard_tasks_created_total{kind="scripted"} 1',
      'taskyard_open_tasks{kind="word-count",state="created"} 1',
    ]),
  );
  expect(await scrape(workerPort)).toEqual(
    expect.arrayContaining([
      'taskyard_tasks_ended_total{kind="scripted",state="succeeded"} 1',
      'taskyard_task_attempts_sum{kind="scripted"} 2',
      'taskyard_task_queued_seconds_count{kind="scripted"} 1',
      'taskyard_task_running_seconds_bucket{le="0.25",kind="scripted"} 0',
      'taskyard_webhook_tries_total{outcome="succeeded"} 1',
    ]),
  );
  expect((await user.get('/metrics')).status).toBe(404);
});
