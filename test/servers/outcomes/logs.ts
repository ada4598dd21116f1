import { readFileSync } from 'node:fs';
import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { cleanEnvironment, CLI, UNRULY_TOOLS } from '../../support/role';
import { run } from '../../support/run';
import { ok, type User } from '../../support/user';
import { logOf, operator, user, yard } from './yard';

const placeOf = (text: string) =>
  `${UNRULY_TOOLS}:${
    readFileSync(UNRULY_TOOLS, 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(text)) + 1
  }:`;

function expectStack(stack: string) {
  const lines = stack.split('\n').map((line) => line.trim());
  const cause = lines.indexOf('Caused by: RangeError: The ledger is torn.');
  const head = lines.indexOf('Error: Cannot count beans.');
  expect([lines[head + 1], lines[cause + 1]]).toEqual([
    expect.stringContaining(placeOf('Cannot count')),
    expect.stringContaining(placeOf('The ledger is torn')),
  ]);
  expect(stack).not.toMatch(/node:internal|dist\/runner/);
}

const taskyard = (who: User, ...args: string[]) =>
  run(process.execPath, [CLI, ...args], {
    env: { ...cleanEnvironment(), TASKYARD_URL: who.url, TASKYARD_API_KEY: who.key },
  });

describe('the log', () => {
  test('has each task’s own lines, of `log` and of `console`, masked and in order', async () => {
    const words = ['ash', 'birch', 'cedar', 'half \ud83d'];
    const tasks = await Promise.all(words.map((word) => user.run('talker', { word })));
    for (const [index, word] of ['ash', 'birch', 'cedar', 'half \ufffd'].entries()) {
      const entry = (level: string, message: string) => ({
        at: expect.stringMatching(/Z$/),
        level,
        message,
        attempt: 1,
        step: null,
      });
      expect(await logOf(tasks[index].id)).toEqual([
        entry('debug', `${word} is 1`),
        entry('info', `${word} { nested: [ 1 ] }`),
        entry('warn', `${word} in a timer`),
        entry('error', 'The key is [REDACTED].'),
      ]);
    }
    await eventually(() =>
      yard.worker.lines().some((line) => line.task_id === tasks[0].id && line.line === 'ash in a timer'),
    );
  });

  test('is for an operator alone, who may read any task but change only those of its own account', async () => {
    const { id } = await user.create('scripted', { gate: 'never' });
    for (const scope of ['tasks', 'agent', 'admin']) {
      const { status, body } = await (await yard.keyFor(user.name, [scope])).get(`/v1/tasks/${id}/logs`);
      expect([status, body.error.message]).toEqual([403, 'This needs a key with the scope operator.']);
    }
    expect(ok(await operator.get(`/v1/tasks/${id}/logs`))).toEqual({ data: [], next_cursor: null });
    expect((await operator.task(id)).id).toBe(id);
    expect((await operator.post(`/v1/tasks/${id}/cancel`)).status).toBe(404);
    expect((await operator.get(`/v1/tasks/${crypto.randomUUID()}/logs`)).status).toBe(404);
    expect((await operator.get(`/v1/tasks/${id}/logs?cursor=x`)).body.error.message).toContain('Not a cursor');
    await user.post(`/v1/tasks/${id}/cancel`);
  });

  test('comes in pages, over attempts, with nothing lost or repeated', async () => {
    const { id } = await user.run('talker', { word: 'beans', failUntil: 2 });
    const paged = [];
    for (let cursor = ''; ;) {
      const page = ok(await operator.get(`/v1/tasks/${id}/logs?limit=2${cursor}`));
      paged.push(...page.data);
      if (!page.next_cursor) break;
      cursor = `&cursor=${page.next_cursor}`;
    }
    expect(paged.map(({ attempt }) => attempt)).toEqual([1, 1, 1, 1, 1, 2, 2, 2, 2]);
    expect(paged).toEqual(await logOf(id));
  });

  test('stops at 8 MiB over all attempts, says so once, and still has each failure', async () => {
    const { id } = await user.run('talker', { word: 'beans', flood: 600, failUntil: 9 });
    const entries = await logOf(id);
    const bytes = entries.reduce((sum, { message }) => sum + message.length, 0);
    expect(bytes / 1024 ** 2).toBeCloseTo(8, 1);
    expect(entries.slice(-4).map(({ attempt, message }) => [attempt, message.split('\n')[0]])).toEqual([
      [2, expect.stringMatching(/^\d+\.+$/)],
      [2, 'The log has reached its limit of 8 MiB. The rest was dropped.'],
      [2, 'Error: Cannot count beans.'],
      [3, 'Error: Cannot count beans.'],
    ]);
  });

  test('goes with a delete, and with the outputs’ period', async () => {
    const [deleted, old, recent] = await Promise.all(['a', 'b', 'c'].map((word) => user.run('talker', { word })));
    await user.send('DELETE', `/v1/tasks/${deleted.id}`);
    for (const [{ id }, days] of [
      [old, 31],
      [recent, 29],
    ])
      await yard
        .collection('tasks')
        .updateOne({ _id: uuidOf(id) }, { $set: { 'ended.at': Date.now() - days * 86_400_000 } });
    const has = async ({ id }: any) => (await yard.collection('logs').countDocuments({ task: uuidOf(id) })) > 0;
    expect(await has(deleted)).toBe(false);
    await yard.upkeep('retention');
    expect([await has(old), await has(recent)]).toEqual([false, true]);
  });
});

describe('a failure’s stack', () => {
  test('has the author’s lines and the causes, in the log and in the history, but not for the caller', async () => {
    const task = await user.run('talker', { word: 'beans', failUntil: 9 }, { max_attempts: 1 });
    expect(task.error).toEqual({ code: 'AGENT_ERROR', message: 'Cannot count beans.', retryable: true });
    const failures = await logOf(task.id, 'failures');
    expect(failures).toMatchObject([{ level: 'error', attempt: 1 }]);
    expectStack(failures[0]!.message);

    await yard.closedAs(task.id);
    const { events } = await yard.temporal.workflow.getHandle(task.id).fetchHistory();
    expectStack(
      events!.find((event) => event.activityTaskFailedEventAttributes)!.activityTaskFailedEventAttributes!.failure!
        .stackTrace!,
    );
    expectStack(events!.at(-1)!.workflowExecutionFailedEventAttributes!.failure!.cause!.stackTrace!);
  });

  test('is under a failed `taskyard run` and in `taskyard tasks logs`, for an operator', async () => {
    const args = ['run', 'talker', '--set', 'word=beans', '--set', 'failUntil=9', '--max-attempts', '1'];
    const [seen, unseen] = await Promise.all([taskyard(operator, ...args), taskyard(user, ...args)]);
    expectStack(seen.stdout);
    expect([seen.code, unseen.code, unseen.stdout]).toEqual([
      1,
      1,
      expect.stringMatching(/for 3 credits\n[^]*AGENT_ERROR\n$/),
    ]);

    const [id] = /task_\w+/.exec(unseen.stdout)!;
    const [text, json, refused] = await Promise.all([
      taskyard(operator, 'tasks', 'logs', id),
      taskyard(operator, 'tasks', 'logs', id, '--json'),
      taskyard(user, 'tasks', 'logs', id),
    ]);
    expect(text.stdout).toMatch(/^\S+Z debug \[attempt 1\] beans is 1\n[^]*Caused by: RangeError/);
    expect(JSON.parse(json.stdout)).toEqual(await logOf(id));
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('scope operator')]);
  });
});
