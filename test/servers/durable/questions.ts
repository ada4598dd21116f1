import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { listAndLose } from '../../support/overtaken-write';
import { receiving } from '../../support/receiver';
import { sized } from '../../support/sized';
import { ok } from '../../support/user';
import { caller, namesOf, open, theOperator, yard } from './yard';

const it = test.concurrent;
const receiver = receiving();
const WAIT = { prefer: 'wait=30' };
const WEEK = 7 * 86_400_000;

it('a question ends Prefer: wait, and shows its message, schema and expiry', async () => {
  const user = await caller();
  const task = ok(await user.post('/v1/tasks', { kind: 'asker', input: { schema: 'send' } }, WAIT));
  expect(task).toMatchObject({ status: 'running', state: 'waiting', completed_at: null });
  expect(task.waiting_for).toEqual([
    {
      type: 'answer',
      name: 'review',
      message: 'Send it?',
      schema: expect.objectContaining({ type: 'object', required: ['send'] }),
      expires_at: expect.any(String),
    },
  ]);
  const askedAt = Date.parse(task.waiting_for[0].expires_at) - WEEK;
  expect([askedAt >= Date.parse(task.created_at), askedAt <= Date.now()]).toEqual([true, true]);
  const answered = ok(await user.answer(task.id, 'review', { send: true }, WAIT));
  expect(answered).toMatchObject({ status: 'succeeded', result: { answer: { send: true, copies: 1 } } });
});

it('an answer that does not fit gets 422, and the first that does wins', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', { schema: 'send', again: true }, ['review']);
  const misfit = await user.answer(id, 'review', { send: 'yes' });
  expect([misfit.status, misfit.text]).toEqual([422, expect.stringContaining('value.send')]);
  const first = await user.answer(id, 'review', { send: true, copies: 2 });
  expect([first.status, first.body.id]).toEqual([200, id]);
  expect(namesOf(first.body.waiting_for)).not.toContain('review');
  const repeats = async () => [
    (await user.answer(id, 'review', { copies: 2, send: true })).status,
    (await user.answer(id, 'review', { send: false })).status,
  ];
  expect(await repeats()).toEqual([200, 409]);
  expect((await user.finish(id, 'again')).result).toEqual({ answer: { send: true, copies: 2 } });
  expect([...(await repeats()), (await user.answer(id, 'other')).status]).toEqual([200, 409, 409]);
});

it('the repeat of an answer that the tool has takes an Update only while the record still asks', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', { again: true }, ['review']);
  ok(await user.answer(id, 'review'));
  await user.waitsFor(id, 'again');
  const updatesAfterRepeat = async () => {
    ok(await user.answer(id, 'review'));
    const { events } = await yard.temporal.workflow.getHandle(id).fetchHistory();
    return events!.filter((event) => event.workflowExecutionUpdateAcceptedEventAttributes).length;
  };
  expect(await updatesAfterRepeat()).toBe(1);
  await yard.collection('tasks').updateOne({ _id: uuidOf(id) }, { $set: { 'status.waits.0.name': 'review' } });
  const { seq } = (await yard.record(id)).status;
  expect(await updatesAfterRepeat()).toBe(2);
  // A frozen worker's late write names the version that it replaces.
  expect((await yard.record(id)).status).toMatchObject({ seq: seq + 1, waits: [{ name: 'again' }] });
});

it('an answer is acknowledged only once the question has left a record that was ahead of the workflow', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', { again: true }, ['review']);
  ok(await user.answer(id, 'review'));
  const { waiting_for } = await user.waitsFor(id, 'again');
  await listAndLose(yard, id, 'review');
  expect(ok(await user.answer(id, 'review')).waiting_for).toEqual(waiting_for);
});

it('of answers that come at once, one wins', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', {}, ['review']);
  const replies = await Promise.all(Array.from({ length: 15 }, (_, value) => user.answer(id, 'review', value)));
  const statuses = replies.map(({ status }) => status);
  expect(statuses.toSorted()).toEqual([200, ...Array(14).fill(409)]);
  expect((await user.ended(id)).result).toEqual({ answer: statuses.indexOf(200) });
});

