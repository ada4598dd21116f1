// What Agirunner's own SDK and runtime send.
import { randomUUID } from 'node:crypto';
import { Agent, codeOf, look, order, TASKS, tell } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import { ok, type User } from '../../support/user';

let admin: User;
let key: User;
beforeEach(async () => {
  admin = await yard.user();
  key = await yard.keyFor(admin.name, ['agent']);
});

const claim = () => new Agent(key).claim({}, 30);
const failure = { error: { message: 'It broke.' } };

test.each<[string, (id: string) => Promise<unknown>]>([
  ['failed', (id) => tell(key, id, 'fail', failure)],
  [
    'escalated',
    async (id) => (
      await tell(key, id, 'escalate', { reason: 'x' }),
      tell(admin, id, 'resolve-escalation', { instructions: 'x' })
    ),
  ],
  ['completed', async (id) => (await tell(key, id, 'complete'), tell(admin, id, 'request-changes', { feedback: 'x' }))],
])('a second agent on a key needs no ids once the first has itself %s', async (_, letGo) => {
  const { id } = await order(admin, { max_retries: 1 });
  await claim();
  await letGo(id);
  await claim();
  await tell(key, id, 'heartbeat');
  expect(await tell(key, id, 'complete', { output: 2 })).toMatchObject({ state: 'completed', output: 2 });
});

test.each([
  ['fail', failure],
  ['reassign', { reason: 'x' }],
])('after an admin’s %s, the first agent may still be at work, and the second must name itself', async (verb, body) => {
  const { id } = await order(admin, { max_retries: 1 });
  await claim();
  await tell(admin, id, verb, body);
  const { lease_id } = await claim();
  expect(codeOf(await key.post(`${TASKS}/${id}/complete`, {}))).toEqual([409, 'LEASE_LOST']);
  expect((await tell(key, id, 'complete', { lease_id })).state).toBe('completed');
});

test('a create’s fields come back whole, and the claim leaves the task’s own context alone', async () => {
  const fields = {
    parent_id: randomUUID(),
    role_config: { tools: ['git'], model: null },
    environment: { branch: 'main' },
    resource_bindings: [{ type: 'git_repository', url: 'https://git.example/a' }],
    is_orchestrator_task: true,
    heard_of_nowhere: { a: [1] },
    context: { documents: ['mine'], other: 1 },
  };
  const { id, ...created } = await order(admin, { ...fields, state: 'forged', assigned_agent_id: randomUUID() });
  await order(admin, { priority: 'low' });
  expect(created).toMatchObject({ ...fields, state: 'pending', assigned_agent_id: null });
  for (const filter of [`parent_id=${fields.parent_id}`, 'is_orchestrator_task=true'])
    expect(ok(await admin.get(`${TASKS}?${filter}`)).data).toMatchObject([{ id }]);

  const claimed = await claim();
  expect(claimed).toMatchObject({ ...fields, context: { ...fields.context, attachments: [] } });
  expect(claimed.context_packet).toEqual({ documents: [] });
});

test('what an agent reports comes back whole, and its figures count in any form', async () => {
  const { id } = await order(admin, { cost_cap_usd: 0.2, max_iterations: 2 });
  await claim();
  const execution_environment = { image: 'node:22', limits: { cpu: 2 } };
  expect(await tell(key, id, 'start', { execution_environment })).toMatchObject({ execution_environment });
  const error = {
    category: 'x',
    message: 'm '.repeat(6000),
    recoverable: false,
    details: { code: 2 },
    stack: 'at a\nat b',
  };
  const metrics = { iterations: [], cost_usd: '0.12', tokens_in: { cached: 1 } };
  await tell(key, id, 'fail', { error, metrics });
  expect(await look(admin, id)).toMatchObject({ error, metrics });

  await tell(key, id, 'retry');
  expect(await claim()).toMatchObject({ error: null, execution_environment: null });
  const completed = await tell(key, id, 'complete', { metrics });
  expect([completed.metrics, completed.attempts[1].message]).toEqual([
    metrics,
    expect.stringContaining('0.24, past its cost_cap_usd'),
  ]);
  expect((await tell(admin, id, 'reject', { feedback: 'No.' })).error).toEqual({
    category: 'rejected',
    message: 'No.',
    recoverable: false,
  });

  await tell(admin, id, 'retry');
  await claim();
  const notes = { reason: 'Stuck.', context: { tried: ['a'] }, work_so_far: 'Half.' };
  expect((await tell(key, id, 'escalate', notes)).escalation).toMatchObject(notes);
});

test('a failure whose details are past the limit is still taken, and says what was left out', async () => {
  const { id } = await order(admin);
  await claim();
  const { error } = await tell(key, id, 'fail', { error: { message: 'Short.', stack: 'x'.repeat(300_000) } });
  expect(error).toMatchObject({ message: 'Short.', omitted: expect.stringContaining('256 KiB') });
});
