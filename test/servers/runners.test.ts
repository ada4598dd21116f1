import { birthOf } from '../../infra/processes';
import { deployed } from '../support/deployment';
import { eventually } from '../support/eventually';
import { UNRULY_TOOLS } from '../support/role';
import { sized } from '../support/sized';
import type { User } from '../support/user';

// The heap is small, so that a tool exhausts it quickly.
const yard = deployed({
  TASKYARD_TOOLS: UNRULY_TOOLS,
  TASKYARD_PACKS: 'none',
  TASKYARD_HEARTBEAT_TIMEOUT: '5s',
  TASKYARD_RUNNERS: '8',
  NODE_OPTIONS: '--max-old-space-size=300',
});
let [author, neighbour] = [] as User[];
beforeEach(
  async () => ([author, neighbour] = [await yard.user({ credits: 1000 }), await yard.user({ credits: 1000 })]),
);

const pidsOf = (id: string, what = 'pids') => yard.journal(`${id}-${what}`).map(Number);
const gone = (pids: number[]) => eventually(() => pids.length > 0 && pids.every((pid) => !birthOf(pid)));
const commonRunner = async () => (await neighbour!.run('whereabouts')).result.pid;
const cancel = (id: string) => author!.post(`/v1/tasks/${id}/cancel`);

async function begun(user: User, kind: string, input: object = {}, fields: object = {}) {
  const { id } = await user.create(kind, input, { max_attempts: 1, ...fields });
  await yard.noted(id, `${kind} 1`);
  return id;
}

/** Healthy tasks of another account, with one attempt each. `finish` lets them end, and gives how often each started. */
async function healthy(count: number, kind = 'scripted', fields: object = {}) {
  const gate = crypto.randomUUID();
  const ids = await Promise.all(
    Array.from({ length: count }, () => begun(neighbour!, kind, { gate, harmless: true }, fields)),
  );
  const starts = () => ids.map((id) => yard.journal(id).filter((line) => line === `${kind} 1`).length);
  return {
    starts,
    async finish() {
      yard.open(gate);
      const tasks = await Promise.all(ids.map((id) => neighbour!.ended(id)));
      expect(tasks).toMatchObject(ids.map(() => ({ status: 'succeeded', attempt: 1 })));
      return starts();
    },
  };
}

describe('a fault that can be traced', () => {
  test('fails its own task with its cause, and restarts no neighbour', async () => {
    const causes = {
      rejects: 'Unhandled rejection: Nobody awaited this.',
      'rejects-and-returns': 'Unhandled rejection: Nobody awaited this.',
      'throws-in-timer': expect.stringMatching(/^Uncaught exception: .* JSON/),
      'breaks-stream': expect.stringMatching(/^Uncaught exception: ENOENT/),
      exits: 'The tool called process.exit(3).',
    };
    const [neighbours, runner] = [await healthy(5), await commonRunner()];
    const tasks = await Promise.all(Object.keys(causes).map((kind) => author!.run(kind, {}, { max_attempts: 2 })));
    expect(tasks).toMatchObject(
      Object.values(causes).map((message) => ({ attempt: 2, charged: 7, error: { code: 'AGENT_ERROR', message } })),
    );
    expect(await neighbours.finish()).toEqual([1, 1, 1, 1, 1]);
    // Their code never returned, so the runner is drained.
    await gone([runner]);
  });

  test('in many tasks at once, runs none of them more than twice for an attempt', async () => {
    const length = sized(12, 40);
    const tasks = await Promise.all(Array.from({ length }, () => author!.run('rejects', {}, { max_attempts: 1 })));
    expect(tasks).toMatchObject(
      Array(length).fill({ error: { message: 'Unhandled rejection: Nobody awaited this.' } }),
    );
    expect(Math.max(...tasks.map(({ id }) => yard.journal(id).length))).toBeLessThanOrEqual(2);
  });

  test('but comes through a queue that tasks share, does not fail the task in whose context it ran', async () => {
    const innocent = await healthy(1, 'holder');
    const id = await begun(author!, 'rejects-in-turn');
    expect(await innocent.finish()).toEqual([2]);
    await author!.ended(id);
  });

  test('after its task has succeeded, is in that task’s log and harms nobody', async () => {
    const [operator, runner] = [await yard.user({ scopes: ['operator'] }), await commonRunner()];
    const { id, status } = await author!.run('rejects-afterwards');
    const entry = await eventually(async () => (await operator.get(`/v1/tasks/${id}/logs`)).body.data[0]);
    expect([status, entry.level, await commonRunner()]).toEqual(['succeeded', 'error', runner]);
    expect(entry.message).toMatch(/^After the attempt had ended: .*Too late to matter.\n.*unruly-tools.ts/);
  });

  test('in a tool’s check does not end the API', async () => {
    expect((await author!.run('careless')).status).toBe('succeeded');
    await eventually(() => yard.api.lines().filter(({ msg }) => /not handled/.test(msg)).length === 2);
    expect((await author!.run('empty')).status).toBe('succeeded');
  });
});

