import { Agent, look, order, TASKS, tell } from '../../support/agent';
import { surfaceFor } from '../../support/packs';
import { yard } from '../../support/shared-yard';
import { ok, type User } from '../../support/user';

let admin: User;
/** Two keys with the scope `agent` alone, and one that also has `tasks`. */
let own: User, stranger: User, client: User;
beforeEach(async () => {
  admin = await yard.user();
  own = await yard.keyFor(admin.name, ['agent']);
  stranger = await yard.keyFor(admin.name, ['agent']);
  client = await yard.keyFor(admin.name, ['agent', 'tasks']);
});

const statusOf = async (user: User, id: string, verb: string, body = {}) =>
  (await user.post(`${TASKS}/${id}/${verb}`, body)).status;
const failure = { error: { message: 'It broke.' } };

async function heldBy(user: User, fields: object = {}) {
  const { id } = await order(admin, fields);
  expect((await new Agent(user).claim({}, 30)).id).toBe(id);
  return id;
}

test('of all routes, an agent’s key may only read another key’s task, and not even that of a tool', async () => {
  const body = {
    ...failure,
    reason: 'x',
    summary: 'x',
    feedback: 'x',
    instructions: 'x',
    files: { a: { filename: 'a' } },
    llm_api_key_claim_handle: 'x',
  };
  const tasks = {
    held: await heldBy(own),
    uploading: (await order(admin, { files: body.files })).id,
    tool: (await admin.process((await admin.upload('word-count', { text: 'a' })).id)).id,
  };
  const before = await Promise.all(Object.values(tasks).map((id) => yard.record(id)));
  const allowed: string[] = [];
  for (const { prefix, routes } of (await surfaceFor(yard)).apis) {
    for (const { method, path } of routes) {
      for (const [name, id] of path.includes('/tasks/:id') ? Object.entries(tasks) : [['none', tasks.held]]) {
        const answer = await fetch(stranger.url + prefix + path.replace(':id', id), {
          method: method.toUpperCase(),
          headers: { authorization: `Bearer ${stranger.key}`, 'content-type': 'application/json' },
          body: method === 'post' ? JSON.stringify(body) : undefined,
        });
        await answer.body?.cancel();
        // The assignee's verbs answer 409 while nobody holds the task.
        const isRefused =
          answer.status === 403 ||
          (name === 'tool' && answer.status === 404) ||
          (name === 'uploading' && answer.status === 409 && method === 'post' && prefix === '/api/v1');
        if (!isRefused) allowed.push(`${method} ${prefix}${path}${name === 'tool' ? ' of a tool' : ''}`);
      }
    }
  }
  expect([...new Set(allowed)].sort()).toEqual([
    'get /api/v1/tasks',
    'get /api/v1/tasks/:id',
    'get /api/v1/tasks/:id/context',
    'get /api/v1/tasks/:id/git',
    'get /api/v1/tasks/:id/stream',
    'get /v1/tasks/:id/downloads',
    'post /api/v1/tasks',
    'post /api/v1/tasks/claim',
  ]);
  for (const { _id, status } of before) expect((await yard.record(_id)).status).toEqual(status);
});

test('a task is cancelled by its creator, its holder, or a key with the scope tasks', async () => {
  expect(await statusOf(own, await heldBy(own), 'cancel')).toBe(200);
  for (const [creator, canceller, status] of [
    [own, own, 200],
    [own, client, 200],
    [own, stranger, 403],
  ] as const)
    expect(await statusOf(canceller, (await order(creator)).id, 'cancel')).toBe(status);
});

test('only its creator or an admin replaces a task’s input, and only its holders retry one with credentials', async () => {
  await yard.admin.secrets.set(admin.name, 'LLM', 'a value');
  const id = await heldBy(own, { input: { n: 1 }, credentials: { llm_api_key: 'secret:LLM' } });
  await tell(own, id, 'fail', failure);
  const override = { override_input: { n: 2 } };
  for (const user of [stranger, client, own]) expect(await statusOf(user, id, 'retry', override)).toBe(403);
  for (const user of [stranger, client]) expect(await statusOf(user, id, 'retry')).toBe(403);
  expect(await tell(own, id, 'retry')).toMatchObject({ state: 'pending', input: { n: 1 } });
  expect((await tell(admin, id, 'retry', override)).input).toEqual({ n: 2 });
  expect((await tell(own, (await order(own)).id, 'retry', override)).input).toEqual({ n: 2 });
});

test.each<[string, (id: string) => Promise<unknown>]>([
  [
    'rejected',
    async (id) => (await tell(own, id, 'escalate', { reason: 'x' }), tell(admin, id, 'reject', { feedback: 'No.' })),
  ],
  ['failed', (id) => tell(admin, id, 'fail', failure)],
  ['cancelled', (id) => tell(admin, id, 'cancel')],
  ['cancelled through /v1', (id) => admin.cancel(id)],
  [
    'cancelled in Temporal',
    async (id) => yard.temporal.workflow.getHandle((await yard.record(id)).workflowId).cancel(),
  ],
])('what an admin has %s, only an admin reopens', async (_, end) => {
  const { id } = await order(own);
  await new Agent(own).claim({}, 30);
  await end(id);
  await admin.ended(id);
  for (const user of [own, client, stranger]) expect(await statusOf(user, id, 'retry')).toBe(403);
  await tell(admin, id, 'retry');
  ok(await client.post(`/v1/tasks/${id}/cancel`, {}, { prefer: 'wait=30' }));
  expect((await tell(own, id, 'retry')).state).toBe('pending');
});

test('a tool’s result and files reach an agent’s key only with a task that it was given', async () => {
  const tool = await admin.process((await admin.upload('word-count', { text: 'a b' })).id);
  expect((await own.post(TASKS, { title: 'A look', type: 'code', depends_on: [tool.id] })).status).toBe(403);

  const { id } = await order(client, { depends_on: [tool.id] });
  await new Agent(own).claim({}, 30);
  const seenBy = async (user: User) => {
    const { documents, attachments } = ok(await user.get(`${TASKS}/${id}/context`)).data;
    return documents.length + attachments.length;
  };
  expect([await seenBy(stranger), await seenBy(own), await seenBy(client)]).toEqual([0, 2, 2]);
});

test('a key uploads the files of its own task, and gets no URLs by repeating another’s create', async () => {
  const request = { request_id: 'once', files: { brief: { filename: 'brief.md' } } };
  const { id, uploads } = await order(own, request);
  expect([Object.keys(uploads), (await order(stranger, request)).uploads]).toEqual([['brief'], undefined]);
  expect((await own.post(`/v1/tasks/${id}/upload-urls`, request)).status).toBe(200);
  expect((await look(own, id)).state).toBe('pending');
});
