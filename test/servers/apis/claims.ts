import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { prefixedId } from '../../../task/ids';
import { Agent, codeOf, look, order, TASKS, tell } from '../../support/agent';
import { secondApi, yard } from '../../support/shared-yard';
import { eventually } from '../../support/eventually';
import type { Role } from '../../support/role';
import { sized } from '../../support/sized';
import { InsistentUser, type User } from '../../support/user';

let user: User;
let second: Role;
beforeAll(async () => (second = await secondApi()));
beforeEach(async () => (user = await yard.user()));

test('20 agents through two API processes drain their tasks, each claimed once', async () => {
  const share = sized(2, 5);
  const tasks: string[] = [];
  const claimed: string[] = [];
  const work = async (index: number) => {
    const agent = new Agent(new InsistentUser(index % 2 ? user : user.at(second.url)));
    for (let count = 0; count < share; count++) tasks.push((await order(agent.user, { request_id: randomUUID() })).id);
    while (claimed.length < 20 * share) {
      const task = await agent.claim({}, 1);
      if (!task) continue;
      claimed.push(task.id);
      expect(
        (await agent.tell(task.id, 'complete', { lease_id: task.lease_id, request_id: 'done' })).attempts,
      ).toHaveLength(1);
    }
  };
  await Promise.all(Array.from({ length: 20 }, (_, index) => work(index)));
  expect(claimed.sort()).toEqual(tasks.sort());
}, 150_000);

test('a claim needs all of a task’s tags and its role, and takes the highest priority, then the oldest', async () => {
  const titleFor = async (fields: object) => (await new Agent(user).claim(fields))?.title;
  const workflow_id = randomUUID();
  await order(user, { title: 'three tags', routing_tags: ['gpu', 'eu', 'big'] });
  await order(user, { title: 'reviewer 1', role: 'reviewer' });
  await order(user, { title: 'reviewer 2', role: 'reviewer' });
  await order(user, { title: 'urgent reviewer', role: 'reviewer', priority: 'high' });
  await order(user, { title: 'tagged writer', role: 'writer', routing_tags: ['eu'] });
  await order(user, { title: 'grouped', workflow_id, priority: 'low' });

  expect(await new Agent(await yard.user()).claim()).toBeUndefined();
  expect(await titleFor({ workflow_id })).toBe('grouped');
  expect(await titleFor({ routing_tags: ['gpu', 'eu'] })).toBeUndefined();
  expect(await titleFor({ routing_tags: ['big', 'other', 'eu', 'gpu'] })).toBe('three tags');
  expect(await titleFor({ routing_tags: ['role:reviewer'] })).toBe('urgent reviewer');
  expect(await titleFor({ routing_tags: ['reviewer'] })).toBe('reviewer 1');
  expect(await titleFor({})).toBe('reviewer 2');
  expect(await titleFor({})).toBeUndefined();
  expect(await titleFor({ routing_tags: ['writer', 'eu'] })).toBe('tagged writer');
});

test('a pair holds one task, however often it asks at once, and another worker id gets another', async () => {
  for (let count = 0; count < 4; count++) await order(user);
  const id = randomUUID();
  const claims = await Promise.all(
    [user, user.at(second.url), user, user.at(second.url)].map((one) => new Agent(one, id).claim()),
  );
  expect(new Set(claims.map((task) => `${task.id} ${task.lease_id}`)).size).toBe(1);
  expect((await new Agent(user, id).claim({ worker_id: randomUUID() })).id).not.toBe(claims[0].id);
  expect([await new Agent(user).claim(), await new Agent(user).claim()].map((task) => task?.state)).toEqual([
    'claimed',
    'claimed',
  ]);
});

test('a waiting claim gets a task made on another process, but not once its caller has left', async () => {
  const leaving = new AbortController();
  const left = user
    .send('POST', `${TASKS}/claim`, { agent_id: randomUUID() }, { prefer: 'wait=30' }, leaving.signal)
    .catch(() => 'left');
  const waiting = new Agent(user).claim({ routing_tags: ['late'] }, 30);
  const { id } = await order(user.at(second.url), { routing_tags: ['late'] });
  expect((await waiting).id).toBe(id);

  const served = () => yard.api.lines().filter((line) => line.route?.endsWith('/claim')).length;
  await eventually(() =>
    yard.api.lines().some((line) => line.key_id && line.status === 200 && line.route.endsWith('/claim')),
  );
  const before = served();
  leaving.abort();
  await Promise.all([left, eventually(() => served() > before)]);
  const next = await order(user);
  expect((await new Agent(user).claim({}, 5)).id).toBe(next.id);
});