describe('a crash that cannot be traced', () => {
  test.each([
    ['segfaults', 'The tool’s process crashed with SIGSEGV.'],
    ['fills-heap', 'The tool ran out of memory: it exhausted the JavaScript heap.'],
  ])('%s fails alone, and its tool runs apart afterwards', async (kind, message) => {
    const neighbours = await healthy(5);
    const failure = { attempt: 1, charged: 7, error: { code: 'AGENT_ERROR', message, retryable: true } };
    expect(await author!.run(kind, {}, { max_attempts: 1 })).toMatchObject(failure);
    expect(await neighbours.finish()).toEqual([2, 2, 2, 2, 2]);
    expect(await neighbour!.balance()).toBe(950);

    const later = await healthy(2);
    expect(await author!.run(kind, {}, { max_attempts: 2 })).toMatchObject({ ...failure, attempt: 2 });
    expect(await later.finish()).toEqual([1, 1]);
  });

  test('is found among healthy tasks of the same tool', async () => {
    const neighbours = await healthy(7, 'throws-untraced');
    const { error } = await author!.run('throws-untraced', {}, { max_attempts: 1 });
    expect(error.message).toMatch(/^Uncaught exception: .* JSON/);
    // Each split leaves half of them in peace.
    expect((await neighbours.finish()).sort()).toEqual([2, 2, 2, 2, 3, 3, 4]);
  });

  test('many at once stay within the bound on runners, and hold up no healthy task', async () => {
    let most = 0;
    const counting = setInterval(() => (most = Math.max(most, yard.worker.runners().length)), 200);
    const crashing = Promise.all(Array.from({ length: 10 }, () => author!.run('segfaults', {}, { max_attempts: 1 })));
    expect(await (await healthy(2)).finish()).toEqual([1, 1]);
    const tasks = await crashing.finally(() => clearInterval(counting));
    expect(tasks).toMatchObject(Array(10).fill({ error: { message: expect.stringContaining('SIGSEGV') } }));
    expect(most).toBeGreaterThan(2);
    expect(most).toBeLessThanOrEqual(8);
  });

  test('when the splits use up the runners, cleared groups make room, and every culprit is still found', async () => {
    const neighbours = await healthy(sized(24, 48), 'segfaults-too');
    const tasks = await Promise.all([1, 2, 3].map(() => author!.run('segfaults-too', {}, { max_attempts: 1 })));
    expect(tasks).toMatchObject(Array(3).fill({ error: { message: expect.stringContaining('SIGSEGV') } }));
    await neighbours.finish();
  });

  test('a runner that is killed costs its tasks no attempt', async () => {
    const neighbours = await healthy(2);
    process.kill(await commonRunner(), 'SIGKILL');
    await eventually(() => String(neighbours.starts()) === '2,2');
    expect(await neighbours.finish()).toEqual([2, 2]);
  });
});

test('memoryMb gives a task a runner of its own, and limits its heap and its buffers', async () => {
  const { result } = await author!.run('greedy', { of: 'heap', mb: 48 });
  expect(result).toEqual({ mb: 48, pid: expect.any(Number) });
  expect(result.pid).not.toBe(await commonRunner());
  for (const place of ['heap', 'buffers']) {
    expect(await author!.run('greedy', { of: place, mb: 1000 })).toMatchObject({
      attempt: 1,
      error: {
        message: 'The tool ran out of memory: its heap and buffers passed its memoryMb of 64.',
        retryable: false,
      },
    });
  }
});

test('a task that waits for a runner is queued, and its timeout has not begun', async () => {
  const ids = await Promise.all(
    Array.from({ length: 6 }, async () => {
      const { id } = await author!.upload('roomy', { data: 'a' }, { input: { gate: 'roomy' } });
      return (await author!.post(`/v1/tasks/${id}/process`)).body.id;
    }),
  );
  await eventually(() => ids.some((id) => yard.journal(id).length > 0));
  const { id: last } = await author!.upload('roomy', { data: 'a' }, { input: { gate: 'roomy' } });
  await author!.post(`/v1/tasks/${last}/process`);
  await eventually(
    async () => (await yard.temporal.workflow.getHandle(last).describe()).raw.pendingActivities![0]!.lastHeartbeatTime,
  );
  expect(await author!.task(last)).toMatchObject({ state: 'queued', started_at: null });
  yard.open('roomy');
  expect(await Promise.all([...ids, last].map((id) => author!.ended(id)))).toMatchObject(
    Array(7).fill({ status: 'succeeded', attempt: 1 }),
  );
});

