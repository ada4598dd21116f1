// Tools that stream and ask, for the tests of the client, the CLI and the console.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, InputError, z } from 'taskyard';

const isOpen = (gate: string) => existsSync(path.join(process.env.TEST_FOLDER!, `${gate}.gate`));

const SCHEMAS = {
  any: undefined,
  text: z.string(),
  yes: z.boolean(),
  even: z.int().refine((number) => number % 2 === 0, 'It must be even.'),
  order: z.object({ size: z.enum(['small', 'large']), count: z.int().min(1), note: z.string().optional() }),
};

/** Emits, waits at a gate, asks all its questions at once, and gives their answers by name. */
export const interviewer = defineTool({
  id: 'interviewer',
  input: z.object({
    say: z.array(z.unknown()).default([]),
    gate: z.string().optional(),
    ask: z.record(z.string(), z.enum(['any', 'text', 'yes', 'even', 'order'])).default({}),
    message: z.string().optional(),
  }),
  async run({ input, step, emit, ask, signal }) {
    await step('say', async () => {
      for (const value of input.say) emit(value);
      while (input.gate && !isOpen(input.gate)) await delay(20, undefined, { signal });
    });
    const answers = Object.entries(input.ask).map(async ([name, kind]) => [
      name,
      await ask<any>(name, { message: input.message ?? `What is ${name}?`, schema: SCHEMAS[kind] }),
    ]);
    return Object.fromEntries(await Promise.all(answers));
  },
});

/** Pays for a first step. Its second fails the task in mid-sentence, unless the gate is open. */
export const stumbler = defineTool({
  id: 'stumbler',
  input: z.object({ gate: z.string() }),
  async run({ input, step, emit, charge }) {
    await step('first', () => emit('One.\n'));
    await charge('fee', 3);
    await step('second', () => {
      emit('Tw');
      if (!isOpen(input.gate)) throw new InputError('The gate is shut.');
      emit('o.\n');
    });
  },
});

/** Waits for a time and for a child, which waits for an answer. */
export const waiter = defineTool({
  id: 'waiter',
  run: ({ sleep, call }) =>
    Promise.race([sleep('nap', '1d'), call('helper', interviewer, { input: { ask: { colour: 'text' } } })]),
});
