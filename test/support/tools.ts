// Tools for the tests, written as a user would write them.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { defineAgent, defineTool, InputError, z } from 'taskyard';

export * from './talking-tools';

export const inFolder = (name: string) => path.join(process.env.TEST_FOLDER!, name);
export const note = (name: string, line: string) => appendFileSync(inFolder(`${name}.journal`), `${line}\n`);

export const empty = defineTool({ id: 'empty', run: () => ({}) });
export const priced = defineTool({ id: 'priced', price: 1, run: () => ({}) });

export const wordCount = defineTool({
  id: 'word-count',
  description: 'Counts the words of a text file.',
  input: z.object({ minLength: z.number().int().default(1) }),
  files: { text: { required: true, maxBytes: 1024 }, extra: {} },
  price: 5,
  async run({ input, files, progress, output, signal }) {
    const text = await readFile(files.text.path, { encoding: 'utf8', signal });
    if (text === '') throw new InputError('The file is empty.', 'INVALID_FILE');
    progress({ percent: 50, step: 'counting' });
    const words = text.split(/\s+/).filter((word) => word.length >= input.minLength);
    await output('wörter "all".txt', Readable.from(words.map((word) => `${word}\n`)));
    return { words: words.length, filename: files.text.filename };
  },
});

/** What one agent does: wait at a gate, sleep, fail up to an attempt, or refuse. */
const script = z.object({
  gate: z.string().optional(),
  sleep: z.number().optional(),
  failUntil: z.number().optional(),
  refuse: z.string().optional(),
  resultBytes: z.number().optional(),
  /** Tasks that share this name note their order in one journal. */
  line: z.tuple([z.string(), z.string()]).optional(),
});

async function play(
  agent: string,
  { gate, sleep, failUntil = 0, refuse, resultBytes, line }: z.infer<typeof script> = {},
  context: any,
) {
  const { taskId, attempt, signal, progress } = context;
  note(taskId, `${agent} ${attempt}`);
  if (line) note(...line);
  signal.addEventListener('abort', () => note(taskId, `${agent} aborted`));
  progress({ percent: 50, step: 'halfway', message: `${agent} is at work` });
  while (gate && !existsSync(inFolder(`${gate}.gate`))) await delay(20, undefined, { signal });
  if (sleep) await delay(sleep, undefined, { signal });
  if (refuse) throw new InputError(refuse);
  if (attempt < failUntil) throw new Error(`${agent} broke on attempt ${attempt}.`);
  return resultBytes ? 'x'.repeat(resultBytes) : { agent, attempt };
}

export const scripted = defineTool({
  id: 'scripted',
  input: script,
  files: { data: {} },
  price: 10,
  run: (context) => play('scripted', context.input, context),
});
export const heavy = defineTool({
  id: 'heavy',
  input: script,
  heavy: true,
  run: (context) => play('heavy', context.input, context),
});

export const steps = defineTool({
  id: 'steps',
  input: z.object({
    first: script.optional(),
    second: script.optional(),
    third: script.optional(),
    skipSecond: z.boolean().optional(),
  }),
  files: { data: {} },
  agents: [
    {
      id: 'first',
      price: 1,
      async run(context) {
        await writeFile(path.join(context.workdir, 'left-by-first'), '');
        return play('first', context.input.first, context);
      },
    },
    {
      id: 'second',
      price: 10,
      skip: ({ input }) => input.skipSecond && 'Asked to.',
      run: (context) => play('second', context.input.second, context),
    },
    defineAgent({
      id: 'third',
      price: 100,
      parameters: z.object({ factor: z.number().default(1) }),
      async run(context: any) {
        await play('third', context.input.third, context);
        const sizes = Object.values(context.results).map((result) => JSON.stringify(result).length);
        return {
          factor: context.parameters.factor,
          sizes,
          sharesWorkdir: existsSync(path.join(context.workdir, 'left-by-first')),
        };
      },
    }),
  ],
  finish: ({ results, skipped, unknownParameters }) => ({
    ran: Object.keys(results),
    third: results.third,
    skipped,
    unknownParameters,
  }),
});

export const picky = defineTool({
  id: 'picky',
  input: z.object({ pages: z.number() }),
  price: ({ pages }) => pages * 2,
  check({ input, account }) {
    if (input.pages === 0) readFileSync(inFolder('no-such-template'));
    if (input.pages > 10) throw new Error(`${account} may print 10 pages at most.`);
  },
  run: ({ account }) => ({ account }),
});
