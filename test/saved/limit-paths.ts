import { eventually } from '../support/eventually';
import { ok } from '../support/user';
import type { Stage } from './paths';

export const HELD = 'a task in flight, which waits behind a limit';

/** The ways of a task that waits for its time or its turn. */
export const LIMIT_PATHS: Record<string, (stage: Stage) => Promise<string>> = {
  'a delay, with tags, metadata and a warning': async ({ user }) =>
    (await user.run('priced', {}, { delay: '1s', tags: ['saved'], metadata: { n: 1 }, prioritty: 'high' })).id,
  async 'a place after a wait in line, given up for a question and waited for again'({ user, yard }) {
    const add = async (name: string, input: object) =>
      (await user.create('single', { key: 'turns', name, ...input })).id;
    const hold = async (name: string) => (await add(name, { stays: true }), yard.noted('turns', `start ${name}`));
    await hold('first');
    const { id } = await user.held(await add('asker', { then: 'ask' }));
    yard.open('turns-first');
    await user.reaches(id, 'waiting');
    await hold('second');
    ok(await user.post(`/v1/tasks/${id}/answers/go`, { value: true }));
    await user.held(id);
    yard.open('turns-second');
    return (await user.ended(id)).id;
  },
  async 'a wait for a rate'({ user }) {
    const tasks = await Promise.all(['a', 'b', 'c'].map((name) => user.run('paced', { key: 'pace', name })));
    return tasks[2].id;
  },
  async 'a schedule’s task'({ user, hasty }) {
    const { id } = ok(
      await hasty.post('/v1/schedules', { cron: '*/2 * * * * *', timezone: 'Europe/Berlin', task: { kind: 'priced' } }),
    );
    const made = await eventually(async () => ok(await user.get(`/v1/schedules/${id}`)).last_run?.task_id);
    ok(await user.send('PATCH', `/v1/schedules/${id}`, { paused: true }));
    return (await user.ended(made)).id;
  },
  async [HELD]({ user }) {
    await user.run('hourly', { key: 'hour', name: 'first' });
    return (await user.held((await user.create('hourly', { key: 'hour', name: 'second' })).id, 'rate')).id;
  },
};
