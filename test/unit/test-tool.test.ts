import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { defineTool, RetryAfter, z, type RunContext } from '../../index';
import { testTool } from '../../testing/index';
import { tried } from '../support/tried';

const digest = defineTool({
  id: 'digest',
  input: z.object({ title: z.string().default('Notes') }),
  files: { text: { required: true, maxBytes: 100_000 } },
  async run({ input, files, step, ask, sleep, call, emit, charge, output, log, progress }) {
    const parts = await step('split', async () => (await readFile(files.text.path, 'utf8')).split('\n'));
    emit(input.title);
    const notes = await Promise.all(parts.map((part, i) => step(`note-${i}`, () => (emit({ i }), part.toUpperCase()))));
    await charge('notes', notes.length);
    await step('save', () => (log.info('Saving %d', notes.length), output('notes.txt', Readable.from(notes))));
    const { send } = await ask('review', { message: 'Send it?', schema: z.object({ send: z.boolean() }) });
    if (!send) return { sent: false };
    await sleep('until-morning', '8h');
    progress({ percent: 90 });
    return call('deck', 'design', { input: { prompt: notes.join(' ') } });
  },
});
const text = { filename: 'a.txt', data: 'one\ntwo' };
const whole = { files: { text }, answers: { review: { send: true } }, calls: { deck: ({ input }: any) => input } };

describe('testTool', () => {
  test.each([
    [false, 4],
    [true, 8],
  ])('with replay %s, gives the result with all that the tool did', async (replay, runs) => {
    const outcome = await testTool(digest, { ...whole, replay });
    expect(outcome).toMatchObject({
      status: 'succeeded',
      result: { prompt: 'ONE TWO' },
      output: ['Notes', { i: 0 }, { i: 1 }],
      charges: [{ name: 'notes', credits: 2 }],
      log: [{ level: 'info', message: 'Saving 2', step: 'save', attempt: 1 }],
      runs,
    });
    expect(outcome.progress.at(-1)).toEqual({ percent: 90 });
    expect(String(outcome.files['notes.txt'])).toBe('ONETWO');
    expect(outcome.steps.map(({ type, name, status }) => `${type} ${name} ${status}`)).toEqual(
      [
        'step split',
        'step note-0',
        'step note-1',
        'charge notes',
        'step save',
        'ask review',
        'sleep until-morning',
        'call deck',
      ].map((one) => `${one} succeeded`),
    );
    expect(outcome.steps[0]!.result).toEqual(['one', 'two']);
  });

  test.each([
    [{ input: { title: 5 as any } }, 'INVALID_INPUT', /input\.title/],
    [{ files: {} }, 'FILES_NOT_FOUND', /text/],
    [{ files: { text, other: text } }, 'INVALID_INPUT', /takes only these files: text/],
    [{ files: { text: { ...text, data: 'x'.repeat(100_001) } } }, 'FILE_TOO_LARGE', /100001 bytes/],
    [{ answers: {} }, 'NO_ANSWER', /"review"/],
    [{ calls: { design: () => Promise.reject(new Error('No ink.')) } }, 'CHILD_FAILED', /"deck".*No ink\./],
  ])('a task that cannot succeed is an outcome with its error (%#)', async (options, code, message) => {
    const outcome = await testTool(digest, { ...whole, ...options });
    expect(outcome).toMatchObject({ status: 'failed', error: { code, message: expect.stringMatching(message) } });
    expect(outcome.files).toEqual({});
  });

  test.each([
    [{ answer: {} }, /no option "answer"/],
    [{ files: { text: 'one two' } }, /"text" is a path or \{filename, data\}.*ENOENT/],
    [{ answers: { review: { send: 'yes' } } }, /"review" does not fit.*value\.send/],
    [{ calls: {} }, /nothing for the call "deck", nor for its kind design/],
  ])('a mistake in the options rejects (%#)', async (options, message) => {
    await expect(testTool(digest, { ...whole, ...options })).rejects.toThrow(message);
  });

  test('says which answers and calls went unused', async () => {
    const { log } = await testTool(digest, { ...whole, answers: { review: { send: false } } });
    expect(log.at(-1)).toMatchObject({ level: 'warn', message: 'The tool did not use calls.deck.' });
  });

  test('runs a tool as the child, with the parent’s files', async () => {
    const size = defineTool({ id: 'size', files: { data: { required: true } }, run: ({ files }) => files.data.size });
    const run = ({ call }: RunContext) => call('measure', size, { files: { data: __filename } });
    expect((await tried(run, { calls: { size } })).result).toBe(readFileSync(__filename).length);
  });

  test('runs agents in order, each with names of its own, and then finish', async () => {
    const agent = (id: string) => ({ id, run: ({ step, parameters }: any) => step('same', () => [id, parameters]) });
    const agents = [agent('one'), { ...agent('two'), skip: () => 'No need.' }, agent('three')];
    const tool = defineTool({ id: 'several', agents, finish: ({ results, skipped }) => ({ results, skipped }) });
    expect((await testTool(tool, { parameters: { three: { n: 3 } }, replay: true })).result).toEqual({
      results: { one: ['one', {}], three: ['three', { n: 3 }] },
      skipped: { two: 'No need.' },
    });
  });

  test('a replay shows up a name that varies, an effect outside steps, and trust in the work folder', async () => {
    const varying = ({ step }: RunContext) => step(`step-${Math.random()}`, () => 1);
    expect(await tried(varying)).toMatchObject({ result: 1 });
    expect(await tried(varying, { replay: true })).toMatchObject({ error: { code: 'UNSAFE_REPLAY' } });

    const waiting = ({ sleep }: RunContext) => sleep(`nap-${Math.random()}`, '1d');
    expect(await tried(waiting)).toMatchObject({ error: { code: 'UNSAFE_REPLAY' } });

    let sent = 0;
    expect(await tried(({ step }) => (sent++, step('one', () => 1).then(() => sent)), { replay: true })).toMatchObject({
      result: 2,
    });

    const trusting = async ({ step, workdir }: RunContext) => {
      await step('write', () => writeFileSync(path.join(workdir, 'kept'), ''));
      return existsSync(path.join(workdir, 'kept'));
    };
    expect([(await tried(trusting)).result, (await tried(trusting, { replay: true })).result]).toEqual([true, false]);
  });

  test('a RetryAfter is skipped, and counts towards the timeout, which a sleep does not', async () => {
    const always = () => Promise.reject(new RetryAfter('1m'));
    for (const run of [always, ({ step }: RunContext) => step('ask', always)])
      expect(await tried(run, {}, { timeout: '5m' })).toMatchObject({ error: { code: 'TIMEOUT' } });
    expect(await tried(({ sleep }) => sleep('nap', '1h'), {}, { timeout: '5m' })).toMatchObject({
      status: 'succeeded',
    });
  });
});