it('answers to many questions that come at once are all taken', async () => {
  const user = await caller();
  const values = Array.from({ length: sized(20, 100) }, (_, n) => n);
  const { id } = await user.create('survey', { count: values.length });
  await user.reaches(id, 'waiting');
  const replies = await Promise.all(values.map((n) => user.answer(id, `q${n}`, n)));
  expect(replies.filter(({ status }) => status !== 200).map(({ text }) => text)).toEqual([]);
  expect((await user.ended(id)).result).toEqual(values);
});

it('any JSON is an answer, but a body without one or too large a value is not', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', {}, ['review']);
  const refused = await Promise.all([
    user.post(`/v1/tasks/${id}/answers/review`, {}),
    user.post(`/v1/tasks/${id}/answers/review`),
    user.answer(id, 'review', 'x'.repeat(300_000)),
    user.answer(id, 'x'.repeat(201)),
  ]);
  expect(refused.map(({ status }) => status)).toEqual([422, 422, 413, 422]);
  expect((await user.finish(id, 'review', null)).result).toEqual({ answer: null });
});

it('an answer that comes before its question is kept, and nobody is asked', async () => {
  const user = await caller();
  const { id } = await user.create('asker', { gate: true }, { callback_url: `${receiver.url}/early` });
  const value = 'x'.repeat(100_000);
  const statuses = [];
  for (const one of [value, value, 'another']) statuses.push((await user.answer(id, 'review', one)).status);
  open(id, 'ask');
  expect([statuses, (await user.ended(id)).result]).toEqual([[200, 200, 409], { answer: value }]);
  expect((await receiver.gets('/early')).map(({ event }) => event.type)).toEqual(['task.succeeded']);
});

it('an early answer that then does not fit is dropped, and the question is asked', async () => {
  const user = await caller();
  const { id } = await user.create('asker', { gate: true, schema: 'send' });
  ok(await user.answer(id, 'review', 'yes'));
  open(id, 'ask');
  await user.waitsFor(id, 'review');
  expect((await user.answer(id, 'review', 'yes')).status).toBe(422);
  expect((await user.finish(id, 'review', { send: false })).result).toEqual({ answer: { send: false, copies: 1 } });
});

it('a rule that JSON Schema cannot tell refuses an answer too, and the question keeps its expiry', async () => {
  const user = await caller();
  const { id, waiting_for } = await user.parked('asker', { schema: 'even' }, ['review']);
  for (const value of [3, 3, 5]) {
    const { status, text } = await user.answer(id, 'review', value);
    expect([status, text]).toEqual([422, expect.stringContaining('It must be even.')]);
  }
  expect((await user.waitsFor(id, 'review')).waiting_for).toEqual(waiting_for);
  expect((await user.finish(id, 'review', 4)).result).toEqual({ answer: 4 });
});

it('an answer that fits is not refused for a misfit that the tool has yet to check', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', { schema: 'even', slow: true }, ['review']);
  const misfits = [user.answer(id, 'review', 3)];
  await yard.noted(id, 'at check');
  misfits.push(user.answer(id, 'review', 3));
  const fitting = user.answer(id, 'review', 4);
  await user.task(id);
  open(id, 'check');
  const [first, repeat] = await Promise.all(misfits);
  expect([first!.status, (await fitting).status]).toEqual([422, 200]);
  // Which it gets depends on whether the answer that fits came before it.
  expect([409, 422]).toContain(repeat!.status);
  expect((await user.ended(id)).result).toEqual({ answer: 4 });
});

it('a timeout that is caught stands, and a late answer is refused', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', { timeout: 300, catches: true, again: true }, ['again']);
  const late = await user.answer(id, 'review');
  expect([late.status, late.text]).toEqual([409, expect.stringContaining('timed out')]);
  expect((await user.finish(id, 'again')).result).toEqual({ answer: 'nobody' });
});

