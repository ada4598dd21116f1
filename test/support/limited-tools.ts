// Tools with limits. The tasks that have the same `key` note what they do in one journal.
import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, InputError, z, type RunContext } from 'taskyard';
import { inFolder, note } from './tools';

const input = z.object({
  key: z.string(),
  name: z.string(),
  /** It ends, or goes on to its wait, only once the gate `<key>-<name>` is open. */
  stays: z.boolean().optional(),
  /** It works on for a while after its signal has aborted. */
  lingers: z.boolean().optional(),
  then: z.enum(['ask', 'sleep', 'call', 'fail', 'exit']).optional(),
});
type Input = z.infer<typeof input>;

async function run({ input, step, ask, sleep, call, signal }: RunContext<Input>) {
  const { key, name, stays, lingers, then } = input;
  await step('first', async () => {
    note(key, `start ${name}`);
    note(`${key}-times`, `${Date.now()}`);
    try {
      while (stays && !existsSync(inFolder(`${key}-${name}.gate`))) await delay(20, undefined, { signal });
    } finally {
      if (signal.aborted && lingers) await delay(1500);
      note(key, `end ${name}`);
    }
  });
  if (then === 'fail') throw new InputError('It was told to.');
  if (then === 'exit') process.exit(3);
  if (then === 'ask') await ask('go', { message: 'Go on?' });
  if (then === 'sleep') await sleep('nap', '1d');
  if (then === 'call') await call('child', 'single', { input: { key, name: `${name}’s child` } });
  if (then) note(key, `again ${name}`);
}

const byKey = ({ input }: { input: Input }) => input.key;

export const single = defineTool({ id: 'single', input, price: 1, concurrency: { limit: 1, per: byKey }, run });
export const shared = defineTool({
  id: 'shared',
  input,
  concurrency: [{ limit: 3 }, { limit: 2, per: 'account' }],
  run,
});
export const paced = defineTool({ id: 'paced', input, rate: { limit: 2, window: '2s', per: byKey }, run });
export const hourly = defineTool({ id: 'hourly', input, rate: { limit: 1, window: '1h', per: byKey }, run });
export const boundless = defineTool({ id: 'boundless', input, run });
export const pooled = defineTool({ id: 'pooled', queue: 'gpu', run: () => process.ppid });

/** Calls with whatever options it is given. */
export const delegator = defineTool({
  id: 'delegator',
  input: z.object({ kind: z.string(), options: z.any() }),
  run: ({ input, call }) => call('child', input.kind, input.options),
});
