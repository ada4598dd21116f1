// The author's loop, as a new user goes through it: `taskyard init`, `taskyard dev tools.ts`, and edits.
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import mongoose from 'mongoose';
import { eventually } from '../support/eventually';
import { Program } from '../support/program';
import { cleanEnvironment, CLI } from '../support/role';
import { run } from '../support/run';
import { ok, User } from '../support/user';

const cwd = mkdtempSync(path.join(os.tmpdir(), 'taskyard author '));
const env = { ...cleanEnvironment(), PORT: '0', TASKYARD_PACKS: 'none' };
const taskyard = (...args: string[]) => run(process.execPath, [CLI, ...args], { cwd, env });
const read = (name: string) => readFileSync(path.join(cwd, name), 'utf8');
let dev: Program;
let user: User;
let local: any;

function write(name: string, text: string) {
  mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
  writeFileSync(path.join(cwd, name), text);
}

/** Gives what `taskyard dev` prints about the edit. */
async function after(edit: () => void, pattern = /Reloaded the tools: .*/) {
  const from = dev.stdout.length;
  edit();
  return (await eventually(() => pattern.exec(dev.stdout.slice(from))))[0];
}

async function start() {
  dev = new Program(process.execPath, [CLI, 'dev', 'tools.ts'], { cwd, env });
  await dev.prints(/Try it/);
  local = JSON.parse(read('.taskyard/local.json'));
  user = new User(local.api_url, local.api_key);
}

afterAll(async () => {
  await dev?.interrupt();
  rmSync(cwd, { recursive: true, force: true });
});

test('init writes a tool that its own advice runs, and replaces no file', async () => {
  expect(await taskyard('dev', 'tools.ts')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('taskyard init tools.ts'),
  });
  const { stdout } = await taskyard('init');
  expect(stdout).toMatch(/npx taskyard dev tools.ts\n[^]*npx taskyard run greet --set name=Ada\n/);
  write('tools.ts', `${read('tools.ts')}// Mine.\n`);
  expect(await taskyard('init')).toMatchObject({ code: 2, stderr: expect.stringContaining('tools.ts exists already') });
  expect((await taskyard('init', 'tools.py')).code).toBe(2);
  expect(read('tools.ts')).toContain('// Mine.');

  await start();
  expect((await taskyard('run', 'greet', '--set', 'name=Ada')).stdout).toMatch(/greeting +Hello, Ada!/);
  await dev.prints(/task_\w+ info: Greeting Ada\n.* task_\w+ \(greet\): succeeded after/);
}, 120_000);

const MODULE = `import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, z } from 'taskyard';
import { typed } from './lib/typed';
import { modern } from './lib/modern.mjs';
import classic from './lib/classic.cjs';
import data from './lib/data.json';

interface Unused {
  spans: 'lines';
}

const words = async () => [typed, modern, classic.word, data.word, (await import('./lib/lazy')).lazy].join(' ');

export const say = defineTool({ id: 'say', input: z.object({ FIELD: z.string().default('') }), run: words });
export const heavy = defineTool({ id: 'heavy', heavy: true, queue: 'new-pool', run: words });
export const slow = defineTool({
  id: 'slow',
  agents: [
    { id: 'wait', async run() { while (!existsSync('gate')) await delay(20); return words(); } },
    { id: 'then', heavy: true, run: words },
  ],
});
export const fails = defineTool({
  id: 'fails',
  maxAttempts: 2,
  run() {
    throw new Error('Torn \\u001b[31m.', { cause: new TypeError('Worn.') });
  },
});
export const crashes = defineTool({ id: 'crashes', maxAttempts: 1, run: () => process.abort() });
`;
const IMPORTED: Record<string, (word: string) => string> = {
  'lib/typed.ts': (word) => `\ufeffexport const typed: string = '${word}';\r\n`,
  'lib/modern.mjs': (word) => `export const modern = await Promise.resolve('${word}');`,
  'lib/classic.cjs': (word) => `module.exports = { word: '${word}' };`,
  'lib/data.json': (word) => `{"word": "${word}"}`,
  'lib/lazy.ts': (word) => `export const lazy = '${word}';`,
};

