import { randomUUID } from 'node:crypto';
import { prefixedId } from '../../../task/ids';
import { Agent, codeOf, look, TASKS, tell } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import { receiving } from '../../support/receiver';
import { ok } from '../../support/user';
import { admin, agent, failure, held, withAgent } from './agent-pair';

const receiver = receiving();
withAgent();

test('a reported failure is retried after a backoff while attempts remain, unless it is unrecoverable', async () => {
  const id = await held({ max_retries: 1 });
  expect(await agent.tell(id, 'fail', failure())).toMatchObject({
    state: 'pending',
    retry_count: 1,
    assigned_agent_id: null,
  });
  expect((await agent.claim({}, 20)).id).toBe(id);
  expect(await agent.tell(id, 'fail', failure())).toMatchObject({
    state: 'failed',
    error: failure().error,
    attempts: [{ outcome: 'failed' }, { outcome: 'failed' }],
  });
  expect((await yard.record(id)).timeline.map((change: any) => change.state)).toEqual([
    'queued',
    'claimed',
    'blocked',
    'queued',
    'claimed',
    'failed',
  ]);
  expect((await agent.tell(await held({ auto_retry: true }), 'fail', failure(false))).state).toBe('failed');
  expect(
    await look(
      admin,
      (await admin.create('agent', { title: 'a', type: 'code', priority: 'low' }, { priority: 'high' })).id,
    ),
  ).toMatchObject({ auto_retry: true, priority: 'high' });
});

test('review, rework and escalation, with a webhook for each ending', async () => {
  const id = await held({ callback_url: `${receiver.url}/rework`, input: { try: 1 } });
  expect((await agent.tell(id, 'complete', { output: 'draft', verification: { passed: false } })).state).toBe(
    'output_pending_assessment',
  );
  expect(
    await tell(admin, id, 'request-changes', {
      feedback: 'Longer.',
      override_input: { try: 2 },
      preferred_agent_id: agent.id,
    }),
  ).toMatchObject({ state: 'pending', rework_count: 1 });
  expect(await new Agent(admin).claim()).toBeUndefined();
  expect(await agent.claim()).toMatchObject({
    input: { try: 2 },
    context: { documents: [{ type: 'feedback', content: 'Longer.' }] },
  });

  expect(await agent.tell(id, 'escalate', { reason: 'How long?' })).toMatchObject({
    state: 'escalated',
    escalation: { reason: 'How long?' },
  });
  await tell(admin, id, 'resolve-escalation', { instructions: 'A page.' });
  expect((await agent.claim()).context.documents.map((one: any) => one.content)).toEqual(['Longer.', 'A page.']);
  await agent.tell(id, 'complete', { output: 'page', verification: { passed: false } });
  expect(await tell(admin, id, 'reject', { feedback: 'No.' })).toMatchObject({
    state: 'failed',
    error: { category: 'rejected', message: 'No.' },
  });
  expect((await tell(admin, id, 'skip', { reason: 'Moot.' })).output).toEqual({ skipped: true, reason: 'Moot.' });

  const events = (await receiver.gets('/rework', 2)).map(({ event }) => event);
  expect(events.map((event) => event.type).sort()).toEqual(['task.failed', 'task.succeeded']);
  expect(events[0].id).not.toBe(events[1].id);
});

test('there are ten rounds of changes at most', async () => {
  const id = await held({ requires_review: true });
  for (let round = 0; round < 10; round++) {
    await agent.tell(id, 'complete');
    await tell(admin, id, 'request-changes', { feedback: 'More.' });
    await agent.claim();
  }
  await agent.tell(id, 'complete');
  expect((await admin.post(`${TASKS}/${id}/request-changes`, { feedback: 'More.' })).body.error.message).toContain(
    '10 rounds',
  );
  expect((await tell(admin, id, 'approve-output')).state).toBe('completed');
});

test('an ended task is retried after Temporal has forgotten its workflow', async () => {
  const id = await held();
  await tell(admin, id, 'cancel');
  expect(codeOf(await agent.send(id, 'heartbeat'))).toEqual([409, 'INVALID_STATE_TRANSITION']);
  const workflowId = prefixedId('task', id);
  expect(await yard.closedAs(workflowId)).toBe('CANCELLED');
  await yard.forget(workflowId);
  await tell(admin, id, 'retry', { override_input: { again: true } });
  expect((await agent.claim()).input).toEqual({ again: true });
  expect((await agent.tell(id, 'complete')).state).toBe('completed');
}, 120_000);

test('an admin who names an attempt fails only that one', async () => {
  const id = await held();
  const fail = (agent_id: string) => admin.post(`${TASKS}/${id}/fail`, { ...failure(), agent_id });
  expect([(await fail(randomUUID())).status, ok(await fail(agent.id)).data.state]).toEqual([403, 'failed']);
});

test('progress does not go back within an attempt, nor in review', async () => {
  const id = await held({ requires_review: true });
  const shown = [];
  for (const [verb, percent] of [['heartbeat', 80], ['heartbeat', 40], ['complete']] as const) {
    await agent.tell(id, verb, { progress: { percent } });
    shown.push(ok(await admin.get(`/tasks/${id}`)).progress);
  }
  expect(shown).toEqual([80, 80, 95]);
});

test('budgets are summed over attempts, and only an admin’s retry starts them anew', async () => {
  const id = await held({ token_budget: 100, auto_retry: true });
  await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 40, tokens_out: 20 } });
  await agent.tell(id, 'fail', failure());
  await tell(admin, id, 'reassign', { reason: 'No need to wait.' });
  await agent.claim();
  expect((await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 40 } })).state).toBe('claimed');
  expect(await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 41 } })).toMatchObject({
    state: 'failed',
    error: { category: 'budget_exceeded' },
  });
  for (const [retrier, state] of [
    [agent.user, 'failed'],
    [admin, 'claimed'],
  ] as const) {
    await tell(retrier, id, 'retry');
    await agent.claim();
    expect((await agent.tell(id, 'heartbeat', { metrics: { tokens_in: 1 } })).state).toBe(state);
  }
  await tell(admin, id, 'cancel');

  for (const [cap, metrics] of [
    [{ cost_cap_usd: 0.5 }, { cost_usd: 0.51 }],
    [{ max_iterations: 3 }, { iterations: 4 }],
  ]) {
    expect(await agent.tell(await held(cap), 'complete', { output: 'kept', metrics })).toMatchObject({
      state: 'output_pending_assessment',
      output: 'kept',
    });
  }
});
