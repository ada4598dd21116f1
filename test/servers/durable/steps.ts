import { eventually } from '../../support/eventually';
import { historyBytes } from '../../support/history';
import { ok } from '../../support/user';
import { caller, open, yard } from './yard';

const it = test.concurrent;

it('a step runs once, and gives its stored JSON the first time too', async () => {
  const user = await caller();
  const { id } = await user.parked('stored', {});
  expect((await user.finish(id)).result).toEqual({ at: '1970-01-01T00:00:00.000Z', list: [null] });
  expect(yard.journal(id)).toEqual(['make', 'string at,list null undefined', 'string at,list null undefined']);
});

it('tries repeat a step, and use no attempt', async () => {
  const user = await caller();
  const task = await user.run('tries', { tries: 3, needs: 3 }, { max_attempts: 1 });
  expect(task).toMatchObject({ result: 3, attempt: 1 });
  expect((await user.steps(task.id))[1]).toMatchObject({ name: 'flaky', status: 'succeeded', tries: 3, error: null });
});

it('a step’s last error fails the attempt, and the next attempt has all its tries again', async () => {
  const user = await caller();
  const task = await user.run('tries', { tries: 2, needs: 3 }, { max_attempts: 2 });
  expect(task).toMatchObject({ attempt: 2, error: { code: 'AGENT_ERROR', message: 'Try 2 broke.' } });
  expect(yard.journal(task.id)).toEqual(['1.1', '1.2', '2.1', '2.2']);
  expect((await user.steps(task.id))[1]).toMatchObject({ status: 'failed', tries: 4 });
});

it('an InputError in a step is neither tried nor attempted again', async () => {
  const task = await (await caller()).run('tries', { tries: 3, refuses: true });
  expect([task.error, yard.journal(task.id)]).toEqual([
    { code: 'NEVER', message: 'Never.', retryable: false },
    ['1.1'],
  ]);
});

it('a nested step keeps its result when the step around it runs again', async () => {
  const user = await caller();
  const { id, result } = await user.run('nested');
  expect([result, yard.journal(id)]).toEqual([{ inner: 1, outer: 2 }, ['inner', 'outer', 'outer']]);
  expect(await user.steps(id)).toContainEqual(expect.objectContaining({ name: 'inner', parent: 'outer', tries: 1 }));
});

it.each([5, 100_000])('each try of a step gets the %i characters of the step in it', async (length) => {
  const { id, result } = await (await caller()).run('nested-tries', { length });
  expect([result, yard.journal(id)]).toEqual([[length, length, length], ['inner']]);
});

it.each([{}, { sleeps: true }])(
  'a name that is used twice fails the task at once, even if caught: %j',
  async (input) => {
    expect(await (await caller()).run('duplicate', input)).toMatchObject({
      attempt: 1,
      error: { code: 'DUPLICATE_STEP', message: expect.stringContaining('"twice"'), retryable: false },
    });
  },
);

it('a wait inside a step is refused, with the reason', async () => {
  expect(await (await caller()).run('wait-in-step')).toMatchObject({
    attempt: 1,
    error: { message: expect.stringMatching(/sleep\("nap"\) cannot wait inside the step "outer": /), retryable: false },
  });
});

it('a caught error is thrown again in a replay, and a new attempt runs its step again', async () => {
  const user = await caller();
  const { id } = await user.parked('catcher', {});
  expect(await user.finish(id)).toMatchObject({ status: 'succeeded', attempt: 2 });
  expect(yard.journal(id)).toEqual(['risky', 'true 416 Too far.', 'true 416 Too far.', 'risky', 'fine']);
});

it('a finished step’s file stays a download through an attempt and a wait, and a failed step’s does not', async () => {
  const user = await caller();
  const { id } = await user.parked('files', {});
  await user.finish(id);
  expect(await user.downloads(id)).toEqual({ 'kept.txt': 'attempt 1', 'try-2.txt': 'attempt 2', 'last.txt': 'last' });
});

