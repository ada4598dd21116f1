import { spawn, type ChildProcess } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import mongoose from 'mongoose';
import { birthOf } from '../../infra/processes';
import { eventually } from '../support/eventually';
import { closeClients, overHttp, overStdio, tasksClient } from '../support/mcp';
import { cleanEnvironment, CLI } from '../support/role';
import { run } from '../support/run';
import { ok, User } from '../support/user';

const folder = mkdtempSync(path.join(os.tmpdir(), 'taskyard dev '));
const envOf = (home: string) => ({
  ...cleanEnvironment(),
  TASKYARD_HOME: path.join(folder, home),
  TASKYARD_TOOLS: path.join(__dirname, '../support/chatty-tools.ts'),
});
const readJson = (...parts: string[]) => JSON.parse(readFileSync(path.join(folder, ...parts), 'utf8'));
const started: { stop(signal: NodeJS.Signals): Promise<unknown> }[] = [];

/** In the kernel's notation. */
const LOOPBACK = '0100007F';

function openedBy(pids: number[]) {
  const descriptors = pids.flatMap((pid) => readdirSync(`/proc/${pid}/fd`).map((fd) => `/proc/${pid}/fd/${fd}`));
  return descriptors.map((descriptor) => {
    try {
      return readlinkSync(descriptor);
    } catch {
      return 'closed meanwhile';
    }
  });
}

function hostsListenedOn(pids: number[]) {
  const opened = openedBy(pids);
  const hosts = ['/proc/net/tcp', '/proc/net/tcp6']
    .filter(existsSync)
    .flatMap((table) => readFileSync(table, 'utf8').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === '0A' && opened.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1]!.split(':')[0]);
  return [...new Set(hosts)];
}

async function dev(home: string) {
  const child: ChildProcess = spawn(process.execPath, [CLI, 'dev'], { env: envOf(home) });
  const exited = new Promise((resolve) => child.once('exit', resolve));
  const stop = (signal: NodeJS.Signals) => (child.kill(signal), exited);
  started.push({ stop });
  let output = '';
  for (const stream of [child.stdout!, child.stderr!]) stream.on('data', (chunk) => (output += chunk));
  await eventually(() => output.includes('Try it') || child.exitCode !== null, 80_000);
  expect(output).toContain('Taskyard is running');
  return { output, stop, ...runningIn(home) };
}

function runningIn(home: string) {
  const local = readJson(home, 'local.json');
  const pids = readdirSync(path.join(folder, home, 'pids')).map((name) => readJson(home, 'pids', name).pid);
  return {
    local,
    user: new User(local.api_url, local.api_key),
    hosts: () => hostsListenedOn([local.pid, ...pids]),
    strayLogs: () => openedBy(pids).filter((file) => file.includes('.log') && !file.includes(path.basename(folder))),
    serversAlive: () => pids.filter((pid) => birthOf(pid)).length,
  };
}

afterAll(closeClients);

afterAll(async () => {
  await Promise.all(started.map((one) => one.stop('SIGINT')));
  rmSync(folder, { recursive: true, force: true });
});

test('two homes run side by side, and one recovers from kill -9 with its key, files and MCP tasks', async () => {
  const [first, other] = await Promise.all([dev('first'), dev('other')]);
  expect(first.output).toContain(first.local.api_key);
  expect(statSync(path.join(folder, 'first/local.json')).mode & 0o777).toBe(0o600);
  if (process.platform === 'linux') {
    expect(first.hosts()).toEqual([LOOPBACK]);
    expect(first.strayLogs()).toEqual([]);
  }
  expect((await fetch(first.local.temporal_ui_url)).status).toBe(200);
  const { id } = await first.user.upload('word-count', { text: 'kept over a crash' });
  expect(ok(await other.user.get('/v1/tasks')).data).toEqual([]);

  const [twice, ledger] = await Promise.all(
    [['dev'], ['credits', 'ledger', 'local', '--json']].map((args) =>
      run(process.execPath, [CLI, ...args], { env: envOf('other') }),
    ),
  );
  expect([twice!.code, twice!.stderr]).toEqual([1, expect.stringContaining('already runs')]);
  expect(JSON.parse(ledger!.stdout)).toMatchObject([{ balance: 1_000_000 }]);
  expect(await other.stop('SIGINT')).toBe(0);
  expect([other.serversAlive(), existsSync(path.join(folder, 'other/local.json'))]).toEqual([0, false]);

  const overSocket = await tasksClient(overHttp(first.user));
  const asking = await overSocket.start('quiz', { asks: ['even'] });
  const mcp = await tasksClient(overStdio(envOf('first'), folder));
  const rival = await tasksClient(overStdio(envOf('first'), folder));
  const { 'even?': question } = await mcp.asked(asking);

  // As release 0.1.0 made the key.
  const mongo = await mongoose.mongo.MongoClient.connect(first.local.mongodb_uri);
  await mongo
    .db()
    .collection('keys')
    .updateMany({}, { $set: { scopes: ['admin'] } });
  await mongo.close();

  await first.stop('SIGKILL');
  expect(first.serversAlive()).toBe(3);
  // Both have lost their Taskyard. One starts another as `dev` does, which kills the servers first, and one waits for that.
  const seen = await Promise.all([mcp, rival].map((one) => one.get(asking, { timeout: 80_000 })));
  expect(seen.map(({ status }) => status)).toEqual(['input_required', 'input_required']);
  const again = runningIn('first');
  expect([first.serversAlive(), again.serversAlive(), again.local.api_key]).toEqual([0, 3, first.local.api_key]);
  expect(await again.user.process(id)).toMatchObject({ result: { words: 4 }, credits: { credits_remaining: 999_993 } });
  expect(ok(await again.user.get('/v1/accounts')).data).toMatchObject([{ name: 'local' }]);
  await mcp.accept(asking, question, { value: 2 });
  expect((await mcp.ended(asking)).result.structuredContent).toEqual({ even: 2 });

  await Promise.all([mcp.client.close(), rival.client.close()]);
  await eventually(() => again.serversAlive() === 0);
}, 180_000);