it('a timeout that is not caught fails the task with NO_ANSWER, and a retry asks again', async () => {
  const user = await caller();
  const task = await user.run('asker', { timeout: '3s' });
  expect(task).toMatchObject({ attempt: 1, error: { code: 'NO_ANSWER', retryable: false } });
  await user.retry(task.id);
  expect((await user.finish(task.id, 'review', 'Now')).result).toEqual({ answer: 'Now' });
});

it('the signal `answer` answers too, and one that is wrong is only logged', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', { schema: 'send' }, ['review']);
  const workflow = yard.temporal.workflow.getHandle(id);
  await workflow.signal('answer');
  for (const message of ['yes', { name: 'review' }, { name: 'review', value: 1 }])
    await workflow.signal('answer', message);
  await workflow.signal('answer', { name: 'review', value: { send: true } });
  expect((await workflow.result()).result).toEqual({ answer: { send: true, copies: 1 } });
  const logged = async () => ok(await (await theOperator()).get(`/v1/tasks/${id}/logs`)).data;
  await eventually(async () => (await logged()).length >= 4);
  expect(await logged()).toMatchObject(Array(4).fill({ level: 'warn', message: expect.stringContaining('not taken') }));
});

it('each question sends the event and the webhook task.input_required, once', async () => {
  const user = await caller();
  const { id } = await user.create('asker', { again: true }, { callback_url: `${receiver.url}/asks` });
  const stream = await user.follow(id, 'events');
  const asked = () => stream.events.filter(({ event }) => event === 'task.input_required');
  for (const [index, name] of ['review', 'again'].entries()) {
    const { event } = (await receiver.gets('/asks', index + 1))[index]!;
    const data = { id, state: 'waiting', waiting_for: [{ type: 'answer', name }] };
    expect(event).toMatchObject({ type: 'task.input_required', data });
    expect(await eventually(() => asked()[index])).toMatchObject({ data });
    ok(await user.answer(id, name));
  }
  expect([(await stream.all).at(-1)!.event, asked().length]).toEqual(['task.succeeded', 2]);
  expect((await receiver.gets('/asks', 3))[2]!.event.type).toBe('task.succeeded');
});

it('a loop goes from question to question with one request for each', async () => {
  const user = await caller();
  let task = ok(await user.post('/v1/tasks', { kind: 'rounds', input: { rounds: 8 } }, WAIT));
  for (let round = 0; round < 8; round++) {
    expect(namesOf(task.waiting_for)).toEqual([`round-${round}`]);
    task = ok(await user.answer(task.id, `round-${round}`, round, WAIT));
  }
  expect(task).toMatchObject({ result: 28, attempt: 1 });
});

it('a cancelled task takes no answer, and asks again after a retry', async () => {
  const user = await caller();
  const { id } = await user.parked('asker', {}, ['review'], { callback_url: `${receiver.url}/anew` });
  await user.cancel(id);
  expect((await user.answer(id, 'review')).status).toBe(409);
  await user.retry(id);
  const types = (await receiver.gets('/anew', 3)).map(({ event }) => event.type);
  expect(types.toSorted()).toEqual(['task.canceled', 'task.input_required', 'task.input_required']);
  expect((await user.finish(id, 'review', 1)).result).toEqual({ answer: 1 });
});

it('two agents may ask under one name, and each gets its own answer', async () => {
  const user = await caller();
  const { id } = await user.parked('two-askers', {});
  expect(ok(await user.answer(id, 'go', 1, WAIT)).waiting_for).toMatchObject([{ name: 'go', message: 'second' }]);
  expect((await user.finish(id, 'go', 2)).result).toEqual({ first: 1, second: 2 });
});

it('one retry asks all the questions that had timed out together', async () => {
  const user = await caller();
  const { id, error } = await user.run('survey', { count: 3, timeout: '6s' });
  await user.retry(id);
  const answers = await Promise.all([0, 1, 2].map((n) => user.answer(id, `q${n}`, n)));
  expect([error.code, ...answers.map(({ status }) => status)]).toEqual(['NO_ANSWER', 200, 200, 200]);
  expect((await user.ended(id)).result).toEqual([0, 1, 2]);
});