it('a large result goes to S3, and comes back whole in a replay', async () => {
  const user = await caller();
  const { id } = await user.parked('large', { length: 1_500_000 });
  expect(await yard.objects(id)).toHaveLength(1);
  expect([(await user.finish(id)).result, yard.journal(id)]).toEqual([{ length: 1_500_000, isWhole: true }, ['large']]);
  expect(historyBytes(await yard.temporal.workflow.getHandle(id).fetchHistory()).length).toBeLessThan(100_000);
});

it('a result past 32 MiB fails the task, and the error names the step and the limit', async () => {
  expect(await (await caller()).run('large', { length: 16 * 1024 * 1024 })).toMatchObject({
    attempt: 1,
    error: { message: expect.stringMatching(/step "large".*32 MiB/), retryable: false },
  });
});

it('any text of up to 200 characters names a step or a question', async () => {
  const user = await caller();
  const odd = ['a/b', '$x', 'a.b', '__proto__', 'constructor', '🦊'.repeat(200), '100% ?#', 'agent:names', 'a\0b'];
  const [names, questions] = [odd.filter((_, index) => index % 2), odd.filter((_, index) => index % 2 === 0)];
  for (const input of [
    { names, questions },
    { names: questions, questions: names },
  ]) {
    const { id } = await user.parked('names', input, input.questions);
    for (const name of input.questions) ok(await user.answer(id, name, name));
    expect((await user.ended(id)).result).toEqual({ steps: input.names, answers: input.questions });
    expect(yard.journal(id)).toEqual(input.names);
  }
});

it.each(['', 'x'.repeat(201)])('a name that is empty or longer is refused (%#)', async (name) => {
  const { error } = await (await caller()).run('names', { names: [name], questions: [] });
  expect(error).toMatchObject({ message: expect.stringContaining('1 to 200 characters'), retryable: false });
});

it.each([true, false])('RetryAfter uses no try and no attempt; in a step: %s', async (inStep) => {
  const user = await caller();
  const { id } = await user.create('later', { inStep, after: 200 }, { max_attempts: 1 });
  await eventually(() => yard.journal(id).length > 3);
  expect(await user.task(id)).toMatchObject({ state: 'running', waiting_for: [] });
  open(id, 'ready');
  expect(await user.ended(id)).toMatchObject({ result: 1, attempt: 1 });
  expect(yard.journal(id).filter((line) => line === 'before')).toHaveLength(1);
  expect((await user.steps(id)).map(({ tries }: any) => tries)).toEqual(inStep ? [1, 1, 1] : [1, 1]);
});

it.each([true, false])('RetryAfter’s time counts towards the processing timeout; in a step: %s', async (inStep) => {
  const task = await (await caller()).run('later', { inStep, after: '1h' }, { timeout_seconds: 3 });
  expect([task.error.code, yard.journal(task.id)]).toEqual(['TIMEOUT', ['before', 'asked']]);
});

it('dependencies holds the envelopes of depends_on, by id', async () => {
  const user = await caller();
  const first = await user.create('asker');
  const { id } = await user.create('dependent', {}, { depends_on: [first.id] });
  await user.finish(first.id, 'review', 'Yes');
  expect((await user.ended(id)).result).toEqual({
    [first.id]: expect.objectContaining({ id: first.id, status: 'succeeded', result: { answer: 'Yes' } }),
  });
  expect((await user.run('dependent')).result).toEqual({});
});

it('a tool’s maxAttempts and timeout are defaults, which a caller may override', async () => {
  const user = await caller();
  const [plain, own] = await Promise.all([
    user.run('defaults'),
    user.run('defaults', {}, { max_attempts: 5, timeout_seconds: 2 }),
  ]);
  expect(plain).toMatchObject({ max_attempts: 2, error: { message: expect.stringContaining('timeout of 1 s') } });
  expect(own).toMatchObject({ max_attempts: 5, error: { message: expect.stringContaining('timeout of 2 s') } });
});
