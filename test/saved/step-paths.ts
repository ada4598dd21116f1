import { eventually } from '../support/eventually';
import { endDuringWrite, listAndLose } from '../support/overtaken-write';
import { ok, type User } from '../support/user';
import type { Stage } from './paths';

const asked = (user: User, id: string, name: string) =>
  eventually(async () => (await user.task(id)).waiting_for[0]?.name === name);

const answer = async (user: User, id: string, name: string, value: unknown) =>
  ok(await user.post(`/v1/tasks/${id}/answers/${name}`, { value }));

export const WAITING = 'a task in flight, which waits for an answer';

/** The ways of a tool that waits. */
export const STEP_PATHS: Record<string, (stage: Stage) => Promise<string>> = {
  async 'steps, a sleep and a question'({ user, callback_url }) {
    const { id } = await user.create('diary', { nap: 1000 }, { callback_url });
    await asked(user, id, 'sign');
    await answer(user, id, 'sign', 'Me');
    return (await user.ended(id)).id;
  },
  async 'signals with a wrong and an early answer, then a failure and a retry'({ user, yard }) {
    const { id } = await user.create('diary', { nap: 2000, gate: 'rerun' });
    await yard.temporal.workflow.getHandle(id).signal('answer', 'nonsense');
    await yard.temporal.workflow.getHandle(id).signal('answer', { name: 'sign', value: 'Me' });
    await user.ended(id);
    yard.open('rerun');
    ok(await user.post(`/v1/tasks/${id}/retry`));
    return (await user.ended(id)).id;
  },
  'a question that nobody answers': async ({ user }) => (await user.run('diary', { timeout: 1000 })).id,
  'children that succeed': async ({ user }) => (await user.run('guardian', { kind: 'priced' })).id,
  async 'a parent that is cancelled while it waits'({ user }) {
    const { id } = await user.create('guardian', { kind: 'diary' });
    await asked(user, id, 'second');
    ok(await user.post(`/v1/tasks/${id}/cancel`));
    return id;
  },
  async 'a question beside a step, and a RetryAfter'({ user }) {
    const { id } = await user.create('restless');
    await asked(user, id, 'stop');
    await answer(user, id, 'stop', true);
    return (await user.ended(id)).id;
  },
  'a tool that ends during a write, which finds the record ahead': async ({ user, yard }) =>
    (await user.ended(await endDuringWrite(yard, user))).id,
  async 'the repeat of an answer, which finds the record ahead'({ user, yard }) {
    const { id } = await user.create('chatty');
    await asked(user, id, 'more-0');
    await answer(user, id, 'more-0', true);
    await asked(user, id, 'more-1');
    await listAndLose(yard, id, 'more-0');
    await answer(user, id, 'more-0', true);
    await answer(user, id, 'more-1', false);
    return (await user.ended(id)).id;
  },
  async 'a long history of questions'({ user, yard }) {
    const { id } = await user.create('chatty');
    await asked(user, id, 'more-0');
    const { runId } = await yard.record(id);
    for (let [round, more] = [0, true]; more; round++) {
      await asked(user, id, `more-${round}`);
      more = (await yard.record(id)).runId === runId;
      await answer(user, id, `more-${round}`, more);
    }
    return (await user.ended(id)).id;
  },
  async [WAITING]({ user }) {
    const { id } = await user.create('diary');
    await asked(user, id, 'sign');
    return id;
  },
};
