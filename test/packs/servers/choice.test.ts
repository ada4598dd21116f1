import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { PACKS } from '../../../host/pack-list';
import { deployed } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { withPacks } from '../../support/packs';
import { CLI, ROOT, type Role } from '../../support/role';
import { run } from '../../support/run';
import { ok, type User } from '../../support/user';

// The tests go from no pack to both, in this order: a collection, once made, stays.
const yard = deployed({ TASKYARD_PACKS: 'none' });

const PACK_WORDS = /canvas|brand.?kit|remix|design|slide|profile|export\./gi;
const LISTS_MODULES = { NODE_OPTIONS: `--require ${path.join(ROOT, 'test/support/loaded-modules.cjs')}` };
const CSV = 'a,b\n1,2\n3,4\n';

const collections = async () => (await yard.mongo.db().listCollections().toArray()).map(({ name }) => name);
const toolsOf = async (user: User) => ok(await user.get('/v1/tools')).data.map(({ id }: any) => id);

/** Stops the process, and gives the packs of which it had loaded any module. */
async function packsLoadedBy(role: Role) {
  await role.stop('SIGTERM');
  const modules = readFileSync(path.join(yard.folder, `${role.child.pid}.modules`), 'utf8');
  // No variable asks for traces. The client of Prometheus loads OpenTelemetry's API, which does nothing by itself.
  expect(modules.match(/@opentelemetry\/(?!api\/).*/g)).toBeNull();
  return [...new Set(Array.from(modules.matchAll(/dist\/packs\/(\w+)/g), ([, name]) => name))].sort();
}

function waitsIn(workflowId: string, activity: string) {
  return eventually(async () => {
    const [pending] = (await yard.temporal.workflow.getHandle(workflowId).describe()).raw.pendingActivities ?? [];
    return pending?.activityType?.name === activity && pending.attempt! > 1;
  });
}

describe('with no pack', () => {
  test('your own tools work, and nothing shows or stores a pack', async () => {
    const user = await yard.user();
    expect((await user.run('empty')).links.canvas).toBeNull();
    expect((await toolsOf(user)).join()).not.toMatch(PACK_WORDS);
    for (const document of ['/openapi.json', '/docs/reference.json'])
      expect((await user.get(document)).text.match(PACK_WORDS)).toBeNull();
    expect((await collections()).filter((name) => /canvases|brand_kits|uploads/.test(name))).toEqual([]);
    for (const route of ['/v1/canvases', '/v1/brand-kits', '/v1/remix', '/v1/uploads', '/canvases/a/view']) {
      for (const answer of [await user.get(route), await user.post(route)]) {
        expect([route, answer.status, answer.body.error.code]).toEqual([route, 404, 'not_found']);
      }
    }
    const { stdout } = await run(process.execPath, [CLI, 'run', '--help'], { env: yard.env });
    expect(stdout).not.toMatch(PACK_WORDS);
  });

  test('a request for a pack’s tool, or for the default kind, is refused with its cause', async () => {
    const user = await yard.user();
    const answers = await Promise.all(
      [{ kind: 'design' }, { prompt: 'A deck' }].map((one) => user.post('/v1/tasks', one)),
    );
    expect(answers.map(({ status, body }) => [status, body.error.message])).toEqual([
      [422, expect.stringContaining('There is no tool "design"')],
      [422, 'kind: Name the task’s kind. GET /v1/tools lists them.'],
    ]);
  });

  test('a server with no tool at all says so, and its document has no empty choice', async () => {
    const api = await yard.add('api', { TASKYARD_TOOLS: '' });
    const user = (await yard.user()).at(api.url);
    const { body } = await user.post('/v1/tasks', { kind: 'empty' });
    expect(body.error.message).toBe('There is no tool "empty". This server has none.');
    expect((await user.get('/openapi.json')).text).not.toMatch(/"(oneOf|anyOf|enum)":\[]/);
    await api.stop();
  });

  test('neither process loads a module of one, or reads its settings', async () => {
    const settings = { ...LISTS_MODULES, TASKYARD_LLM_URL: 'no URL' };
    const roles = await Promise.all([yard.add('api', settings), yard.add('worker', settings)]);
    expect(await Promise.all(roles.map(packsLoadedBy))).toEqual([[], []]);
  });
});

test('with one pack, the other stays out', async () => {
  const api = await yard.add('api', { ...LISTS_MODULES, TASKYARD_PACKS: 'profile' });
  const user = (await yard.user()).at(api.url);
  expect((await toolsOf(user)).join().match(PACK_WORDS)).toEqual(['profile']);
  expect((await user.get('/openapi.json')).text).not.toMatch(/canvas/i);
  expect(await collections()).not.toContain('canvases');
  expect(await packsLoadedBy(api)).toEqual(['html', 'platform', 'profile']);
});