test('an edit to the module, or to any file that it imports, is served, while running tasks keep the old code', async () => {
  for (const [name, text] of Object.entries(IMPORTED)) write(name, text('old'));
  expect(await after(() => write('tools.ts', MODULE.replace('FIELD', 'first')))).toMatch(
    /: crashes, fails, heavy, say, slow$/,
  );
  expect((await user.post('/v1/tasks', { kind: 'greet' })).status).toBe(422);
  expect((await user.get('/openapi.json')).text).toContain('"first"');
  const slow = await user.reaches((await user.create('slow')).id, 'running');

  const words = Array(5).fill('old');
  for (const [index, [name, text]] of Object.entries(IMPORTED).entries()) {
    await after(() => write(name, text((words[index] = 'new'))));
    expect((await user.run('say')).result).toBe(words.join(' '));
  }
  // As editors do that save to a new file.
  write('draft', MODULE.replace("FIELD: z.string().default('')", 'second: z.number()'));
  await after(() => renameSync(path.join(cwd, 'draft'), path.join(cwd, 'tools.ts')));
  expect((await user.post('/v1/tasks', { kind: 'say' })).body.error.message).toContain('input.second');
  expect((await user.get('/openapi.json')).text).not.toContain('"first"');

  write('gate', '');
  expect(await user.ended(slow.id)).toMatchObject({
    attempt: 1,
    result: { wait: 'old old old old old', then: 'old old old old old' },
  });
});

test('a module that does not load prints why and leaves the old tools up, also for a runner that starts later', async () => {
  const good = read('tools.ts');
  const broken = [
    [`${good}\nconst = 1;`, /ParseError[^]*tools\.ts:33/],
    [`${good}\nprocess.exit(1);`, /process\.exit\(1\)[^]*tools\.ts:33/],
    [`${good}\nexport const twin = defineTool({ id: 'say', run() {} });`, /Two tools have the id "say"/],
    [`${good}\nimport './later/missing';`, /Cannot find module '.\/later\/missing'/],
  ] as const;
  for (const [text, reason] of broken) {
    const from = dev.stdout.length;
    await after(() => write('tools.ts', text), /The edit did not load, so the earlier tools stay up/);
    expect(dev.stdout.slice(from)).toMatch(reason);
  }
  expect((await user.run('heavy')).result).toBe('new new new new new');
  await after(() => write('later/missing.ts', ''));
});

test('the terminal has a line for each ending, with a failure’s stack, and outlives a crash', async () => {
  // The module's last line is by now an import, which compiling moves to the top.
  const [failed, crashed] = await Promise.all([user.run('fails'), user.run('crashes')]);
  const printedOf = async ({ id }: any) => (await dev.prints(new RegExp(`${id} \\(.*(\n {4}.*)+`)))[0].split(/\n +/);
  expect(await printedOf(failed)).toEqual([
    expect.stringMatching(/\(fails\): failed after [\d.]+ s$/),
    'AGENT_ERROR: Torn  [31m.',
    'Error: Torn  [31m.',
    expect.stringMatching(/^at .*tools.ts:28:11\)$/),
    'Caused by: TypeError: Worn.',
    expect.stringMatching(/^at .*tools.ts:28:50\)$/),
  ]);
  expect((await printedOf(crashed))[1]).toBe('AGENT_ERROR: The tool’s process crashed with SIGABRT.');
  expect((await user.run('say', { second: 1 })).status).toBe('succeeded');
});

test('the key of an older home becomes an operator’s', async () => {
  const { id } = await user.run('say', { second: 1 });
  const mongo = await mongoose.mongo.MongoClient.connect(local.mongodb_uri);
  await mongo
    .db()
    .collection('keys')
    .updateMany({}, { $set: { scopes: ['admin'] } });
  await mongo.close();
  expect(await dev.interrupt()).toBe(0);
  await start();
  expect(ok(await user.get(`/v1/tasks/${id}/logs`)).data).toEqual([]);
}, 120_000);
