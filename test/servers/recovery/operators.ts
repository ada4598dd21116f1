import { randomUUID } from 'node:crypto';
import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { prefixedId } from '../../../task/ids';
import { Agent, look, order } from '../../support/agent';
import { eventually } from '../../support/eventually';
import { receiving } from '../../support/receiver';
import { ok } from '../../support/user';
import { statesOf, yard } from './yard';

const receiver = receiving();
const handleOf = (id: string) => yard.temporal.workflow.getHandle(id);
const eventsOf = async (id: string) => (await handleOf(id).fetchHistory()).events!;

test.each([
  ['Cancel', (id: string) => handleOf(id).cancel(), 'CANCELLED'],
  ['the signal cancel', (id: string) => handleOf(id).signal('cancel'), 'CANCELLED'],
  ['Terminate', (id: string) => handleOf(id).terminate('A test'), 'TERMINATED'],
])(
  '%s ends the task as cancelled, stops its agent, refunds the rest, keeps its files, and tells everyone',
  async (_, act, closedAs) => {
    const user = await yard.user({ credits: 111 });
    const hook = `/${randomUUID()}`;
    const { id } = await user.upload(
      'steps',
      { data: 'x' },
      { input: { second: { gate: 'never' } }, callback_url: receiver.url + hook },
    );
    const dependent = await user.create('empty', {}, { depends_on: [id] });
    ok(await user.post(`/v1/tasks/${id}/process`));
    await yard.noted(id, 'second 1');
    await act(id);

    expect(await user.ended(id)).toMatchObject({ status: 'canceled', started_at: expect.any(String) });
    expect([await user.balance(), await yard.objects(id), await yard.closedAs(id)]).toEqual([
      100,
      ['inputs/data'],
      closedAs,
    ]);
    await yard.noted(id, 'second aborted');
    expect((await user.ended(dependent.id)).error.code).toBe('DEPENDENCY_FAILED');
    expect((await receiver.gets(hook)).map(({ event }) => event.type)).toEqual(['task.canceled']);
  },
);

test('after a reset a failed task goes on from that point, pays for no agent twice, and announces its new ending', async () => {
  const user = await yard.user({ credits: 500 });
  const { id } = await user.create(
    'steps',
    { second: { gate: 'mended' } },
    { timeout_seconds: 10, callback_url: `${receiver.url}/reset` },
  );
  expect((await user.ended(id)).error.code).toBe('TIMEOUT');
  await yard.closedAs(id);
  expect(await user.balance()).toBe(489);

  yard.open('mended');
  await yard.reset(id, 1);
  expect(await user.reaches(id, 'succeeded')).toMatchObject({
    error: null,
    credits: { credits_used: 111, credits_remaining: 389 },
  });
  expect(yard.journal(id).filter((line) => !line.endsWith('aborted'))).toEqual([
    'first 1',
    'second 1',
    'second 1',
    'third 1',
  ]);
  expect(await statesOf(id)).toEqual(['queued', 'running', 'failed', 'running', 'succeeded']);
  expect((await receiver.gets('/reset', 2)).map(({ event }) => event.type)).toEqual(['task.failed', 'task.succeeded']);
});

test('a reset of a running task is not taken for a termination', async () => {
  const user = await yard.user({ credits: 111 });
  const { id } = await user.create('steps', { second: { gate: 'rerun' } });
  await yard.noted(id, 'second 1');
  const runId = await yard.reset(id, 0);
  await eventually(async () => (await yard.record(id)).runId === runId);
  // Upkeep has looked at the terminated run once it has finished a task that was terminated later.
  const witness = await user.create('word-count');
  await handleOf(witness.id).terminate();
  await user.ended(witness.id);
  yard.open('rerun');
  expect(await user.ended(id)).toMatchObject({ status: 'succeeded', credits: { credits_remaining: 0 } });
});

test('a reset fails with the cause if the task’s files are gone', async () => {
  const user = await yard.user();
  const task = await user.upload('word-count', { text: 'a' });
  await user.process(task.id);
  await yard.closedAs(task.id);
  await yard.s3.send(new DeleteObjectCommand({ Bucket: yard.env.S3_BUCKET, Key: task.uploads.text.key }));
  await yard.reset(task.id, 1);
  expect(await user.reaches(task.id, 'failed')).toMatchObject({
    result: null,
    error: { code: 'INVALID_FILE', message: expect.stringContaining('no longer in storage') },
  });
});

test('a reset gives an expired task its deadline anew', async () => {
  const user = await yard.user();
  const hasty = user.at((await yard.add('api', { TASKYARD_AGENT_QUEUE_TIMEOUT: '4s' })).url);
  const { id } = await order(hasty);
  const workflowId = prefixedId('task', id);
  await yard.closedAs(workflowId);
  await yard.reset(workflowId, 0);
  const agent = new Agent(user);
  expect((await agent.claim({}, 20)).id).toBe(id);
  await agent.tell(id, 'complete');
  expect(await statesOf(id)).toEqual(['queued', 'expired', 'queued', 'claimed', 'succeeded']);
  expect((await look(user, id)).error).toBeNull();
});

test('the Web UI can tell a task without opening its payloads', async () => {
  const user = await yard.user();
  const { id } = await user.create('steps', { second: { gate: 'labels', refuse: 'No such page.' } });
  const query = `TaskyardAccount = '${user.name}' AND TaskyardKind = 'steps' AND TaskyardState = `;
  await eventually(async () => (await yard.temporal.workflow.count(`${query}'running'`)).count === 1);
  expect(await (await handleOf(id).describe()).staticSummary()).toBe(`steps for \`${user.name}\``);
  expect((await handleOf(id).query<any>('__temporal_workflow_metadata')).currentDetails).toContain(
    '**running**, attempt 1 of 3',
  );

  yard.open('labels');
  const failure = await handleOf(id)
    .result()
    .catch((error) => error.cause);
  expect(failure).toMatchObject({
    message: 'No such page.',
    type: 'INVALID_INPUT',
    details: [{ id, status: 'failed' }],
  });
  await eventually(
    async () => (await yard.temporal.workflow.count(`${query}'failed' AND ExecutionStatus = 'Failed'`)).count === 1,
  );
  const labels = (await eventsOf(id))
    .slice(1)
    .flatMap((event) =>
      event.userMetadata?.summary ? JSON.parse(Buffer.from(event.userMetadata.summary.data!).toString()) : [],
    );
  expect(labels).toEqual(expect.arrayContaining(['Run first', 'Run second', 'Queue timeout', 'Processing timeout']));
});

test('upkeep resumes an open task whose workflow Temporal does not have, and ends it with its charge and webhook', async () => {
  const user = await yard.user({ credits: 20 });
  const { id } = await user.create('scripted', { gate: 'lost' }, { callback_url: `${receiver.url}/lost` });
  await yard.noted(id, 'scripted 1');
  const [record, _id] = [await yard.record(id), randomUUID()];
  const lost = prefixedId('task', _id);
  await yard.collection('tasks').insertOne({ ...record, _id, spec: { ...record.spec, id: _id }, workflowId: lost });
  yard.open('lost');
  expect((await user.ended(lost)).status).toBe('succeeded');
  expect((await receiver.gets('/lost', 2)).map(({ event }) => event.data.id).sort()).toEqual([id, lost].sort());
  expect([await user.balance(), (await yard.record(id)).epoch]).toEqual([0, 1]);
  await eventually(() => yard.worker.lines().some(({ resumed }) => resumed === 1));
});
