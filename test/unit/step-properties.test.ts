import { mkdtempSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { defineTool, RetryAfter, type RunContext } from '../../index';
import { testTool } from '../../testing/index';
import { Rehearsal } from '../../testing/rehearsal';
import { seeded } from '../support/random';

const SEED = Number(process.env.PROPERTY_SEED ?? 20261224);
const RUNS = Number(process.env.PROPERTY_RUNS ?? 50);

const folder = mkdtempSync(path.join(os.tmpdir(), 'taskyard-properties-'));
afterAll(() => rmSync(folder, { recursive: true }));

const leaf = (type: string, fields = {}) => fc.record({ type: fc.constant(type), ...fields });

/** With `isTimed`, the winner of a race depends on the moment. Without, each race has one rightful winner. */
const programs = (isTimed: boolean) =>
  fc.letrec<any>((tie) => ({
    node: fc.oneof(
      { maxDepth: 3, depthSize: 'xlarge' },
      fc.oneof(
        { weight: 3, arbitrary: leaf('step', { ms: fc.nat(isTimed ? 4 : 1), speaks: fc.boolean() }) },
        ...['nested', 'failing', 'limited', 'sleep', 'ask', 'unanswered', 'call', 'charge', 'throw'].map((type) =>
          leaf(type),
        ),
        leaf('plain'),
      ),
      { weight: 2, arbitrary: leaf('sequence', { parts: tie('parts') }) },
      { weight: 2, arbitrary: leaf('all', { parts: tie('parts') }) },
      leaf(isTimed ? 'race' : 'deadline', { parts: tie('parts') }),
      leaf(isTimed ? 'race' : 'naps', { parts: tie('parts'), hours: fc.shuffledSubarray([1, 2, 3], { minLength: 3 }) }),
    ),
    parts: fc.array(tie('node'), { minLength: 1, maxLength: 3 }),
  })).parts;

/** Runs a program, and notes each value that its code was handed, and each step that ran after that. */
async function play(parts: any[], { isTimed = false, replay = false, crashes = (): boolean => false } = {}) {
  const [handed, faults] = [new Map<string, string>(), [] as string[]];
  let starts = 0;
  const limited = new Set<string>();

  function interpreter({ step, sleep, ask, call, charge, emit, signal }: RunContext) {
    const work = async (name: string, ms = 0) => {
      if (handed.has(name)) faults.push(`${name} ran after it was stored`);
      if (ms) await delay(ms);
      return isTimed ? `${name} ${++starts}` : name;
    };
    const inOrder = async (nodes: any[], name: string) => {
      const values = [];
      for (const [index, node] of nodes.entries()) values.push(await run(node, `${name}.${index}`));
      return values;
    };
    const caught = (promise: Promise<unknown>) => promise.catch((error) => `${error.name}: ${error.message}`);
    const together = (nodes: any[], name: string) => nodes.map((node, index) => caught(run(node, `${name}.${index}`)));
    const kinds: Record<string, (node: any, name: string) => Promise<unknown>> = {
      step: ({ ms, speaks }, name) => step(name, () => (speaks && emit(name), work(name, ms))),
      nested: (_, name) => step(name, async () => [await work(name), await run({ type: 'step' }, `${name}.inner`)]),
      failing: (_, name) =>
        caught(step(name, async () => Promise.reject(new RangeError(await work(name))), { tries: 2 })),
      limited: (_, name) =>
        step(name, async () => {
          emit(name);
          await run({ type: 'step' }, `${name}.inner`);
          if (limited.size < limited.add(name).size) throw new RetryAfter(100);
          return work(name);
        }),
      sleep: (_, name) => sleep(name, '1m'),
      ask: (_, name) => ask(name, { message: 'Well?' }),
      unanswered: (_, name) => caught(ask(`${name}?`, { message: 'Well?', timeout: '1m' })),
      call: (_, name) => call(name, 'child'),
      charge: (_, name) => charge(name, 1),
      throw: (_, name) => Promise.reject(new TypeError(name)),
      plain: async () => (await readFile(__filename)).length,
      sequence: (node, name) => caught(inOrder(node.parts, name)),
      all: (node, name) => Promise.all(together(node.parts, name)),
      deadline: (node, name) => Promise.race([caught(inOrder(node.parts, name)), sleep(name, '300d')]),
      naps: ({ hours }, name) =>
        Promise.race(hours.map((one: number, index: number) => sleep(`${name}.${index}`, `${one}h`).then(() => index))),
      // Each entrant ends with a step, since only what is stored can win the same way again.
      race: (node, name) =>
        Promise.race(
          together(node.parts, name).map((part, index) => part.then(() => run({ type: 'step' }, `${name}:${index}`))),
        ),
    };
    async function run(node: any, name: string): Promise<unknown> {
      const value = await kinds[node.type]!(node, name);
      signal.throwIfAborted();
      const [text, before] = [JSON.stringify([value]), handed.get(name)];
      if (before !== undefined && before !== text) faults.push(`${name} gave ${before}, and then ${text}`);
      handed.set(name, text);
      return value;
    }
    return async () => {
      emit('first');
      const values = await inOrder(parts, 'top');
      emit('last');
      return values;
    };
  }

  const tool = defineTool({ id: 'program', run: (context) => interpreter(context as RunContext)() });
  const answers = new Proxy(
    {},
    {
      getOwnPropertyDescriptor: () => ({ configurable: true }),
      get: (_, name: string) => (name.endsWith('?') ? undefined : name),
    },
  );
  const options = { replay, answers, calls: { child: ({ name }: any) => (isTimed ? `${name} ${++starts}` : name) } };
  const { status, result, error, output, charges, runs } = await new Rehearsal(tool, options, {
    folder,
    runChild: testTool,
    crashes,
  }).play();
  const ending = {
    status,
    result,
    error: error?.message,
    output: output.toSorted(),
    charges: charges.map(({ name }) => name).sort(),
  };
  return { ending, faults, runs, code: error?.code };
}

/** Loses up to six runs, each at any of its deeds. */
function crashing(seed: number) {
  const random = seeded(seed);
  let left = 6;
  return () => random() < 0.15 && left-- > 0;
}

test('a program that is interrupted ends as an undisturbed one does, and runs no stored step again', async () => {
  let extraRuns = 0;
  await fc.assert(
    fc.asyncProperty(programs(false), fc.nat(), fc.boolean(), async (parts: any, seed, replay) => {
      const [calm, rough] = await Promise.all([play(parts), play(parts, { replay, crashes: crashing(seed) })]);
      expect([...calm.faults, ...rough.faults]).toEqual([]);
      expect(rough.ending).toEqual(calm.ending);
      extraRuns += rough.runs - calm.runs;
    }),
    { seed: SEED, numRuns: RUNS },
  );
  expect(extraRuns).toBeGreaterThan(RUNS);
});

test('every replay is handed the same values, and a race has the same winner in each', async () => {
  let runs = 0;
  await fc.assert(
    fc.asyncProperty(programs(true), fc.nat(), fc.boolean(), async (parts: any, seed, replay) => {
      const played = await play([...parts, { type: 'sleep' }], { isTimed: true, replay, crashes: crashing(seed) });
      expect(played.faults).toEqual([]);
      expect(played.code).not.toBe('UNSAFE_REPLAY');
      runs += played.runs;
    }),
    { seed: SEED, numRuns: RUNS },
  );
  expect(runs).toBeGreaterThan(3 * RUNS);
});
