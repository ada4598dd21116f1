import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { InsistentUser, type User } from '../../support/user';
import { user, yard } from './yard';

const file = () => path.join(yard.folder, 'versioned.mjs');
const write = (field: string, agents = ['one']) =>
  writeFileSync(
    file(),
    `import { defineTool, z } from 'taskyard';
       export const tool = defineTool({ id: 'versioned', input: z.object({ ${field}: z.string() }), files: { data: {} }, heavy: true,
         agents: ${JSON.stringify(agents)}.map((id) => ({ id, price: 5, run: () => '${field}' })) });`,
  );

test('a worker whose version does not fit leaves the task, which expires with that reason or is taken at no cost', async () => {
  await yard.worker.stop('SIGTERM');
  write('old');
  const settings = { TASKYARD_TOOLS: file() };
  const [old, oldApi] = await Promise.all([yard.add('worker', settings), yard.add('api', settings)]);
  write('old', ['one', 'two']);
  const longer = await yard.add('api', { ...settings, TASKYARD_QUEUE_TIMEOUT: '12s' });
  write('renamed');
  const [hasty, patient] = await Promise.all(
    ['12s', '1h'].map((TASKYARD_QUEUE_TIMEOUT) => yard.add('api', { ...settings, TASKYARD_QUEUE_TIMEOUT })),
  );
  const [input, fields] = [{ renamed: 'a' }, { max_attempts: 1 }];
  const uploaded = async (at: User) => {
    const { id } = await at.upload('versioned', { data: 'a' }, { input, ...fields });
    return new InsistentUser(at).process(id);
  };
  const waiting = Promise.all([user.at(patient!.url).run('versioned', input, fields), uploaded(user.at(patient!.url))]);
  const expired = await Promise.all([
    user.at(hasty!.url).run('versioned', input),
    uploaded(user.at(hasty!.url)),
    user.at(longer.url).run('versioned', { old: 'a' }),
  ]);
  const reasons = [/refuses the input: input.old: /, /refuses the input: input.old: /, /lacks the agent two\.$/];
  expect(expired).toMatchObject(
    reasons.map((reason) => ({
      status: 'expired',
      started_at: null,
      charged: 0,
      error: { code: 'TOOL_UNAVAILABLE', message: expect.stringMatching(reason) },
    })),
  );
  expect(await yard.closedAs(expired[0].id)).toBe('COMPLETED');

  // Its heavy runner starts only now, and still has the code that the worker began with.
  expect((await user.at(oldApi.url).run('versioned', { old: 'a' })).result).toEqual({ one: 'old' });
  await yard.add('worker', settings);
  expect(await waiting).toMatchObject(Array(2).fill({ result: { one: 'renamed' }, attempt: 1 }));
  expect(await user.balance()).toBe(985);
  await old.stop('SIGTERM');
}, 240_000);

test('a runner that cannot load the tools fails the task free of charge, with the cause', async () => {
  const needed = path.join(yard.folder, 'needed.txt');
  writeFileSync(needed, '');
  writeFileSync(
    file(),
    `import { statSync } from 'node:fs';
       import { defineTool } from 'taskyard';
       statSync(${JSON.stringify(needed)});
       export const tool = defineTool({ id: 'fragile', heavy: true, price: 5, run: () => 1 });`,
  );
  await Promise.all(yard.roles.filter(({ name }) => name === 'worker').map((role) => role.stop('SIGTERM')));
  const [api] = await Promise.all(
    (['api', 'worker'] as const).map((role) => yard.add(role, { TASKYARD_TOOLS: file() })),
  );
  rmSync(needed);
  expect(await user.at(api!.url).run('fragile', {}, { max_attempts: 1 })).toMatchObject({
    charged: 0,
    error: { code: 'INTERNAL_ERROR', message: expect.stringMatching(/^A runner could not load the tools: ENOENT/) },
  });
  expect(await user.balance()).toBe(1000);
});
