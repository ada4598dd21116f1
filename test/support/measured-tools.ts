// The fault test's limited tools. Each run notes, many times a second, that it is at work.
import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, z, type RunContext } from 'taskyard';
import { MEASURED, type Sign } from './measured';
import { note } from './tools';

const input = z.object({
  marker: z.string(),
  key: z.string(),
  ms: z.number(),
  nap: z.number().optional(),
  fails: z.boolean().optional(),
});
type Input = z.infer<typeof input>;

const working = (kind: string) =>
  async function run({ input, taskId: task, account, attempt, signal, sleep }: RunContext<Input>) {
    note(task, `${kind} ${attempt}`);
    const work = async () => {
      const facts = { kind, task, account, key: input.key, stretch: randomUUID(), worker: process.ppid };
      const sign = () => note('measured', JSON.stringify({ ...facts, at: Date.now() } satisfies Sign));
      const end = Date.now() + input.ms;
      for (sign(); Date.now() < end; sign()) await delay(50, undefined, { signal });
    };
    await work();
    if (input.fails && attempt === 1) throw new Error('It broke once.');
    if (input.nap) await sleep('nap', input.nap).then(work);
  };

export const narrow = defineTool({
  id: 'narrow',
  input,
  price: 6,
  concurrency: [{ limit: MEASURED.inAll }, { limit: MEASURED.ofKey, per: ({ input }) => input.key }],
  run: working('narrow'),
});

export const rationed = defineTool({
  id: 'rationed',
  input,
  price: 6,
  rate: { limit: MEASURED.starts, window: MEASURED.windowMs },
  run: working('rationed'),
});
