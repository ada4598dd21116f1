import { randomUUID } from 'node:crypto';
import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { ok } from '../../support/user';
import { caller, namesOf, open, theOperator, yard } from './yard';

const it = test.concurrent;
const groupsOf = (id: string) => yard.collection('journal').countDocuments({ task: uuidOf(id) });

it('the steps come in pages, with results only for an operator', async () => {
  const [user, operator] = await Promise.all([caller(), theOperator()]);
  const { id } = await user.run('many', { count: 5 });
  const pages = [];
  for (let cursor = ''; ;) {
    const { data, next_cursor } = ok(await user.get(`/v1/tasks/${id}/steps?limit=2${cursor}`));
    pages.push(data);
    if (next_cursor === null) break;
    cursor = `&cursor=${next_cursor}`;
  }
  expect(pages.map(namesOf)).toEqual([
    ['many', 'step-0'],
    ['step-1', 'step-2'],
    ['step-3', 'step-4'],
  ]);
  const times = { started_at: expect.any(String), completed_at: expect.any(String) };
  expect(pages[0]).toMatchObject([
    { type: 'agent', status: 'succeeded', tries: 1, ...times },
    { type: 'step', status: 'succeeded', tries: 1, ...times },
  ]);
  expect(pages.flat().filter((entry) => 'result' in entry)).toEqual([]);
  expect((await operator.steps(id)).map(({ result }: any) => result)).toEqual([null, 0, 1, 2, 3, 4]);
  expect((await user.get(`/v1/tasks/${id}/steps?cursor=x`)).status).toBe(422);
});

it('a step’s stack is for an operator, and has the tool’s own source lines', async () => {
  const [user, operator] = await Promise.all([caller(), theOperator()]);
  const { id } = await user.run('tries', { refuses: true });
  expect((await user.steps(id))[1].error).toEqual({ code: 'NEVER', message: 'Never.' });
  expect((await operator.steps(id))[1].error.stack).toMatch(/durable-tools\.ts:\d+/);
});

it('another account’s task looks unknown on every route', async () => {
  const [user, other, operator] = await Promise.all([caller(), caller(), theOperator()]);
  const { id } = await user.parked('caller', { kind: 'empty', pauses: true });
  const replies = async (task: string) => {
    const all = await Promise.all([
      other.get(`/v1/tasks/${task}/steps`),
      other.get(`/v1/tasks/${task}/output`),
      other.answer(task, 'go'),
      other.post(`/v1/tasks/${task}/retry`),
    ]);
    return all.map(({ status, body }) => [status, body.error.code, body.error.message]);
  };
  const unknown = await replies(randomUUID());
  expect([unknown.map(([status]) => status), await replies(id)]).toEqual([[404, 404, 404, 404], unknown]);
  expect([await other.children(id), (await operator.answer(id, 'go')).status]).toEqual([[], 404]);
  expect((await user.task(id)).state).toBe('waiting');
});

it('only a failed or cancelled task is retried, with new attempts, and once for an idempotency key', async () => {
  const user = await caller();
  const [waiting, succeeded, { id }] = await Promise.all([
    user.parked('asker', {}, ['review']),
    user.run('empty'),
    user.run('tries', { needs: 2 }, { max_attempts: 2 }),
  ]);
  for (const task of [waiting, succeeded]) expect((await user.post(`/v1/tasks/${task.id}/retry`)).status).toBe(409);
  for (let sent = 0; sent < 2; sent++) {
    const headers = { 'idempotency-key': 'once', prefer: 'wait=30' };
    expect(ok(await user.post(`/v1/tasks/${id}/retry`, {}, headers))).toMatchObject({ state: 'failed', attempt: 2 });
  }
  expect(yard.journal(id)).toEqual(['1.1', '2.1', '1.1', '2.1']);
});

it('retries that come at once reopen a task once', async () => {
  const user = await caller();
  const { id } = await user.parked('stored', {});
  await user.cancel(id);
  const replies = await Promise.all([1, 2, 3].map(() => user.post(`/v1/tasks/${id}/retry`)));
  expect(replies.map(({ status }) => status).toSorted()).toEqual([200, 409, 409]);
  expect((await user.finish(id)).state).toBe('succeeded');
});

