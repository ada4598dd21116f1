import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { eventually } from '../../support/eventually';
import { receiving } from '../../support/receiver';
import { ROOT } from '../../support/role';
import { ok } from '../../support/user';
import { Group } from './group';
import { caller, collector, open, PAGE_ORIGIN, yard, type Caller } from './yard';

// This deployment samples only the traces that a caller has sampled, and sends spans only when a process stops. So the
// tasks run first, then the processes stop, and then the tests look. No suite can follow this one.

const CALLER = 'b7ad6b7169203331';
const SECRET = 'hush-7f3a9c';
const newTrace = (flags = '01') => {
  const id = randomBytes(16).toString('hex');
  return { id, headers: { traceparent: `00-${id}-${CALLER}-${flags}`, tracestate: 'vendor=kept' } };
};
const [main, repeat, retried, direct, mcp, limited] = Array.from({ length: 6 }, () => newTrace());
const unsampled = newTrace('00');

const receiver = receiving();
let user: Caller;
let task: any;
let [repeated, quiet, malformed] = ['', '', ''];
let scraped = '';
let exits: unknown[];

const create = async (headers: Record<string, string>, body: object) => ok(await user.post('/v1/tasks', body, headers));
const treeOf = ({ id }: { id: string }) => collector.tree(id, CALLER);
const named = (name: string, trace = main) => collector.spans(trace.id).filter((span) => span.name === name);
const scrape = async () => {
  const texts = [yard.api, yard.worker].map(async ({ env }) =>
    (await fetch(`http://127.0.0.1:${env.TASKYARD_METRICS_PORT}/metrics`)).text(),
  );
  return (await Promise.all(texts)).join('\n');
};

async function runOthers() {
  const { id } = await create(retried.headers, { kind: 'hurdler' });
  await user.ended(id);
  open(id, 'mended');
  await user.retry(id);
  await user.ended(id);

  const args = [{ account: user.name, kind: 'empty', ...direct.headers }];
  await yard.temporal.workflow.execute('task', { taskQueue: 'taskyard', workflowId: direct.id, args });
  const params = { name: 'empty', arguments: {}, _meta: mcp.headers };
  const accept = 'application/json, text/event-stream';
  await user.post('/mcp', { jsonrpc: '2.0', id: 1, method: 'tools/call', params }, { accept });

  quiet = (await create(unsampled.headers, { kind: 'logger' })).id;
  malformed = (await create({ traceparent: `00-${'0'.repeat(32)}-${CALLER}-01` }, { kind: 'empty' })).id;
  await Promise.all([user.ended(quiet), user.ended(malformed)]);
}

beforeAll(async () => {
  user = await caller();
  await yard.admin.secrets.set(user.name, 'TOKEN', SECRET);
  receiver.answers.set(`/${SECRET}`, (response) => response.writeHead(410).end());
  const body = { kind: 'traced', input: { text: SECRET }, callback_url: `${receiver.url}/${SECRET}` };
  const { id } = await create({ ...main.headers, 'idempotency-key': 'once' }, body);
  repeated = (await create({ ...repeat.headers, 'idempotency-key': 'once' }, body)).id;
  await user.waitsFor(id, `go ${SECRET}`);
  await receiver.gets(`/${SECRET}`);
  scraped = await scrape();
  await yard.worker.stop('SIGTERM');
  await yard.worker.start();

  const group = new Group(user);
  await group.running('holder');
  const behind = await create(limited.headers, { kind: 'single', input: { key: group.key, name: 'behind' } });
  await Promise.all([user.held(behind.id), runOthers()]);
  await eventually(async () => {
    scraped += await scrape();
    return ['tasks_in_line{kind="single"', 'open_waits{kind="traced",type="ask"'].every((one) => scraped.includes(one));
  });
  for (const pid of yard.worker.runners()) process.kill(pid, 'SIGKILL');
  await eventually(() => group.starts.length === 2);
  group.release('holder');
  [task] = await Promise.all([user.finish(id, `go ${SECRET}`), user.ended(behind.id)]);
  await eventually(() => yard.worker.lines().filter((one) => one.task_id === id && one.delivery_id).length === 2);
  scraped += await scrape();

  const preflight = { origin: PAGE_ORIGIN, 'access-control-request-method': 'POST' };
  const { headers } = await fetch(`${user.url}/v1/tasks`, {
    method: 'OPTIONS',
    headers: { ...preflight, 'access-control-request-headers': 'traceparent,tracestate' },
  });
  expect(headers.get('access-control-allow-headers')).toBe('traceparent,tracestate');

  collector.hang();
  exits = await Promise.all([yard.api.stop('SIGTERM'), yard.worker.stop('SIGTERM')]);
}, 180_000);

test('one trace runs from the caller to each run, step, wait, child and webhook, over a restart', () => {
  // How often the run stops for its waits depends on the machine.
  expect([...new Set(treeOf(main))]).toEqual([
    'POST /v1/tasks',
    '  task traced',
    '    ask go [REDACTED]',
    '    call child',
    '      task double',
    '        run double',
    '    run traced',
    '      step broken !AGENT_ERROR',
    '      step outer',
    '        step inner',
    '    sleep nap',
    '    webhook task.input_required !410',
    '    webhook task.succeeded !410',
  ]);
  const spans = collector.spans(main.id);
  expect(spans).toHaveLength(treeOf(main).length);
  expect(new Set(spans.map(({ traceState }) => traceState))).toEqual(new Set(['vendor=kept']));
  const [own] = named('task traced');
  expect(own.attributes).toMatchObject({ 'taskyard.task.id': task.id, 'taskyard.task.state': 'succeeded' });
  expect(own.resource).toMatchObject({ 'service.name': 'taskyard' });
  expect([own.startTimeUnixNano, own.endTimeUnixNano]).toEqual(
    [task.created_at, task.completed_at].map((time) => `${Date.parse(time)}000000`),
  );
});

