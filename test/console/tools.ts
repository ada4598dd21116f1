// The console's tests have these tools beside the usual ones.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { defineAgent, defineTool, InputError, RetryAfter, z } from 'taskyard';
import { inFolder } from '../support/tools';
import { marked as mark } from './markup';

export * from '../support/tools';

/** A retried step, a nested one, a step that waits at a gate, a sleep, a child and a charge. */
export const voyage = defineTool({
  id: 'voyage',
  price: 2,
  input: z.object({ gate: z.string() }),
  async run({ input, step, emit, log, progress, sleep, call, charge, signal }) {
    let tries = 0;
    const chart = async () => {
      emit(`Try ${++tries}.`);
      if (tries === 1) throw new Error('The chart is wet.');
      return step('fold', () => ({ folds: 4 }));
    };
    await step('chart', chart, { tries: 2 });
    log.info('All aboard');
    progress({ percent: 15, message: 'At sea' });
    await step('sail', async () => {
      emit('Out ');
      while (!existsSync(inFolder(`${input.gate}.gate`))) await delay(20, undefined, { signal });
      emit('and home.');
    });
    await sleep('rest', 1);
    await call('crew', 'steps', { input: { second: { failUntil: 2 } } });
    await charge('harbour', 7);
    return { home: true };
  },
});

/** It gets over a postponed try and a failed step, and then ends as its input says. */
export const wreck = defineTool({
  id: 'wreck',
  maxAttempts: 1,
  input: z.object({ by: z.enum(['step', 'bug']) }),
  async run({ input, step, signal }) {
    let tries = 0;
    await step('polite', () => (tries++ === 0 ? Promise.reject(new RetryAfter(10)) : null));
    const fail = (message: string, ms: number) => () =>
      delay(ms, 0, { signal }).then(() => Promise.reject(new Error(message)));
    const fatal = input.by === 'step' && step('fatal', fail('Fatal.', 200));
    await Promise.all([fatal, step('harmless', fail('Harmless.', 0)).catch(() => null)]);
    throw new Error('A bug.');
  },
});

export const many = defineTool({
  id: 'many',
  input: z.object({ count: z.int() }),
  async run({ input, step }) {
    await Promise.all(Array.from({ length: input.count }, (_, index) => step(`item ${index}`, () => ({ index }))));
  },
});

/** Each text that it supplies holds markup. */
export const marked = defineTool({
  id: 'marked',
  name: mark('name'),
  description: mark('description'),
  input: z.object({
    [mark('key')]: z
      .enum([mark('option')])
      .default(mark('option'))
      .describe(mark('hint')),
  }),
  files: { text: { description: mark('file') } },
  agents: [
    defineAgent({
      id: 'speaker',
      description: mark('agent'),
      async run({ step, emit, log, progress, ask, charge }) {
        progress({ percent: 1, step: mark('stage'), message: mark('progress') });
        await step(mark('step'), () => {
          emit(mark('output'));
          log.warn(mark('log'));
          return { [mark('field')]: mark('result'), url: 'javascript:alert(3)' };
        });
        await charge(mark('charge'), 1);
        const schema = z.object({ word: z.string().meta({ title: mark('title') }) });
        const { word } = await ask(mark('question'), { message: mark('message'), schema });
        await step('refuse', () => Promise.reject(new InputError(word)));
      },
    }),
  ],
});

/** Its page tries each way to the key and out of its frame, and writes down how that went. */
export const painter = defineTool({
  id: 'painter',
  async run({ output }) {
    const tries = {
      storage: `sessionStorage.getItem('taskyard.key')`,
      parent: `parent.sessionStorage.getItem('taskyard.key')`,
      document: `parent.document.title`,
      top: `top.location = '/healthz'`,
      window: `open('/healthz').closed`,
      fetch: `fetch('/healthz')`,
    };
    const script = Object.entries(tries).map(([name, code]) => `['${name}', async () => ${code}]`);
    const page = `<meta charset="windows-1252"><h1 style="color: rgb(0, 128, 128)">Café</h1><script>
      Promise.all([${script.join()}].map(([name, attempt]) => attempt().then(() => name, () => [])))
        .then((reached) => document.body.append('Reached: [' + reached.flat() + ']'));</script>`;
    await output('page.html', Buffer.from(page, 'latin1'));
    const picture = '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"><script>alert(4)</script></svg>';
    await output('picture.svg', picture);
    await output('broken.png', 'No picture.');
  },
});

/** Its result nests as deep as a result may. */
export const deep = defineTool({ id: 'deep', run: () => JSON.parse(`${'['.repeat(1000)}7${']'.repeat(1000)}`) });

/** Gives back all that it was given. */
export const echo = defineTool({
  id: 'echo',
  input: z.looseObject({
    text: z.string().optional(),
    yes: z.boolean().optional(),
    password: z.string().optional(),
    extra: z.unknown().optional(),
  }),
  files: { data: {} },
  agents: [
    { id: 'idle', run: () => null },
    defineAgent({
      id: 'reader',
      parameters: z.object({ factor: z.number().optional() }),
      run: async ({ input, files, parameters }: any) => ({
        input,
        parameters,
        file: files.data ? [files.data.filename, await readFile(files.data.path, 'utf8')] : null,
      }),
    }),
  ],
  finish: ({ results }) => results,
});