it('a task that was cancelled in a step runs that step again in its retry', async () => {
  const user = await caller();
  const { id } = await user.create('asker', { gate: true });
  await yard.noted(id, 'at ask');
  await user.cancel(id);
  open(id, 'ask');
  await user.retry(id);
  expect([(await user.finish(id, 'review', 1)).result, yard.journal(id)]).toEqual([
    { answer: 1 },
    ['at ask', 'at ask'],
  ]);
});

it('a delete removes the journal and its large values', async () => {
  const user = await caller();
  const { id } = await user.parked('large', { length: 100_000 });
  expect(await groupsOf(id)).toBeGreaterThan(0);
  ok(await user.send('DELETE', `/v1/tasks/${id}`));
  await yard.closedAs(id);
  expect([await groupsOf(id), await yard.objects(id)]).toEqual([0, []]);
  expect((await user.get(`/v1/tasks/${id}/steps`)).status).toBe(404);
});

it('retention removes the journal with the outputs, and then the task cannot be retried', async () => {
  const user = await caller({ credits: 9 });
  const [kept, gone] = await Promise.all([1, 2].map(() => user.parked('large', { length: 100_000 })));
  const short = await user.parked('spender', {});
  await Promise.all([user.finish(kept.id), user.cancel(gone.id), user.finish(short.id)]);
  await yard
    .collection('tasks')
    .updateMany(
      { _id: { $in: [kept.id, gone.id, short.id].map(uuidOf) } },
      { $set: { 'ended.at': Date.now() - 8 * 86_400_000 } },
    );
  await yard.upkeep('retention');
  expect((await (await theOperator()).steps(kept.id))[1].result).toHaveLength(100_000);
  expect([await groupsOf(gone.id), await yard.objects(gone.id)]).toEqual([0, []]);
  const replies = await Promise.all([
    user.get(`/v1/tasks/${gone.id}/steps`),
    user.get(`/v1/tasks/${gone.id}/output`),
    user.post(`/v1/tasks/${gone.id}/retry`),
    user.post(`/v1/tasks/${short.id}/process`),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([410, 410, 410, 410]);
});

it('a task that is started directly takes an answer with its start, and another over HTTP', async () => {
  const user = await caller();
  const handle = await yard.temporal.workflow.signalWithStart('task', {
    taskQueue: 'taskyard',
    workflowId: randomUUID(),
    args: [{ account: user.name, kind: 'asker', input: { again: true } }],
    signal: 'answer',
    signalArgs: [{ name: 'review', value: 'Early' }],
  });
  const { id } = await eventually(() => handle.query<any>('task'));
  await user.waitsFor(id, 'again');
  expect((await handle.query<any>('task')).waiting_for).toMatchObject([{ name: 'again' }]);
  ok(await user.answer(id, 'again'));
  expect((await handle.result()).result).toEqual({ answer: 'Early' });
});

it('the other APIs, and the lists, show a waiting task as one at work', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', {}, ['review']);
  const listed = async (query: string) => ok(await user.get(`/v1/tasks?${query}`)).data.length;
  expect([await listed('status=running'), await listed('status=queued')]).toEqual([1, 0]);
  expect(ok(await user.get(`/tasks/${id}`))).toMatchObject({ status: 'PROCESSING', current_agent: 'asker' });
  expect(ok(await user.get('/tasks?status=PROCESSING')).tasks).toMatchObject([{ task_id: uuidOf(id) }]);
  expect((await user.get(`/api/v1/tasks/${id}`)).status).toBe(404);
  expect((await user.cancelByUploadApi(id)).status).toBe('CANCELLED');
  expect((await user.ended(id)).status).toBe('canceled');
});

it('a reset of a waiting task’s workflow repeats no step and no charge', async () => {
  const user = await caller({ credits: 15 });
  const { id } = await user.parked('spender', {});
  const { events } = await yard.temporal.workflow.getHandle(id).fetchHistory();
  const { runId } = await yard.temporal.workflowService.resetWorkflowExecution({
    namespace: yard.env.TEMPORAL_NAMESPACE,
    workflowExecution: { workflowId: id },
    workflowTaskFinishEventId: events!.find((event) => event.workflowTaskCompletedEventAttributes)!.eventId,
    requestId: randomUUID(),
  });
  await eventually(async () => (await yard.record(id)).runId === runId);
  await user.waitsFor(id, 'go');
  expect([(await user.finish(id)).charged, await user.balance(), yard.journal(id)]).toEqual([15, 0, ['work']]);
});
