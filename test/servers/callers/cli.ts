import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { yard } from '../../support/shared-yard';
import { LossyLink } from '../../support/lossy-link';
import { Program } from '../../support/program';
import { cleanEnvironment, CLI } from '../../support/role';
import { run } from '../../support/run';
import { inTerminal } from '../../support/terminal';
import { ok, type User } from '../../support/user';

let user: User;
beforeEach(async () => {
  user = await yard.user({ credits: 1000 });
  writeFileSync(inFolder('text.txt'), 'one two three');
});

const inFolder = (...parts: string[]) => path.join(yard.folder, ...parts);
const options = (env: object = {}) => ({
  cwd: yard.folder,
  env: { ...cleanEnvironment(), TASKYARD_URL: user.url, TASKYARD_API_KEY: user.key, ...env },
});
const taskyard = (args: string[], env?: object) => run(process.execPath, [CLI, ...args], options(env));
const json = async (...args: string[]) => JSON.parse((await taskyard([...args, '--json'])).stdout);

test('run prints the result and saves the downloads, with no bar in a pipe', async () => {
  const { code, stdout, stderr } = await taskyard(['run', 'word-count', 'text.txt', '--set', 'minLength=4']);
  const [id] = /task_\w+/.exec(stdout)!;
  expect([code, stdout]).toEqual([0, expect.stringMatching(/succeeded .* for 5 credits\n +words +1\n/)]);
  expect(stderr).toMatch(/^uploading 13 bytes\nqueued\n(running[\w ,-]*\n)+$/);
  expect(readFileSync(inFolder(id, 'wörter _all_.txt'), 'utf8')).toBe('three\n');
  expect(await json('tasks', 'download', id)).toMatchObject([{ path: path.join(id, 'wörter _all_-2.txt') }]);
});

test('in a terminal, run draws a bar', async () => {
  const program = inTerminal([process.execPath, CLI, 'run', 'scripted', '--set', 'gate=drawn'], options());
  await program.prints(/█{12}░{12} +50% +running, halfway/);
  yard.open('drawn');
  await program.exited;
  expect(program.stdout).toContain('\r\x1b[Ktask_');
});

test('with --json, run prints one envelope, and takes named files, agents and parameters', async () => {
  writeFileSync(inFolder('parameters.json'), '\ufeff{"third": {"factor": 3}}');
  const args = ['run', 'steps', 'data=text.txt', '-a', 'first,third', '-p', 'parameters.json', '--json'];
  const { stdout, stderr } = await taskyard(args);
  const expected = { result: { ran: ['first', 'third'], third: { factor: 3 } }, downloads: [] };
  expect([JSON.parse(stdout), stderr]).toMatchObject([expected, '']);
});

test('a task that fails gives 1, and its message cannot steer the terminal', async () => {
  const { code, stdout } = await taskyard(['run', 'scripted', '--set', 'refuse=No\x1b[2J\x9bway']);
  expect([code, stdout]).toEqual([1, expect.stringContaining('No [2J way')]);
});

test('Ctrl-C cancels the task of run, and leaves that of watch', async () => {
  const { id } = await json('run', 'scripted', '--set', 'gate=404', '--no-wait');
  const programs = [
    ['run', 'scripted', '--set', 'gate=never'],
    ['tasks', 'watch', id],
  ].map((args) => new Program(process.execPath, [CLI, ...args], options()));
  const codes = programs.map((program) => program.prints(/running/).then(() => program.interrupt()));
  expect(await Promise.all(codes)).toEqual([130, 130]);
  expect(ok(await user.get('/v1/tasks')).data).toMatchObject([{ status: 'canceled' }, { id, status: 'running' }]);

  expect(await json('tasks', 'cancel', id)).toMatchObject({ status: 'canceled', input: { gate: '404' } });
  const [watched, listed, got] = await Promise.all([
    taskyard(['tasks', 'watch', id, '--json']),
    taskyard(['tasks', 'list', '--status', 'canceled']),
    taskyard(['tasks', 'get', id]),
  ]);
  expect([watched.code, JSON.parse(watched.stdout.trim().split('\n').at(-1)!).state]).toEqual([1, 'canceled']);
  expect(listed.stdout).toMatch(/^ID +KIND +STATE +CREATED\n(task_\w+ +scripted +canceled .*\n){2}$/);
  expect([got.code, got.stdout]).toEqual([0, expect.stringContaining(`${id} (scripted): canceled`)]);
});

test.each<[string, object, number, string]>([
  ['run word-count missing.txt', { TASKYARD_URL: '' }, 2, 'There is no file missing.txt.'],
  ['run word-count', {}, 2, 'needs the file'],
  ['run empty text.txt', {}, 2, 'a file too many'],
  ['run wordcount', {}, 2, 'word-count'],
  ['run picky --set pages=many', {}, 2, 'pages'],
  ['run empty --input [', {}, 2, '--input takes a JSON object'],
  ['tasks list --status done', {}, 2, 'succeeded'],
  ['tasks get ../credits', {}, 1, 'task'],
  ['tools', { TASKYARD_API_KEY: 'wrong' }, 2, 'key'],
  ['tools', { TASKYARD_API_KEY: '' }, 2, 'TASKYARD_API_KEY must be set'],
  ['tools', { TASKYARD_URL: 'nonsense' }, 2, 'TASKYARD_URL takes an http'],
  ['tools', { TASKYARD_URL: '', TASKYARD_IDLE_TIMEOUT: 'soon' }, 2, 'TASKYARD_IDLE_TIMEOUT takes a duration'],
])('`%s` with %j gives %i and says why', async (line, env, code, why) => {
  const ran = await taskyard(['--json', ...line.split(' ')], env);
  expect([ran.code, ran.stdout, JSON.parse(ran.stderr).error]).toEqual([code, '', expect.stringContaining(why)]);
  expect(existsSync(inFolder('.taskyard'))).toBe(false);
});

test('a Taskyard that does not answer gives 3', async () => {
  const link = await new LossyLink(user.url).start();
  link.losses.push(/./, /./);
  const ran = await taskyard(['tasks', 'list'], { TASKYARD_URL: link.url }).finally(() => link.stop());
  expect([ran.code, ran.stderr]).toEqual([3, expect.stringContaining(`No answer from ${link.url}`)]);
});

test('--help has examples, and loads no package but commander', async () => {
  writeFileSync(inFolder('loaded.js'), "process.on('exit', () => console.error(Object.keys(require.cache).join()))");
  const { code, stdout, stderr } = await taskyard(['run', '--help'], { NODE_OPTIONS: '--require ./loaded.js' });
  expect([code, stdout]).toEqual([0, expect.stringContaining('taskyard run profile-my-data sales.csv')]);
  expect([...new Set(stderr.match(/(?<=node_modules\/)[^/]+/g))]).toEqual(['commander']);
});
