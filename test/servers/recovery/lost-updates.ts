// Temporal keeps an Update only if the workflow task that handles it completes. These tests leave in the record what such a
// task writes before it is lost.
import { randomUUID } from 'node:crypto';
import { createLog } from '../../../infra/log';
import { readSettings } from '../../../infra/settings';
import { Store } from '../../../store/index';
import { keyId } from '../../../store/keys';
import { prefixedId } from '../../../task/ids';
import { SIGNALS } from '../../../task/messages';
import { apply } from '../../../task/transitions';
import { Agent, look, order, tell } from '../../support/agent';
import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { receiving } from '../../support/receiver';
import type { User } from '../../support/user';
import { statesOf, yard } from './yard';

const receiver = receiving();
let store: Store;
let user: User;
beforeAll(async () => {
  const settings = readSettings({ ...yard.env, TASKYARD_LOG_LEVEL: 'silent' });
  store = await Store.open(settings, createLog(settings));
});
afterAll(() => store.close());
beforeEach(async () => (user = await yard.user()));

async function writeAndLose(id: string, command: any, { commanded = true } = {}) {
  // Once the workflow has answered a query, it is waiting.
  await yard.temporal.workflow.getHandle(prefixedId('task', id)).query('task');
  const record = (await store.tasks.get(id))!;
  const task = apply(record, { seq: record.status.seq, ...command }, Date.now());
  const { state, updatedAt: at, attempt } = task.status;
  const version = {
    task,
    base: record.status.seq,
    changes: [{ state, at, attempt }],
    changedValues: ['result' as const],
    commanded,
  };
  expect(await store.recorder.write(version, { ...record, isRunning: async () => true })).toMatchObject({
    ahead: false,
  });
}

const claim = (lease?: number) => ({
  type: 'claim',
  leaseId: randomUUID(),
  keyId: keyId(user.key),
  agentId: randomUUID(),
  lease,
});
const completion = () => ({
  type: 'complete',
  by: { keyId: keyId(user.key) },
  result: '"kept"',
  outputs: [],
  verified: true,
  report: {},
});

test('the next command finds the workflow behind, and goes on from the record', async () => {
  const { id } = await order(user);
  await writeAndLose(id, claim(), { commanded: false });
  expect((await tell(user, id, 'start')).state).toBe('in_progress');
  expect(await statesOf(id)).toEqual(['queued', 'claimed', 'running']);
});

test('if none comes, upkeep wakes the workflow, and the lease runs out as any other', async () => {
  const { id } = await order(user);
  await writeAndLose(id, claim(2000));
  expect(await new Agent(user).claim({}, 30)).toMatchObject({
    id,
    attempts: [{ outcome: 'lease_lost' }, { outcome: null }],
  });
});

test.each([
  ['upkeep wakes the workflow', true],
  ['a cancel follows it', false],
])('an ending that readers have seen stands, and is announced, when %s', async (_, commanded) => {
  const hook = `/${randomUUID()}`;
  const { id } = await order(user, { callback_url: receiver.url + hook });
  await new Agent(user).claim();
  await writeAndLose(id, completion(), { commanded });
  const workflow = yard.temporal.workflow.getHandle(prefixedId('task', id));
  if (!commanded) await workflow.signal('cancel');
  expect(await workflow.result()).toMatchObject({ status: 'succeeded', result: { output: 'kept' } });
  expect([(await look(user, id)).output, await statesOf(id)]).toEqual(['kept', ['queued', 'claimed', 'succeeded']]);
  expect((await receiver.gets(hook)).map(({ event }) => event.type)).toEqual(['task.succeeded']);
});

test.each([
  ['succeeded', {}],
  ['failed', { refuse: 'No.' }],
])('a tool that has %s meets a record that is ahead, runs again, and ends', async (state, input) => {
  const gate = randomUUID();
  const { id } = await user.create('scripted', { gate, ...input });
  await user.reaches(id, 'running');
  await writeAndLose(uuidOf(id), { type: 'waits-seen', waits: [] }, { commanded: false });
  yard.open(gate);
  expect(await user.reaches(id, state)).toMatchObject({ attempt: 1 });
  expect(yard.journal(id)).toEqual(['scripted 1', 'scripted 1']);
});

describe('a command that a signal overtakes as it closes the run is answered, and carried out once', () => {
  type Scene = (id: string, agent: Agent) => Promise<any>;

  /** On a new task each time: a busy Temporal may take most of the request's patience to reach the frozen worker. */
  async function overtaken(prepare: Scene, send: Scene, tries = 4): Promise<any> {
    const [{ id }, agent] = [await order(user), new Agent(user)];
    await agent.claim();
    await prepare(id, agent);
    const workflow = yard.temporal.workflow.getHandle(prefixedId('task', id));
    yard.worker.child.kill('SIGSTOP');
    const [sent, answer] = [Date.now(), send(id, agent)];
    const settled = answer.catch(() => undefined);
    try {
      await eventually(async () => (await workflow.describe()).raw.pendingWorkflowTask?.startedTime);
      await workflow.signal(SIGNALS.catchUp, { task: 'another' });
    } finally {
      yard.worker.child.kill('SIGCONT');
    }
    if (Date.now() - sent > 3000 && tries > 1) return settled.then(() => overtaken(prepare, send, tries - 1));
    const task = await answer;
    expect(await yard.closedAs(workflow.workflowId)).toBe('COMPLETED');
    expect(JSON.stringify(await workflow.fetchHistory())).toContain('UNHANDLED_COMMAND');
    return { output: task.output, states: await statesOf(id) };
  }

  test('on an open task', async () => {
    const outcome = await overtaken(
      (id) => yard.temporal.workflow.getHandle(prefixedId('task', id)).query('task'),
      (id, agent) => agent.tell(id, 'complete', { output: 'kept' }),
    );
    expect(outcome).toEqual({ output: 'kept', states: ['queued', 'claimed', 'succeeded'] });
  });

  test('on one that it reopens', async () => {
    const outcome = await overtaken(
      async (id, agent) => {
        await agent.tell(id, 'fail', { error: { message: 'No.', recoverable: false } });
        await yard.closedAs(prefixedId('task', id));
      },
      (id) => tell(user, id, 'skip', { reason: 'Done elsewhere.' }),
    );
    expect(outcome).toMatchObject({ output: { skipped: true }, states: ['queued', 'claimed', 'failed', 'succeeded'] });
  });
});

test('a completion that meets a revoked lease is refused, though the workflow has not heard of that', async () => {
  const { id } = await order(user);
  const agent = new Agent(user);
  const { lease_id } = await agent.claim({ lease_seconds: 2 });
  const { runId, status } = await yard.record(id);
  // The next worker gets the lease's timer and the completion in one workflow task.
  await yard.worker.stop('SIGTERM');
  await eventually(() => Date.now() > status.work.attempts[0].claimedAt + 2000);
  expect(await store.liveness.revoke(id, runId, lease_id, Date.now())).toBe(true);
  expect((await agent.send(id, 'heartbeat')).body.error.code).toBe('LEASE_LOST');

  const late = () => agent.send(id, 'complete', { output: 'late', request_id: 'late' });
  const [first] = await Promise.all([late(), yard.worker.start()]);
  expect((first.status === 503 ? await late() : first).body.error?.code).toBe('LEASE_LOST');
  expect((await look(user, id)).attempts).toMatchObject([{ outcome: 'lease_lost' }]);
});