describe('a tool that blocks', () => {
  test('succeeds, and holds up neither new tasks nor a neighbour whose time runs out', async () => {
    const [patient, hasty] = [await healthy(1), await healthy(1, 'scripted', { timeout_seconds: 30 })];
    const unwanted = await begun(author!, 'scripted', { gate: 'never' });
    const id = await begun(author!, 'spins', { gate: 'spun' });
    await eventually(async () => (await author!.task(id)).progress.step === 'spinning');
    await cancel(unwanted);

    expect([await commonRunner()]).not.toEqual(pidsOf(id));
    // By now the block has outlasted the heartbeat timeout, and the grace of the task that was cancelled beside it.
    expect(await hasty.finish()).toEqual([2]);
    yard.open('spun');
    expect(await author!.ended(id)).toMatchObject({ status: 'succeeded', attempt: 1 });
    expect([yard.journal(id), await patient.finish()]).toEqual([['spins 1'], [1]]);
    expect((await author!.run('spins', { ms: 0 })).result.pid).not.toBe(pidsOf(id)[0]);
  });

  test('in pieces is noticed too, and restarts no neighbour when it ends', async () => {
    const neighbours = await healthy(1);
    const id = await begun(author!, 'spins-in-pieces', { gate: 'pieces' });
    await eventually(() =>
      yard.worker.lines().some(({ kind, msg }) => kind === 'spins-in-pieces' && /apart/.test(msg)),
    );
    yard.open('pieces');
    expect([(await author!.ended(id)).status, await neighbours.finish()]).toEqual(['succeeded', [1]]);
  });

  test('after its task has ended is stopped, and runs apart afterwards', async () => {
    const first = await author!.run('spins-afterwards');
    await gone(pidsOf(first.id));
    const runner = await commonRunner();
    expect((await author!.run('spins-afterwards', { harmless: true })).result.pid).not.toBe(runner);
  });

  test('is stopped with its children after a cancel, and its neighbours start again for free', async () => {
    const neighbours = await healthy(2);
    const id = await begun(author!, 'spins-with-children');
    await eventually(() => pidsOf(id, 'children').length === 2);
    await cancel(id);
    await gone([...pidsOf(id), ...pidsOf(id, 'children')]);
    expect(await neighbours.finish()).toEqual([2, 2]);
  });

  test('outside JavaScript is stopped too, after its timeout', async () => {
    const task = await author!.run('waits-for-child', {}, { timeout_seconds: 2 });
    expect(task.error.code).toBe('TIMEOUT');
    await gone(pidsOf(task.id));
  });

  test('costs nothing to a task that is cancelled while it is offered to the blocked runner', async () => {
    // This goes on until the cancel has come before another runner took the task.
    for (let hasRun = true; hasRun;) {
      const [user, runner] = [await yard.user({ credits: 10 }), await commonRunner()];
      process.kill(runner, 'SIGSTOP');
      const { id } = await user.create('scripted', { gate: 'never' });
      await eventually(async () => (await yard.record(id)).begun.length > 0);
      await user.post(`/v1/tasks/${id}/cancel`);
      await eventually(async () => (hasRun = yard.journal(id).length > 0) || (await user.balance()) === 10).finally(
        () => process.kill(runner, 'SIGCONT'),
      );
      await commonRunner();
      if (!hasRun) expect([(await user.task(id)).charged, yard.journal(id)]).toEqual([0, []]);
    }
  });
});

describe('code that ignores its signal', () => {
  test('is stopped with its children if it has its runner alone', async () => {
    const id = await begun(author!, 'ignores-signal');
    await cancel(id);
    await gone([...pidsOf(id), ...pidsOf(id, 'children')]);
  });

  test('restarts no neighbour: its runner takes no new tasks, and ends with its last', async () => {
    const neighbours = await healthy(2);
    const id = await begun(author!, 'ignores-signal-too');
    await cancel(id);
    const [runner] = pidsOf(id);
    await eventually(async () => (await commonRunner()) !== runner);
    expect(birthOf(runner!)).toBeDefined();
    expect(await neighbours.finish()).toEqual([1, 1]);
    await gone([runner!, ...pidsOf(id, 'children')]);
  });
});

test('no runner outlives a worker that is killed, not even one that is blocked', async () => {
  const id = await begun(author!, 'spins-with-children');
  await Promise.all([begun(author!, 'heavy', { gate: 'never' }), commonRunner()]);
  const runners = yard.worker.runners();
  expect(runners.length).toBeGreaterThan(2);
  await yard.worker.stop('SIGKILL');
  await gone([...runners, ...pidsOf(id, 'children')]);

  // The task had one attempt, and it was Taskyard that lost it.
  await yard.worker.start();
  expect(await author!.ended(id)).toMatchObject({ error: { code: 'INTERNAL_ERROR' }, charged: 0 });
  expect(await author!.balance()).toBe(1000);
});
