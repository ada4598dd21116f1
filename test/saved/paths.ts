import { randomUUID } from 'node:crypto';
import { Agent, order, tell } from '../support/agent';
import type { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import type { OwnServers } from '../support/own-servers';
import type { Receiver } from '../support/receiver';
import { put, type User } from '../support/user';

export interface Stage {
  yard: Deployment;
  servers: OwnServers;
  user: User;
  /** The same account, on an API process whose deadlines are a few seconds. */
  hasty: User;
  receiver: Receiver;
  /** It fails the first try of each event. */
  callback_url: string;
}

/** A task that only the returned agent can claim, and that it has claimed. */
async function held(user: User, fields: object = {}, claim: object = {}) {
  const routing_tags = [randomUUID()];
  const { id } = await order(user, { routing_tags, ...fields });
  const agent = new Agent(user);
  const again = () => agent.claim({ routing_tags, ...claim }, 30);
  await again();
  return { id, agent, again };
}

async function resetToItsStart(yard: Deployment, workflowId: string) {
  await yard.temporal.workflowService.resetWorkflowExecution({
    namespace: yard.env.TEMPORAL_NAMESPACE,
    workflowExecution: { workflowId },
    workflowTaskFinishEventId: 4 as any,
    requestId: randomUUID(),
  });
  await yard.closedAs(workflowId);
}

const idOf = async (task: Promise<{ id: string }>) => (await task).id;

/** Every way through the task workflow. Each gives its task's id. They run one after another. */
export const PATHS: Record<string, (stage: Stage) => Promise<string>> = {
  'a short tool': ({ user, callback_url }) => idOf(user.run('empty', {}, { callback_url })),
  'agents that are slow, skipped and retried': ({ user }) =>
    idOf(user.run('steps', { first: { sleep: 1500 }, skipSecond: true, third: { failUntil: 2 } })),
  'a tool out of attempts': ({ user }) => idOf(user.run('scripted', { failUntil: 9 }, { max_attempts: 2 })),
  'a tool past its timeout': ({ user }) => idOf(user.run('scripted', { gate: 'never' }, { timeout_seconds: 2 })),
  async 'uploads that are missing at first'({ user }) {
    const { id } = await user.create('word-count');
    const { uploads } = (await user.post(`/v1/tasks/${id}/upload-urls`, { files: { text: { filename: 'a.txt' } } }))
      .body;
    await user.post(`/v1/tasks/${id}/process`);
    await put(uploads.text, 'saved words');
    return idOf(user.process(id));
  },
  async 'process after a top-up'({ yard }) {
    const poor = await yard.user({ credits: 1 });
    const { id } = await poor.upload('word-count', { text: 'a' });
    await poor.post(`/v1/tasks/${id}/process`);
    await yard.admin.credits.grant(poor.name, 5);
    return idOf(poor.process(id));
  },
  'expiry without URLs': ({ hasty }) => idOf(hasty.run('word-count')),
  'expiry with the files in': async ({ hasty }) =>
    idOf(hasty.ended(await idOf(hasty.upload('word-count', { text: 'a' })))),
  'expiry in the queue': ({ hasty }) => idOf(hasty.run('agent', { title: 'a', type: 'code', role: 'nobody' })),
  async 'the signal cancel'({ user }) {
    const { id } = await user.reaches(await idOf(user.create('scripted', { gate: 'never' })), 'running');
    await user.post(`/v1/tasks/${id}/cancel`);
    return id;
  },
  async 'the Web UI’s Cancel, and a dependent'({ user, yard }) {
    const { id } = await user.create('word-count');
    const dependent = await user.create('empty', {}, { depends_on: [id, await idOf(user.run('empty'))] });
    await yard.temporal.workflow.getHandle(id).cancel();
    return idOf(user.ended(dependent.id));
  },
  async 'every verb of an agent and its reviewers'({ user }) {
    const { id, agent, again } = await held(user, { requires_review: true, auto_retry: true });
    await agent.tell(id, 'start');
    await agent.tell(id, 'handoff', { summary: 'Begun.' });
    await agent.tell(id, 'fail', { error: { message: 'No.' } });
    await again();
    await agent.tell(id, 'escalate', { reason: 'How?' });
    await tell(user, id, 'resolve-escalation', { instructions: 'Thus.' });
    await tell(user, id, 'reassign', { reason: 'Yours.', preferred_agent_id: agent.id });
    await again();
    await put((await agent.tell(id, 'output-urls', { files: { a: { filename: 'a.txt' } } })).uploads.a, 'an output');
    await agent.tell(id, 'complete', { output: 1, git_info: { branches: ['a'] } });
    await tell(user, id, 'approve-output');
    await tell(user, id, 'request-changes', { feedback: 'More.', override_input: { a: 1 } });
    await again();
    await agent.tell(id, 'complete', { output: 2 });
    await tell(user, id, 'reject', { feedback: 'No.' });
    await tell(user, id, 'skip', { reason: 'Moot.' });
    return id;
  },
  async 'a lease renewed and lost, then a timeout'({ user }) {
    const { id, agent, again } = await held(user, { timeout_minutes: 0.1, max_retries: 1 }, { lease_seconds: 2 });
    await agent.tell(id, 'heartbeat');
    await user.reaches(id, 'queued');
    await again();
    await eventually(async () => (await agent.send(id, 'heartbeat')).status === 409);
    return idOf(user.ended(id));
  },
  async 'a budget, a retry and a cancel'({ user }) {
    const { id, agent } = await held(user, { token_budget: 1, credentials: { llm_api_key: 'secret:LLM' } });
    await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 2 } });
    await tell(user, id, 'retry');
    return idOf(tell(user, id, 'cancel'));
  },
  async 'a long history'({ user, yard }) {
    const { id, agent } = await held(user);
    const { runId } = await yard.record(id);
    while ((await yard.record(id)).runId === runId)
      await agent.tell(id, 'handoff', { summary: 'a', padding: 'x'.repeat(60_000) });
    await agent.tell(id, 'handoff', { summary: 'The last.' });
    return idOf(agent.tell(id, 'complete'));
  },
  async 'a task in flight, told to catch up'({ user, yard }) {
    const { id } = await held(user, { timeout_minutes: 10_000 });
    const workflow = yard.temporal.workflow.getHandle((await yard.record(id)).workflowId);
    await workflow.signal('catch-up', { task: id });
    await workflow.query('task');
    return id;
  },
  async 'a direct start, reset after its ending'({ user, yard }) {
    const workflowId = 'started-directly';
    await yard.temporal.workflow
      .execute('task', { taskQueue: 'taskyard', workflowId: 'refused', args: [{}] })
      .catch(() => undefined);
    const { id } = await yard.temporal.workflow.execute('task', {
      taskQueue: 'taskyard',
      workflowId,
      args: [{ account: user.name, kind: 'scripted' }],
    });
    await resetToItsStart(yard, workflowId);
    return id;
  },
  async 'a reset after a deadline has passed'({ hasty, yard }) {
    const { id } = await hasty.run('word-count');
    await resetToItsStart(yard, id);
    return id;
  },
  async 'a record that is ahead of its workflow'({ user, yard }) {
    const { id, agent } = await held(user);
    await yard.collection('tasks').updateOne({ _id: id }, { $inc: { 'status.seq': 1 } });
    return idOf(agent.tell(id, 'complete'));
  },
  async 'a record that is behind its workflow'({ user, yard }) {
    const { id, agent } = await held(user);
    const older = await yard.record(id);
    await agent.tell(id, 'start', { execution_environment: { image: 'saved' } });
    await yard.collection('tasks').replaceOne({ _id: id }, older);
    return idOf(agent.tell(id, 'fail', { error: { message: 'Saved.', details: { whole: true } } }));
  },
  async 'a tool at work whose workflow is lost, and resumed'({ user, yard }) {
    const { id } = await user.create('steps', { second: { gate: 'resumed' } });
    await yard.noted(id, 'second 1');
    await yard.forget(id);
    await eventually(async () => (await yard.record(id)).epoch === 2, 120_000);
    yard.open('resumed');
    return idOf(user.ended(id));
  },
  async 'with no worker, a deletion, and a completion on a lease that is due'({ user, yard }) {
    const { id, agent } = await held(user, { max_retries: 0 }, { lease_seconds: 2 });
    const deleted = await user.create('word-count');
    await yard.worker.stop('SIGTERM');
    await user.send('DELETE', `/v1/tasks/${deleted.id}`);
    await Promise.all([agent.send(id, 'complete'), yard.worker.start()]);
    await yard.closedAs(deleted.id);
    return idOf(user.ended(id));
  },
  async 'a cancel that comes together with a deadline'({ user, yard }) {
    const { id } = await user.create('steps', { second: { gate: 'never' } }, { timeout_seconds: 5 });
    await yard.noted(id, 'second 1');
    await yard.cancelAtDeadline(id);
    return idOf(user.ended(id));
  },
  async 'tasks that a worker without their tool leaves for another'({ user, yard }) {
    await yard.worker.stop('SIGTERM');
    const lacking = await yard.add('worker', { TASKYARD_TOOLS: '' });
    const plain = await user.create('priced');
    const { id } = await user.upload('steps', { data: 'a' }, { input: { skipSecond: true } });
    await user.post(`/v1/tasks/${id}/process`);
    await Promise.all([yard.worker.start(), lacking.stop('SIGTERM')]);
    await user.ended(plain.id);
    return idOf(user.ended(id));
  },
  'a tool that logs, and fails with its stack': ({ user }) =>
    idOf(user.run('talker', { word: 'saved', failUntil: 9 }, { max_attempts: 2 })),
  'a failure that is refunded': ({ user }) => idOf(user.run('lenient')),
  async 'a task that expires because no worker can run it'({ hasty, yard }) {
    await yard.worker.stop('SIGTERM');
    const lacking = await yard.add('worker', { TASKYARD_TOOLS: '' });
    const { id } = await hasty.run('priced');
    await Promise.all([yard.worker.start(), lacking.stop('SIGTERM')]);
    return id;
  },
  async 'MongoDB down at the ending, and a worker’s shutdown'({ user, yard, servers }) {
    const { id } = await user.create('scripted', { gate: 'outage' });
    await yard.noted(id, 'scripted 1');
    await yard.worker.stop('SIGTERM');
    await yard.worker.start();
    await eventually(() => yard.journal(id).length === 3);
    await servers.named('mongodb').stop('SIGKILL');
    yard.open('outage');
    await eventually(
      async () =>
        (await yard.temporal.workflow.getHandle(id).describe()).raw.pendingActivities?.[0]?.activityType?.name ===
        'endTask',
    );
    await servers.named('mongodb').start();
    await yard.closedAs(id);
    return id;
  },
};