test('the list of packs names each one’s tools', async () => {
  for (const [name, { kinds }] of Object.entries(PACKS)) {
    const env = { ...yard.env, TASKYARD_PACKS: name };
    const ids = await withPacks({ env }, async ([pack]) => pack!.tools.map(({ id }) => id));
    expect(ids).toEqual(kinds);
  }
  expect(await collections()).toEqual(expect.arrayContaining(['canvases', 'brand_kits', 'uploads']));
});

describe('where the API has packs that a worker lacks', () => {
  let api: Role;
  beforeAll(async () => (api = await yard.add('api', { TASKYARD_PACKS: 'design, profile' })));
  const newUser = async (at = api) => (await yard.user({ credits: 1000 })).at(at.url);

  test('a task that no worker can take expires free of charge, or can be cancelled', async () => {
    const hasty = await yard.add('api', { TASKYARD_PACKS: 'all', TASKYARD_QUEUE_TIMEOUT: '8s' });
    const user = await newUser(hasty);
    const table = await user.upload('profile-my-data', { primary: CSV });
    const expired = await Promise.all([user.run('design', { prompt: '# Late' }), user.process(table.id)]);
    expect(expired).toMatchObject(
      Array(2).fill({
        status: 'expired',
        started_at: null,
        charged: 0,
        error: { code: 'TOOL_UNAVAILABLE', message: expect.stringContaining('lacks the tool') },
      }),
    );
    await hasty.stop();

    const patient = user.at(api.url);
    const { id } = await patient.create('design', { prompt: '# Unwanted' });
    await waitsIn(id, 'awaitTool');
    expect((await patient.cancel(id)).status).toBe('canceled');
    expect(await patient.balance()).toBe(1000);
  });

  test('its tasks stay queued until a worker with the pack comes, and keep their only attempt', async () => {
    const user = await newUser();
    const deck = await user.create('design', { prompt: '# Left' }, { max_attempts: 1 });
    const table = await user.upload('profile-my-data', { primary: CSV }, { max_attempts: 1 });
    expect(ok(await user.post(`/v1/tasks/${table.id}/process`)).state).toBe('queued');
    await Promise.all([waitsIn(deck.id, 'awaitTool'), waitsIn(table.id, 'findSkips')]);
    expect(await user.task(deck.id)).toMatchObject({ state: 'queued', started_at: null });

    const key = `incoming/${randomUUID()}.csv`;
    await yard.s3.send(new PutObjectCommand({ Bucket: yard.env.S3_BUCKET, Key: key, Body: CSV }));
    const input = { agents: ['unified-profiler'] };
    const args = [{ account: user.name, kind: 'profile-my-data', input, files: { primary: { key } } }];
    const direct = await yard.temporal.workflow.start('task', {
      taskQueue: 'taskyard',
      workflowId: randomUUID(),
      args,
    });
    await waitsIn(direct.workflowId, 'admitTask');

    const worker = await yard.add('worker', { TASKYARD_PACKS: 'all' });
    // The table has no baseline, so the agent for drift is skipped, and its 40 credits are not charged.
    expect(await Promise.all([user.ended(deck.id), user.ended(table.id), direct.result()])).toMatchObject(
      [10, 165, 30].map((used) => ({ status: 'succeeded', attempt: 1, credits: { credits_used: used } })),
    );
    expect(await user.balance()).toBe(1000 - 205);
    await worker.stop('SIGTERM');
  });
});

test('a retry that meets a worker without the tool neither loses an attempt nor gains one', async () => {
  await yard.add('worker', { TASKYARD_TOOLS: '' });
  const user = await yard.user();
  const wasLeftOnARetry = async (id: string) =>
    (await yard.temporal.workflow.getHandle(id).fetchHistory()).events!.some(
      (event, index, all) =>
        event.activityTaskStartedEventAttributes?.attempt === 2 &&
        all[index + 1]?.activityTaskFailedEventAttributes?.failure?.applicationFailureInfo?.type === 'TOOL_MISSING',
    );
  // Temporal chooses the worker, so this goes on until it has chosen as the test needs.
  for (let isSeen = false; !isSeen;) {
    const tasks = await Promise.all(
      [3, 3, 3, 9, 9, 9].map((failUntil) => user.run('scripted', { failUntil }, { max_attempts: 3 })),
    );
    expect(tasks.map(({ id, status, attempt }) => [status, attempt, yard.journal(id)])).toEqual(
      tasks.map((_, index) => [index < 3 ? 'succeeded' : 'failed', 3, ['scripted 1', 'scripted 2', 'scripted 3']]),
    );
    isSeen = (await Promise.all(tasks.map(({ id }) => wasLeftOnARetry(id)))).includes(true);
  }
});