test('an agent that goes silent loses its lease, another finishes, and its late completion is refused', async () => {
  const [silent, other] = [new Agent(user), new Agent(user)];
  const { id } = await order(user);
  await silent.claim({ lease_seconds: 2 });
  const history = async () => (await yard.temporal.workflow.getHandle(prefixedId('task', id)).fetchHistory()).events!;
  for (let beat = 0; beat < 12; beat++) await Promise.all([silent.tell(id, 'heartbeat'), delay(250)]);
  expect(
    (await history()).filter(
      (event) => event.workflowExecutionUpdateAcceptedEventAttributes ?? event.workflowExecutionSignaledEventAttributes,
    ),
  ).toHaveLength(1);

  const { lease_id } = await other.claim({}, 30);
  for (const verb of ['complete', 'heartbeat'])
    expect(codeOf(await silent.send(id, verb))).toEqual([409, 'LEASE_LOST']);
  const nameless = await user.post(`${TASKS}/${id}/fail`, { error: { message: 'Whose?' } });
  expect(nameless.body.error).toMatchObject({ code: 'LEASE_LOST', message: expect.stringContaining('lease_id') });
  await tell(user, id, 'complete', { lease_id, output: 'by the other' });
  expect(codeOf(await silent.send(id, 'complete', { output: 'late' }))).toEqual([409, 'LEASE_LOST']);
  expect(await look(user, id)).toMatchObject({
    output: 'by the other',
    attempts: [{ agent_id: silent.id, outcome: 'lease_lost' }, { outcome: 'completed' }],
  });
});

test('a lease is neither cut short nor drawn out by an API process’s clock', async () => {
  const NODE_OPTIONS = `--require ${require.resolve('../../support/shifted-clock.cjs')}`;
  const wrong = [-600_000, 600_000].map(async (shift) => {
    const api = await yard.add('api', { NODE_OPTIONS, CLOCK_SHIFT_MS: `${shift}` });
    const own = await yard.user();
    const [{ id }, agent] = [await order(own, { max_retries: 0 }), new Agent(own.at(api.url))];
    await agent.claim({ lease_seconds: 4 }, 30);
    for (const until = Date.now() + 6000; Date.now() < until; await delay(300)) await agent.tell(id, 'heartbeat');
    await api.stop();
    await own.reaches(id, 'failed');
    return (await look(own, id)).error.category;
  });
  expect(await Promise.all(wrong)).toEqual(['lease_lost', 'lease_lost']);
});

test('an attempt times out, and the last one fails the task', async () => {
  const agent = new Agent(user);
  const { id } = await order(user, { timeout_minutes: 0.01, max_retries: 1 });
  await agent.claim();
  await eventually(async () => (await agent.claim({}, 1))?.attempts.length === 2);
  expect(await user.ended(id)).toMatchObject({ attempt: 2, error: { code: 'TIMEOUT' } });
});

test('a claim whose API process dies halfway leaves the task claimable', async () => {
  const { id } = await order(user);
  const doomed = await yard.add('api');
  await user.at(doomed.url).get(TASKS);
  // With the worker frozen, the claim stops between its reservation and the workflow's answer.
  yard.worker.child.kill('SIGSTOP');
  const lost = new Agent(user.at(doomed.url)).claim({ lease_seconds: 2 }).catch(() => 'lost');
  await eventually(async () => (await yard.record(id)).queue.reservedUntil > 0);
  await doomed.stop('SIGKILL');
  yard.worker.child.kill('SIGCONT');
  expect(await lost).toBe('lost');
  const agent = new Agent(user);
  expect((await agent.claim({}, 30)).id).toBe(id);
  expect((await agent.tell(id, 'complete')).state).toBe('completed');
});

test('a task with a long history continues as a new run, and loses nothing', async () => {
  const agent = new Agent(user);
  const { id } = await order(user);
  const { lease_id } = await agent.claim({ lease_seconds: 600 });
  const { runId } = await yard.record(id);
  for (let count = 0; count < 75; count++)
    await agent.tell(id, 'handoff', { summary: `Note ${count}`, padding: 'x'.repeat(60_000), request_id: `h${count}` });
  expect((await yard.record(id)).runId).not.toBe(runId);
  expect((await agent.tell(id, 'handoff', { summary: 'A repeat', request_id: 'h0' })).latest_handoff.summary).toBe(
    'Note 74',
  );
  expect(await tell(user, id, 'complete', { lease_id })).toMatchObject({
    state: 'completed',
    attempts: [{ outcome: 'completed' }],
  });
  expect((await yard.record(id)).timeline.map((change: any) => change.state)).toEqual([
    'queued',
    'claimed',
    'succeeded',
  ]);
});
