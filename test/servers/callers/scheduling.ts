import { Taskyard } from '../../../client/index';
import { cleanEnvironment, CLI } from '../../support/role';
import { run } from '../../support/run';
import { yard } from '../../support/shared-yard';

const it = test.concurrent;

async function all<Row>(rows: AsyncIterable<Row>) {
  const found: Row[] = [];
  for await (const row of rows) found.push(row);
  return found;
}

async function shell() {
  const user = await yard.user();
  const env = { ...cleanEnvironment(), TASKYARD_URL: user.url, TASKYARD_API_KEY: user.key };
  return { user, taskyard: (...args: string[]) => run(process.execPath, [CLI, ...args], { cwd: yard.folder, env }) };
}

it('the client starts tasks later, finds and counts them, and manages schedules', async () => {
  const { url, key } = await yard.user();
  const { tasks, schedules } = new Taskyard({ url, apiKey: key });
  const run_at = new Date(Date.now() + 86_400_000);
  const later = await tasks.create({ kind: 'empty', run_at, tags: ['a', 'b'], metadata: { n: 1 } });
  expect(later).toMatchObject({ run_at: run_at.toISOString(), metadata: { n: 1 } });
  await expect(tasks.create({ kind: 'empty', run_at: new Date('never') })).rejects.toThrow('run_at is an invalid Date');
  expect(await all(tasks.list({ tag: ['a', 'b'], created_before: run_at }))).toMatchObject([{ id: later.id }]);
  expect(await tasks.stats({ tag: 'a' })).toMatchObject({ counts: { queued: 1 }, charged: 0 });
  await tasks.cancel(later.id);

  const { id } = await schedules.create({ every: '1d', task: { kind: 'empty' } });
  expect(await schedules.update(id, { paused: true })).toMatchObject({ paused: true, every: '1d' });
  const made = await schedules.run(id);
  expect([await schedules.get(id), ...(await all(schedules.list()))]).toMatchObject(
    Array(2).fill({ last_run: { task_id: made.id } }),
  );
  await schedules.delete(id);
  await expect(schedules.get(id)).rejects.toMatchObject({ status: 404 });
});

it('the CLI starts a task later, shows its warnings, and finds it by its tag', async () => {
  const { taskyard, user } = await shell();
  const { stdout, stderr } = await taskyard(
    ...'run scripted --set slep=1 --delay 1d --tag a --metadata {"n":1} --no-wait'.split(' '),
  );
  const id = stdout.trim();
  expect(stderr).toMatch(/^Warning: .*"input.slep".*"input.sleep"/);
  expect((await taskyard('tasks', 'get', id)).stdout).toMatch(
    /tags +a\n +metadata +\{"n":1\}\n +waits for +\d{4}.*run_at/,
  );
  expect((await taskyard('tasks', 'stats', '--tag', 'a')).stdout).toMatch(/^QUEUED +RUNNING.*CHARGED\n1 +0/);
  expect(await taskyard('tasks', 'list', '--created-after', 'noon')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('created_after'),
  });
  await user.cancel(id);
});

it('the CLI manages a schedule', async () => {
  const { taskyard } = await shell();
  const schedules = async (...args: string[]) => (await taskyard('schedules', ...args)).stdout;
  const shown = await schedules(
    'create',
    'scripted',
    '--cron',
    '0 0 1 1 *',
    '--timezone',
    'Asia/Tokyo',
    '--set',
    'sleep=1',
  );
  const id = shown.split(':')[0]!;
  expect(shown).toMatch(/^sch_\w+: 0 0 1 1 \* \(Asia\/Tokyo\)\n.*"sleep":1[^]*next runs +\d{4}-12-31T15:00/);
  expect(await schedules('update', id, 'empty', '--every', '2d')).toMatch(/every 2d\n.*"empty"/);
  expect(await schedules('pause', id)).toMatch(/, paused\n/);
  const made = (await schedules('run', id)).trim();
  expect(await schedules('list')).toMatch(new RegExp(`${id} +empty +every 2d +paused +.*${made}`));
  expect(await taskyard('schedules', 'update', id, '--cron', '99 * * * *')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cron: '),
  });
  expect(await schedules('delete', id)).toContain('Deleted');
});

it('the CLI sets and lifts an account’s limits', async () => {
  const accounts = async (line: string) =>
    JSON.parse(
      (await run(process.execPath, [CLI, 'accounts', ...line.split(' '), '--json'], { env: yard.env })).stdout,
    );
  expect(await accounts('create capped --max-running 2 --max-priority normal')).toMatchObject({
    max_running: 2,
    max_priority: 'normal',
  });
  expect(await accounts('limit capped --max-running none --max-open-tasks 5')).toMatchObject({
    max_running: null,
    max_priority: 'normal',
    max_open_tasks: 5,
  });
});
