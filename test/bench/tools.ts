// The durable tools that the benchmark times, beside the ordinary ones.
import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, z } from 'taskyard';
import { inFolder } from '../support/tools';

export * from '../support/tools';

/** Gives the number of steps whose code ran in its last run, which is none after a wait. */
export const emptySteps = defineTool({
  id: 'empty-steps',
  input: z.object({ steps: z.number(), thenAsks: z.boolean().default(false) }),
  async run({ input, step, ask }) {
    let ran = 0;
    for (let index = 0; index < input.steps; index++) await step(`step-${index}`, () => ran++);
    if (input.thenAsks) await ask('go', { message: 'Go on?' });
    return ran;
  },
});

export const dialogue = defineTool({
  id: 'dialogue',
  input: z.object({ rounds: z.number() }),
  async run({ input, step, ask }) {
    let sum = 0;
    for (let round = 0; round < input.rounds; round++) {
      await step(`step-${round}`, () => round);
      sum += await ask(`question-${round}`, { message: 'How many?', schema: z.number() });
    }
    return sum;
  },
});

export const waiter = defineTool({
  id: 'waiter',
  input: z.object({ asks: z.boolean() }),
  run: ({ input, ask, sleep }) => (input.asks ? ask('go', { message: 'Go on?' }) : sleep('night', '1d')),
});

export const ticker = defineTool({
  id: 'ticker',
  input: z.object({ pieces: z.number(), everyMs: z.number() }),
  async run({ input, ask, step, emit }) {
    // Until its reader is there.
    await ask('go', { message: 'Go on?' });
    await step('tick', async () => {
      const began = Date.now();
      for (let index = 0; index < input.pieces; index++) {
        // By the clock, so that a busy machine does not lower the rate.
        const early = began + index * input.everyMs - Date.now();
        if (early > 0) await delay(early);
        emit({ index, at: Date.now() });
      }
    });
  },
});

export const roomy = defineTool({ id: 'roomy', concurrency: 1000, run: () => ({}) });
export const roomyRate = defineTool({ id: 'roomy-rate', rate: { limit: 100_000, window: '1m' }, run: () => ({}) });

/** One at a time for each key. It gives the times of its code's start and end. */
export const oneByOne = defineTool({
  id: 'one-by-one',
  input: z.object({ key: z.string(), gate: z.string().optional() }),
  concurrency: { limit: 1, per: ({ input }) => input.key },
  async run({ input, signal }) {
    const start = Date.now();
    while (input.gate && !existsSync(inFolder(`${input.gate}.gate`))) await delay(200, undefined, { signal });
    return { start, end: Date.now() };
  },
});

/** Never runs, so its task is only the copy of its file. */
export const skipper = defineTool({
  id: 'skipper',
  files: { data: { required: true } },
  skip: ({ files }) => `${files.data.size} bytes`,
  run: () => undefined,
});
