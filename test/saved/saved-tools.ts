// The tools of the saved paths. The tasks that wait in a saved set go on with them, so their names stay.
import { existsSync } from 'node:fs';
import { defineTool, InputError, RetryAfter, z } from 'taskyard';
import { inFolder } from '../support/tools';

export { overtaker } from '../support/durable-tools';
export { hourly, paced, single } from '../support/limited-tools';
export * from '../support/unruly-tools';
export { lonePuppet, orphan, puppet } from '../support/workflow-tools';

export const diary = defineTool({
  id: 'diary',
  input: z.object({ nap: z.number().optional(), timeout: z.number().optional(), gate: z.string().optional() }),
  price: 2,
  async run({ input, step, emit, charge, output, secret, sleep, ask }) {
    const luck = await step('write', async () => {
      emit(`Dear ${await secret('LLM')}`);
      await output('page.txt', 'A saved page.');
      return Math.random();
    });
    const long = await step('long', () => 'x'.repeat(70_000));
    await charge('ink', 3);
    if (input.nap) await sleep('nap', input.nap);
    const sign = await ask('sign', { message: 'Sign?', schema: z.string(), timeout: input.timeout ?? '365d' });
    if (input.gate && !existsSync(inFolder(`${input.gate}.gate`))) throw new InputError('The gate is shut.');
    return { luck, length: long.length, sign };
  },
});

export const guardian = defineTool({
  id: 'guardian',
  input: z.object({ kind: z.string() }),
  run: ({ input, call }) => Promise.all([call('first', 'empty'), call('second', input.kind)]),
});

/** Asks while a step is at work, and is then told to come back later, once. */
export const restless = defineTool({
  id: 'restless',
  async run({ step, ask }) {
    const answer = ask('stop', { message: 'Stop?' });
    const stoppedAt = await step('work', () => answer.then(() => Date.now()));
    if (Date.now() < stoppedAt + 1000) throw new RetryAfter(1000);
  },
});

/** Its long questions soon make a long history. */
export const chatty = defineTool({
  id: 'chatty',
  async run({ ask }) {
    for (let round = 0; await ask(`more-${round}`, { message: 'More? '.repeat(15_000) }); round++);
  },
});
