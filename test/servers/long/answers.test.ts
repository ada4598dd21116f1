import { eventually } from '../../support/eventually';
import { ok } from '../../support/user';
import { caller, open, yard } from '../durable/yard';

test('a task that stays at work refuses long answers before its history is full, and takes them once it waits', async () => {
  const user = await caller();
  const { id } = await user.create('asker', { gate: true });
  await yard.noted(id, 'at ask');
  const long = 'x'.repeat(250_000);
  let [sent, reply] = [0, await user.answer(id, 'first', long)];
  while (reply.status === 200 && ++sent < 150) reply = await user.answer(id, `early-${sent}`, long);
  expect([reply.status, reply.text]).toEqual([503, expect.stringContaining('too many long answers')]);
  ok(await user.answer(id, 'short'));

  const { runId } = await yard.record(id);
  open(id, 'ask');
  await user.waitsFor(id, 'review');
  await eventually(async () => (await yard.record(id)).runId !== runId);
  expect((await user.finish(id, 'review', long)).result).toEqual({ answer: long });
}, 180_000);
