// Durable programs, written as a user would write them. Each notes what it really runs, and waits at its task's own gates.
import { setTimeout as delay } from 'node:timers/promises';
import { ChildFailed, defineTool, InputError, NoAnswer, RetryAfter, z } from 'taskyard';
import { agent, program, type Code } from './staged-tools';

export * from './limited-tools';
export { empty, scripted, wordCount } from './tools';

const caught = (error: any) => `${error.name}: ${error.message}`;
const upTo = (length: number) => Array.from({ length }, (_, index) => index);

export const ofSteps = [
  program('stored', async ({ step, ran, pause }) => {
    const made = await step('make', () => (ran('make'), { at: new Date(0), gone: undefined, list: [NaN] }));
    const nothing = await step('nothing', () => undefined);
    ran(`${typeof made.at} ${Object.keys(made)} ${made.list[0]} ${nothing}`);
    await pause();
    return made;
  }),
  program('tries', ({ step, input, ran, attempt }) => {
    let count = 0;
    const code = () => {
      ran(`${attempt}.${++count}`);
      if (input.refuses) throw new InputError('Never.', 'NEVER');
      if (count < input.needs) throw new Error(`Try ${count} broke.`);
      return count;
    };
    return step('flaky', code, { tries: input.tries });
  }),
  program('nested', ({ step, ran, attempt }) =>
    step('outer', async () => {
      const inner = await step('inner', () => (ran('inner'), attempt));
      ran('outer');
      if (attempt === 1) throw new Error('The outer step broke.');
      return { inner, outer: attempt };
    }),
  ),
  program('nested-tries', ({ step, ran, input }) => {
    const lengths: unknown[] = [];
    const code = async () => {
      lengths.push((await step('inner', () => (ran('inner'), 'x'.repeat(input.length))))?.length);
      if (lengths.length < 3) throw lengths.length === 1 ? new RetryAfter(50) : new Error('The outer step broke.');
      return lengths;
    };
    return step('outer', code, { tries: 2 });
  }),
  program('duplicate', async ({ step, sleep, input }) => {
    await step('twice', () => 1);
    await (input.sleeps ? sleep('twice', 1) : step('twice', () => 2)).catch(() => undefined);
  }),
  program('wait-in-step', ({ step, sleep }) => step('outer', () => sleep('nap', 1), { tries: 3 })),
  program('catcher', async ({ step, ran, attempt, pause }) => {
    const code = () => {
      ran('risky');
      if (attempt === 1) throw Object.assign(new RangeError('Too far.'), { status: 416 });
      return 'fine';
    };
    ran(await step('risky', code).catch((error) => `${error instanceof RangeError} ${error.status} ${error.message}`));
    await pause();
    if (attempt === 1) throw new Error('The first attempt broke.');
  }),
  program('files', async ({ step, output, attempt, pause }) => {
    await step('kept', () => output('kept.txt', `attempt ${attempt}`));
    await step('broken', async () => {
      await output(`try-${attempt}.txt`, `attempt ${attempt}`);
      if (attempt === 1) throw new Error('It broke.');
    });
    await pause();
    await output('last.txt', 'last');
  }),
  program('large', async ({ step, input, ran, pause }) => {
    const text = await step('large', () => (ran('large'), 'é'.repeat(input.length)));
    await pause();
    return { length: text.length, isWhole: /^é+$/.test(text) };
  }),
  program('names', async ({ step, ask, input, ran }) => {
    const names: string[] = input.names;
    const steps = await Promise.all(names.map((name) => step(name, () => (ran(name), name))));
    return { steps, answers: await Promise.all(input.questions.map((name: string) => ask(name, { message: name }))) };
  }),
  program('many', async ({ step, input }) => {
    await Promise.all(upTo(input.count).map((index) => step(`step-${index}`, () => index)));
  }),
  program('later', async ({ step, input, ran, attempt, isOpen }) => {
    const code = () => {
      ran('asked');
      if (!isOpen('ready')) throw new RetryAfter(input.after, 'Busy.');
      return attempt;
    };
    await step('before', () => ran('before'));
    return input.inStep ? step('limited', code) : code();
  }),
  program('dependent', ({ dependencies }) => dependencies),
  program('defaults', ({ gate }) => gate('never'), { maxAttempts: 2, timeout: '1s' }),
];

const SCHEMAS = {
  send: z.object({ send: z.boolean(), copies: z.int().default(1) }),
  even: z.int().refine((number) => number % 2 === 0, 'It must be even.'),
};

