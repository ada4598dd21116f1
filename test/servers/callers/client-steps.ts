import type { OutputEvent, Question } from '../../../client/index';
import { eventually } from '../../support/eventually';
import { all, linkedClients } from '../../support/linked-clients';
import { yard as deployment } from '../../support/shared-yard';

const it = test.concurrent;
const client = linkedClients({ credits: 100 });

it('run gives output while the task runs, each value once over a broken stream, and all before it ends', async () => {
  const { yard, link } = await client();
  link.losses.push(/output$/);
  const say = ['a\u2028b\n\n', { n: 1 }, null, 'x'.repeat(200_000), 'last'];
  const heard: unknown[] = [];
  const task = await yard.run('interviewer', {
    input: { say, gate: 'output-heard' },
    async onOutput(value) {
      deployment.open('output-heard');
      await eventually(async () => (await all(yard.tasks.list()))[0]!.completed_at);
      heard.push(value);
    },
  });
  expect([task.status, heard, link.losses]).toEqual(['succeeded', say, []]);
  const rest = await all(yard.tasks.output(task.id, { after: 4 }));
  expect(rest).toEqual([{ type: 'output', id: 5, value: 'last', step: 'say' }]);
});

it('onQuestion gets each question once, none waits for another, and a lost reply does no harm', async () => {
  const { yard, link } = await client();
  link.losses.push(/answers/);
  const odd = 'a/b?c #ü%';
  const asked: Question[] = [];
  const task = await yard.run('interviewer', {
    input: { ask: { slow: 'yes', [odd]: 'any' } },
    async onQuestion(question, { id }) {
      asked.push(question);
      if (question.name === odd) return null;
      await eventually(async () =>
        (await all(yard.tasks.steps(id))).some((one) => one.name === odd && one.completed_at),
      );
      return false;
    },
  });
  expect([task.result, link.losses]).toEqual([{ slow: false, [odd]: null }, []]);
  expect(asked).toMatchObject([{ name: 'slow', message: 'What is slow?', schema: { type: 'boolean' } }, { name: odd }]);
});

it.each([
  ['its JSON schema', 'two'],
  ['the tool’s own check', 3],
])('an answer of onQuestion that fails %s rejects run, and leaves the question open', async (_, value) => {
  const { yard } = await client();
  const error = await yard
    .run('interviewer', { input: { ask: { n: 'even' } }, onQuestion: () => value })
    .catch((e) => e);
  expect(error).toMatchObject({ status: 422, details: { question: 'n' } });
  expect(await yard.tasks.wait(error.details.task_id, { onQuestion: () => 2 })).toMatchObject({ result: { n: 2 } });
});

it.each([
  ['no onQuestion', undefined],
  ['an onQuestion that gives nothing', () => undefined],
])('with %s, wait outlasts a question without polling, and the first answer wins', async (_, onQuestion) => {
  const { yard, user } = await client();
  const { id } = await yard.tasks.create({ kind: 'interviewer', input: { ask: { title: 'text' } } });
  const ending = yard.tasks.wait(id, { onQuestion });
  await user.reaches(id, 'waiting');
  await expect(yard.tasks.answer(id, 'title', 7)).rejects.toMatchObject({ status: 422 });
  await expect(yard.tasks.answer(id, 'title', undefined)).rejects.toThrow(TypeError);
  await yard.tasks.answer(id, 'title', 'Mine');
  await expect(yard.tasks.answer(id, 'title', 'Yours')).rejects.toMatchObject({ status: 409 });
  expect(await ending).toMatchObject({ result: { title: 'Mine' }, waiting_for: [] });
});

it('an error of a callback rejects run and leaves the task, and an abort at a question cancels it', async () => {
  const { yard } = await client();
  const input = { say: ['Hello'], ask: { title: 'text' } };
  await expect(yard.run('interviewer', { input, onOutput: () => Promise.reject(new Error('Full.')) })).rejects.toThrow(
    'Full.',
  );
  const stop = new AbortController();
  const onQuestion = () => new Promise(() => stop.abort(new Error('Enough.')));
  await expect(yard.run('interviewer', { input, signal: stop.signal, onQuestion })).rejects.toThrow('Enough.');
  expect(await all(yard.tasks.list())).toMatchObject([{ status: 'canceled' }, { status: 'running' }]);
});

it('retry goes on after what had finished, once over a lost reply, and voids the broken step’s output', async () => {
  const { yard, user, link } = await client();
  const { id, status } = await yard.run('stumbler', { input: { gate: 'client-retry' } });
  expect([status, await all(yard.tasks.steps(id))]).toMatchObject([
    'failed',
    expect.arrayContaining([expect.objectContaining({ name: 'second', type: 'step', status: 'failed' })]),
  ]);
  deployment.open('client-retry');
  link.losses.push(/retry$/);
  await yard.tasks.retry(id);
  const events: OutputEvent[] = [];
  const task = await yard.tasks.wait(id, {
    onOutput: (_, event) => events.push(event),
    onOutputVoided: (event) => events.push(event),
  });
  expect([task.status, task.charged, await user.balance(), link.losses]).toEqual(['succeeded', 3, 97, []]);
  expect(events).toMatchObject([
    { value: 'One.\n' },
    { value: 'Tw' },
    { type: 'retry', step: 'second' },
    { value: 'Tw' },
    { value: 'o.\n' },
  ]);
  await expect(yard.tasks.retry(id)).rejects.toMatchObject({ status: 409 });
});

it('list gives a task’s children', async () => {
  const { yard } = await client();
  const { id } = await yard.tasks.create({ kind: 'waiter' });
  const child = await eventually(async () => (await all(yard.tasks.list({ parent_id: id })))[0]);
  expect(child).toMatchObject({ kind: 'interviewer', parent_id: id });
  await yard.tasks.answer(child.id, 'colour', 'teal');
  expect((await yard.tasks.wait(id)).result).toEqual({ colour: 'teal' });
});