test('the tool’s code and the webhook’s receiver can go on with the trace', () => {
  const parents = (name: string) => named(name).map(({ spanId }) => `00-${main.id}-${spanId}-01`);
  expect(parents('run traced')).toContain(task.result.traceHeaders.traceparent);
  expect(receiver.received.at(-1)!.headers).toMatchObject({
    traceparent: parents('webhook task.succeeded')[0],
    tracestate: 'vendor=kept',
  });
});

test('spans hold no secret, input or result', () => {
  expect(JSON.stringify(collector.spans())).not.toContain(SECRET);
});

test('a repeat under another trace finds the same task, and links to it', () => {
  expect([repeated, treeOf(repeat)]).toEqual([task.id, ['POST /v1/tasks']]);
  expect(named('POST /v1/tasks', repeat)[0].links).toMatchObject([
    { traceId: main.id, spanId: named('task traced')[0].spanId },
  ]);
});

test('a retry, a wait behind a limit, a direct start and a call by MCP stay in their callers’ traces', () => {
  expect([retried, limited, direct, mcp].map(treeOf)).toEqual([
    [
      'POST /v1/tasks',
      '  task hurdler !INVALID_INPUT',
      '    run hurdler !INVALID_INPUT',
      '      step first',
      '    task hurdler',
      '      run hurdler',
    ],
    ['POST /v1/tasks', '  task single', '    limit', '    run single', '      step first'],
    ['task empty', '  run empty'],
    ['POST /mcp', '  task empty', '    run empty'],
  ]);
});

test('log lines carry the trace’s id, also if it is not sampled, and a malformed header starts a new trace', async () => {
  const linesOf = (id: string, role = yard.worker) => role.lines().filter(({ task_id }) => task_id === id);
  const idsIn = (lines: any[]) => [...new Set(lines.map(({ trace_id }) => trace_id))];
  expect(linesOf(task.id).map(({ msg }) => msg)).toEqual(
    expect.arrayContaining(['A tool logged', 'Task ended', 'Webhook tried']),
  );
  expect(idsIn([...linesOf(task.id), linesOf(task.id, yard.api)[0]])).toEqual([main.id]);
  expect([idsIn(linesOf(quiet)), collector.spans(unsampled.id)]).toEqual([[unsampled.id], []]);
  const { traceId, parentId } = (await yard.record(malformed)).spec.trace;
  expect([traceId, parentId]).toEqual([expect.stringMatching(/^(?!0+$)[\da-f]{32}$/), expect.any(String)]);
  expect(idsIn([...linesOf(malformed), linesOf(malformed, yard.api)[0]])).toEqual([traceId]);
});

test('a collector that hangs does not keep a process from stopping', () => {
  expect(exits).toEqual([0, 0]);
  for (const { log } of [yard.api, yard.worker]) expect(log).toContain('did not take the last spans in time');
});

test('runners, steps, waits and limits are counted', () => {
  const expected = [
    'runners{use="common"} 1',
    'runner_crashes_total [1-9]',
    'runner_evictions_total [1-9]',
    'steps_total{kind="traced",outcome="succeeded"} 2',
    'steps_total{kind="traced",outcome="failed"} 1',
    'step_seconds_count{kind="traced"} 3',
    'open_waits{kind="traced",type="ask"} 1',
    'waits_ended_total{kind="traced",type="ask",outcome="succeeded"} 1',
    'tasks_in_line{kind="single",limit="concurrency"} [1-9]',
    'limit_wait_seconds_count{kind="single"} 1',
  ];
  expect(expected.filter((line) => !new RegExp(`^taskyard_${line}$`, 'm').test(scraped))).toEqual([]);
});

test('the example alerts and the manual name only metrics and labels that are served', () => {
  const read = (file: string) => readFileSync(path.join(ROOT, file), 'utf8');
  const all = (text: string, pattern: RegExp) => text.match(pattern) ?? [];
  const served = new Set(all(scraped, /(?<=^# TYPE )taskyard_\w+/gm));
  expect(new Set(all(read('docs/monitoring.md'), /taskyard_\w+/g))).toEqual(served);

  for (const { alert, expr, annotations } of parse(read('deploy/alerts.yaml')).groups[0].rules) {
    const labels = [
      ...all(expr, /(?<=by \()[^)]+/g).flatMap((list) => list.split(', ')),
      ...all(expr, /\w+(?=(!=|=~)")/g),
      ...all(annotations.summary, /(?<=\$labels\.)(?!instance)\w+/g),
    ].map((label) => `${label}="`);
    for (const [, name, matchers = ''] of expr.matchAll(/(taskyard_\w+)({[^}]*})?/g)) {
      const parts = [...labels, ...all(matchers, /\w+="[^"]*"/g)];
      const series = all(scraped, new RegExp(`^${name}[{ ].*`, 'gm'));
      const isServed = series.some((line) => parts.every((part) => line.includes(part)));
      expect({ alert, name, isServed }).toEqual({ alert, name, isServed: true });
    }
  }
});