export const ofWaits = [
  program('sleeper', async ({ sleep, step, input }) => {
    const from = await step('from', () => Date.now());
    await sleep('nap', input.date ? new Date(input.date) : input.duration);
    return Date.now() - from;
  }),
  program('asker', async ({ ask, step, gate, input }) => {
    if (input.gate) await step('gate', () => gate('ask'));
    const plain: any = SCHEMAS[input.schema as 'send'];
    const schema = input.slow ? plain.refine(() => gate('check').then(() => true)) : plain;
    const asking = ask('review', { message: 'Send it?', schema, timeout: input.timeout });
    const answer = await (input.catches ? asking.catch((error) => error instanceof NoAnswer && 'nobody') : asking);
    if (input.again) await ask('again', { message: 'Sure?' });
    return { answer };
  }),
  program('parallel', ({ ask, sleep, step, gate }) =>
    Promise.all([
      ask('one', { message: 'One?' }),
      ask('two', { message: 'Two?' }),
      sleep('nap', 1).then(() => 'slept'),
      step('work', () => gate('work').then(() => 'worked')),
    ]),
  ),
  program('race', async ({ ask, sleep, ran, pause }) => {
    const winner = await Promise.race([
      ask('left', { message: 'Left?' }),
      ask('right', { message: 'Right?' }),
      sleep('nap', '1d'),
    ]);
    ran(`${winner}`);
    await pause();
    return winner;
  }),
  program('interrupted', ({ ask, sleep, step, gate, input }) =>
    Promise.race([
      step('work', () => gate('never')),
      input.sleeps ? sleep('nap', 400).then(() => 'slept') : ask('stop', { message: 'Stop?' }),
    ]),
  ),
  defineTool({
    id: 'two-askers',
    agents: ['first', 'second'].map((id) => agent(id, 0, ({ ask }) => ask('go', { message: id }))),
  }),
  program('survey', ({ ask, input }) =>
    Promise.all(upTo(input.count).map((n) => ask(`q${n}`, { message: 'Well?', timeout: input.timeout }))),
  ),
  program('guarded-steps', async ({ step, sleep }) => {
    for (const n of upTo(5)) await Promise.race([step(`step-${n}`, () => delay(300)), sleep(`limit-${n}`, '1h')]);
  }),
  program('slot-holder', ({ gate }) => gate('hold'), { heavy: true }),
  program('heavy-asker', ({ pause }) => pause(), { heavy: true }),
  program('slow-after-wait', async ({ pause, gate }) => [await pause(), await gate('never')]),
  program('rounds', async ({ step, ask, input }) => {
    let sum = 0;
    for (const round of upTo(input.rounds)) {
      const answer = await ask(`round-${round}`, { message: 'Next?', schema: z.int() });
      sum = await step(`add-${round}`, () => sum + answer);
    }
    return sum;
  }),
];

export const overtaker = program('overtaker', async ({ step, gate, pause }) => {
  await step('first', () => gate('first'));
  return Promise.race([pause(), step('last', () => gate('last').then(() => 'done'))]);
});

const double = defineTool({
  id: 'double',
  input: z.object({ n: z.number() }),
  price: 2,
  run: ({ input }) => input.n * 2,
});

export const ofChildren = [
  double,
  program('caller', async ({ call, input, pause, hurdle, gate }) => {
    const calling = call('child', input.kind, input.options);
    if (input.breaks) await Promise.race([calling, gate('break').then(() => hurdle('mended'))]);
    const result = await calling.catch((error) => {
      if (!input.catches) throw error;
      return { isChildFailed: error instanceof ChildFailed, envelope: error.envelope, message: error.message };
    });
    if (input.pauses) await pause();
    return result;
  }),
  program('fan-out', ({ call, input }) =>
    Promise.all(upTo(input.count).map((n) => call(`child-${n}`, double, { input: { n } }))),
  ),
  program(
    'forwarder',
    ({ call, files }: any) =>
      Promise.all([
        call('own', 'word-count', { files: { text: files.text } }),
        call('data', 'word-count', { files: { text: { filename: 'made.txt', data: 'one two' } } }),
        call('none', 'word-count').catch(caught),
      ]),
    { files: { text: { required: true } } },
  ),
  program('impatient', ({ call, pause }) => Promise.race([call('child', 'asker'), pause()])),
  program('deep', ({ call, input: { depth = 0 } }) =>
    call('deeper', 'deep', { input: { depth: depth + 1 } }).catch((error) => ({ depth, error: caught(error) })),
  ),
  program('hurdler', async ({ step, ran, hurdle }) => {
    await step('first', () => ran('first'));
    hurdle('mended');
    return 'over';
  }),
  program('two-children', async ({ call }) => [
    await call('good', double, { input: { n: 1 } }),
    await call('bad', 'hurdler'),
  ]),
  program('heavy-caller', ({ call }) => call('child', 'heavy-leaf'), { heavy: true }),
  program('wordy', () => '語'.repeat(30_000)),
  program('heavy-leaf', () => 'leaf', { heavy: true }),
];

export const ofOutput = [
  program('streamer', async ({ emit, step, gate, pause }) => {
    emit('Hello\n\nthere');
    await step('count', async () => {
      for (const n of upTo(200)) emit({ n });
      await gate('count');
    });
    emit(null);
    await pause();
    emit('Bye');
  }),
  program('stutterer', async ({ emit, step, attempt }) => {
    let tries = 0;
    emit('start');
    await step('done', () => emit('done'));
    const code = () => {
      emit(`try ${++tries}`);
      if (tries === 1) throw new Error('It broke.');
    };
    if (attempt === 1) await step('flaky', code, { tries: 2 });
    emit(`attempt ${attempt}`);
    if (attempt === 1) throw new Error('The first attempt broke.');
  }),
  program('trickle', async ({ emit, step }) => {
    for (const n of upTo(40)) await step(`${n}`, () => emit(`${n} `.padEnd(n % 10 === 0 ? 700_000 : 0, '. ')));
  }),
  program('flood', ({ emit }) => {
    for (const n of upTo(12)) emit(`${n} `.padEnd(3 * 1024 * 1024, '. '));
    return 'done';
  }),
  program('logger', async ({ step, log }) => {
    log.debug('Outside.');
    await step('inner', () => console.warn('Inside.'));
  }),
  program('spy', async ({ secret, step, emit, log, progress, ask, input }) => {
    const value = await step('read', () => secret('TOKEN'));
    log.info(`Using ${value}.`);
    emit({ said: `It is ${value}.` });
    progress({ percent: 1, message: value });
    await step('fails', () => Promise.reject(new Error(`Step with ${value}.`))).catch(() => undefined);
    await ask('go', { message: `Is it ${value}?` });
    log.info(`Still ${value}.`);
    if (input.fails) throw new InputError(`Refused ${value}.`);
    return { length: value.length, echo: value };
  }),
];

const spend: Code = async ({ step, charge, ran, pause, hurdle, input }) => {
  await step('work', () => ran('work'));
  await charge('first', 3);
  await pause();
  await charge('second', 10);
  if (input.breaks) hurdle('mended');
  return 'paid';
};

export const ofCredits = [
  program('spender', spend, { price: 2 }),
  program('fair-spender', spend, { price: 2, refundOnFailure: true }),
  program('fair-heavy-spender', spend, { price: 2, refundOnFailure: true, heavy: true }),
  program('bulk-spender', ({ charge }) => Promise.all(upTo(5).map((n) => charge(`part-${n}`, 3)))),
  defineTool({
    id: 'team',
    agents: [
      agent('first', 1, async ({ step, output, charge, emit, ran }) => {
        ran('first');
        emit('first');
        await output('first.txt', 'first');
        await charge('fee', 1000);
        return step('same', () => 'of first');
      }),
      agent('second', 10, async ({ step, ran, emit, hurdle, pause }) => {
        const same = await step('same', () => (ran('second'), 'of second'));
        emit('second');
        await pause();
        hurdle('mended');
        return same;
      }),
      agent('third', 100, ({ ran }) => (ran('third'), 'of third')),
    ],
    finish: async ({ results, step, ask }) => ({
      ...results,
      finish: await step('same', () => 'of finish'),
      signed: await ask('sign', { message: 'Sign it?' }),
    }),
  }),
];

export const traced = program('traced', async ({ step, sleep, call, secret, pause, log, input, traceHeaders }) => {
  await step('outer', () => step('inner', () => log.info('Inside.')));
  await step('broken', () => Promise.reject(new Error(input.text))).catch(() => undefined);
  await Promise.all([sleep('nap', 1), call('child', double, { input: { n: 1 } })]);
  await pause(`go ${await secret('TOKEN')}`);
  return { text: input.text, traceHeaders };
});

export const ofRestarts = [
  program('changing', async ({ step, sleep, ran, pause }) => {
    const version = process.env.TEST_VERSION ?? 'old';
    const known = await step('known', () => (ran('known'), version));
    const other = await step(version, () => (ran(version), version));
    await Promise.race([pause(), sleep(`${version} nap`, '1d')]);
    return { known, other };
  }),
  program('survivor', async ({ step, emit, charge, call, output, ran, gate }) => {
    await step('first', () => (ran('first'), emit('first'), output('first.txt', 'first')));
    await charge('fee', 3);
    const doubled = await call('child', double, { input: { n: 21 } });
    await step('second', async () => {
      emit('sec');
      await gate('second');
      emit('ond');
    });
    return doubled;
  }),
];
