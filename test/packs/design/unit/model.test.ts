import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import Ajv from 'ajv/dist/2020';
import type { ModelBrief } from '../../../../packs/design/llm/prompt';
import { planSchema } from '../../../../packs/design/model/plan';
import { modelPlanner, type ModelPlanner } from '../../../../packs/design/plan/model';
import { readSettings } from '../../../../packs/design/settings';
import { testTool } from '../../../../testing';
import { defineTool } from '../../../../tools/define';
import { chatEndpoint, delta, event, says, sends, streams, tokens, type Reply } from './chat-endpoint';

const KEY = 'key-for-the-test';
const BRIEF = { prompt: 'A deck on bees', category: 'slides', texts: [], pictures: [] };
const WHY = { layout: 'bullets', title: 'Why', items: ['Honey 🍯'] };
const COVER = { title: 'Bees', subtitle: null };
const ANSWER = { cover: COVER, pages: [WHY] };
const PLAN = planSchema.parse({ title: 'Bees', pages: [{ layout: 'title', title: 'Bees' }, WHY] });
const GOOD = says(ANSWER);

interface Trial extends Partial<ModelBrief> {
  settings?: Record<string, string>;
  run?(plan: ModelPlanner, context: any): unknown;
}

/** Runs the planner as a task of three attempts. */
async function ask(replies: Reply[], { settings, run, ...brief }: Trial = {}) {
  const { url, requests, close } = await chatEndpoint(replies);
  const models = { TASKYARD_LLM_MODEL: 'usual', TASKYARD_LLM_MODEL_PRO: 'large' };
  const plan = modelPlanner(
    readSettings({ TASKYARD_LLM_URL: `${url}/v1/`, TASKYARD_LLM_API_KEY: KEY, ...models, ...settings }),
  )!;
  const tool = defineTool({
    id: 'plan',
    run: (context) => (run ? run(plan, context) : plan({ ...BRIEF, ...brief }, context)),
  });
  const outcome = await testTool<any>(tool, { maxAttempts: 3 }).finally(close);
  return { ...outcome, requests, calls: requests.length };
}

const fails = (status: number, message: string, more = {}) => sends(status, { error: { message, ...more } });
const plain = (message: object, finish_reason = 'stop') => sends(200, { choices: [{ message, finish_reason }] });

test('there is no model planner without its settings', () => {
  expect(modelPlanner(readSettings({}))).toBeUndefined();
});

describe('the request', () => {
  test('has the prompt, the attachments and a token limit, and asks for a stream in a schema', async () => {
    const texts = [{ name: 'facts.md', markdown: 'Bees dance.' }];
    const { result, requests } = await ask([GOOD], { texts, settings: { TASKYARD_LLM_MAX_TOKENS: '900' } });
    expect(result).toEqual(PLAN);
    expect(requests).toMatchObject([
      { path: '/v1/chat/completions', authorization: `Bearer ${KEY}`, model: 'usual', stream: true, max_tokens: 900 },
    ]);
    expect(requests[0].response_format).toMatchObject({ type: 'json_schema', json_schema: { strict: true } });
    expect(requests[0].messages[1].content).toMatch(/Bees dance\.[^]*A deck on bees/);
  });

  test.each([
    ['After slide 1, insert a slide on wax and honey.', [1]],
    ['Add a page on wax before page 1', [0]],
    ['Add a slide on wax after slide 1, and a slide on honey', ['end', 0, 1, 2]],
    ['Add a slide on wax after slide 7', ['end', 0, 1, 2]],
  ])('%j lets a new page follow %j', async (prompt, places) => {
    const added = (after: unknown) => ({ changes: [{ action: 'new_page', page: WHY, after }] });
    const { requests } = await ask([says(added(1))], { prompt, current: PLAN });
    const fits = new Ajv().compile(requests[0].response_format.json_schema.schema);
    expect(['end', 0, 1, 2].filter((after) => fits(added(after)))).toEqual(places);
  });

  test.each([
    ['pro', 'large'],
    ['lite', 'usual'],
  ] as const)('of the tier %s names the model "%s"', async (tier, model) => {
    expect((await ask([GOOD], { tier })).requests).toMatchObject([{ model }]);
  });

  const unsupported = "Unsupported parameter: 'max_tokens' is not supported. Use 'max_completion_tokens' instead.";
  const noSchema = fails(400, "'response_format' of type 'json_schema' is not supported with this model.");
  const noObject = sends(400, { error: "'response_format.type' must be 'json_schema' or 'text'" });
  const tooMany = "This model's maximum context length is 4096 tokens. However, you requested 17000 tokens";
  test.each<[string, Reply[], object]>([
    ['wants the newer name', [fails(400, unsupported)], { max_tokens: undefined, max_completion_tokens: 16_384 }],
    ['has a small context', [sends(400, { object: 'error', message: tooMany })], { max_tokens: undefined }],
    [
      'names both limits',
      [fails(400, "'max_tokens' or 'max_completion_tokens' is too large")],
      { max_tokens: undefined },
    ],
    ['takes no schema', [noSchema], { response_format: { type: 'json_object' } }],
    ['gives no reason', [sends(400)], { response_format: { type: 'json_object' } }],
    ['takes no format', [fails(500, 'failed to parse grammar'), noObject], { response_format: undefined }],
    ['does not stream', [fails(400, 'You must be verified to stream this model.')], { stream: false }],
  ])('is changed for a server that %s, and stays so for the correction', async (_, refusals, change) => {
    const { result, requests, runs } = await ask([...refusals, says('Sorry.'), GOOD]);
    expect([result, runs, requests.length]).toEqual([PLAN, 1, refusals.length + 2]);
    expect(requests.at(-1)).toEqual({ ...requests[0], ...change, messages: expect.any(Array) });
  });
});

describe('the schema', () => {
  const schemaOf = async (brief: Trial) => (await ask([GOOD], brief)).requests[0].response_format.json_schema.schema;
  const fits = (schema: object, answer: object) => new Ajv({ strict: false }).validate(schema, answer);
  const parts = (node: any): any[] =>
    node && typeof node === 'object' ? [node, ...Object.values(node).flatMap(parts)] : [];

  test('holds a model to the pages that were asked for, and to the pictures that there are', async () => {
    const schema = await schemaOf({ pageLimit: 3, pictures: [{ name: 'hive.png' }] });
    const shows = (image: string) => [WHY, { layout: 'image', title: '', image, caption: null }];
    const answers = [[WHY], [WHY, WHY], [WHY, WHY, WHY], shows('hive.png'), shows('wasp.png')];
    expect(answers.map((pages) => fits(schema, { cover: COVER, pages }))).toEqual([false, true, false, true, false]);
  });

  test.each([{}, { current: PLAN }])('has a bound on every list and text, and no optional field', async (brief) => {
    for (const part of parts(await schemaOf(brief))) {
      if (part.type === 'array') expect(part.maxItems).toBeLessThan(100);
      if (part.type === 'string' && !part.enum && !part.const) expect(part.maxLength).toBeLessThan(2000);
      if (part.type === 'object')
        expect(part).toMatchObject({ required: Object.keys(part.properties), additionalProperties: false });
    }
  });

  test('has every layout, and lets an edit write a long page out again with all that it holds', async () => {
    const rows = Array.from({ length: 90 }, (_, index) => [`${index}`]);
    const around = { items: ['x'.repeat(3000)], after: ['Below'], hint: 'Check' };
    const page = { layout: 'table', title: 'All', header: ['No.'], rows, ...around };
    const current = planSchema.parse({ title: 'Bees', pages: [page] });
    const schema = await schemaOf({ current, pictures: [{ name: 'hive.png' }] });
    expect(fits(schema, { changes: [{ action: 'rewrite_page', number: 1, page }] })).toBe(true);
    const layouts = planSchema.shape.pages.element.options.map(({ shape }) => shape.layout.value);
    expect(new Set(parts(schema).flatMap((part) => part.layout?.const ?? []))).toEqual(new Set(layouts));
  });
});

describe('the answer', () => {
  const text = JSON.stringify(ANSWER);
  const byBytes: Reply = async (response) => {
    const bytes = Buffer.from(`: wait\r\n\r\n${delta({ content: text }, 'stop')}`);
    const middle = bytes.indexOf('🍯') + 2;
    response.write(bytes.subarray(0, middle));
    await delay(20);
    response.write(bytes.subarray(middle));
  };
  test.each([
    ['is plain JSON', plain({ content: text })],
    ['is a whole plan in a code fence', says(`\`\`\`json\n${JSON.stringify(PLAN)}\n\`\`\``)],
    ['is split inside a character, on a connection that stays open', byBytes],
    ['runs on in spaces until the token limit', says(`${text}    `, 'length')],
  ])('is read when it %s', async (_, reply) => {
    expect(await ask([reply])).toMatchObject({ result: PLAN, calls: 1 });
  });

  test('shows as progress, page by page', async () => {
    const reply = streams(delta({ reasoning_content: 'Hm' }), ...tokens(ANSWER), delta({}, 'stop'));
    const { progress } = await ask([reply], { pageLimit: 2 });
    expect([...new Set(progress.map(({ message }) => message))]).toEqual(
      ['reading the request', 'thinking', 'writing page 1 of 2', 'writing page 2 of 2'].map(
        (is) => `The model is ${is}`,
      ),
    );
    expect([progress[0]!.percent, progress.at(-1)!.percent]).toEqual([20, 65]);
  });

  test('to an edit changes the pages that it names, by their numbers before the edit', async () => {
    const page = (title: string) => ({ ...WHY, title });
    const current = planSchema.parse({ title: 'Bees', pages: [PLAN.pages[0], ...['B', 'C', 'D'].map(page)] });
    const changes = [
      { action: 'new_page', page: page('Last'), after: 'end' },
      { action: 'remove_page', number: 2 },
      { action: 'new_page', page: page('New'), after: 2 },
      { action: 'set_title', number: 1, title: 'Wasps' },
      { action: 'rewrite_page', number: 4, page: { ...page('D'), items: ['Wax'] } },
    ];
    const { result } = await ask([says({ changes })], { current });
    expect(result).toMatchObject({
      title: 'Wasps',
      pages: [
        { layout: 'title', title: 'Wasps' },
        { title: 'New' },
        current.pages[2],
        { items: [{ text: 'Wax' }] },
        { title: 'Last' },
      ],
    });
  });

  test.each<[string, object, Trial]>([
    ['no picture named "hive.png"', { cover: COVER, pages: [{ layout: 'image', image: 'hive.png' }] }, {}],
    ['2 of the 5 pages', ANSWER, { pageLimit: 5 }],
    ['changes nothing', { changes: [{ action: 'set_title', number: 2, title: 'Why' }] }, { current: PLAN }],
    ['changes[0]', { changes: [{ action: 'remove_page', number: 3 }] }, { current: PLAN }],
  ])('is sent back once with its fault: %s', async (fault, wrong, brief) => {
    const { result, requests } = await ask([says(wrong), GOOD], brief);
    expect([result, requests.length]).toEqual([PLAN, 2]);
    expect(requests[1].messages.at(-1).content).toContain(fault);
  });
});

describe('a failure', () => {
  const half = tokens(ANSWER).slice(0, 6);
  const tooLong = { code: 400, message: 'the request exceeds the available context size' };
  test.each<[string, string, Reply]>([
    ['MODEL_CUT_OFF', 'TASKYARD_LLM_MAX_TOKENS', streams(...half, delta({}, 'length'))],
    ['MODEL_CUT_OFF', 'cut off', plain({ content: null }, 'length')],
    ['MODEL_CUT_OFF', 'cut off', streams(delta({ content: 'x'.repeat(1_000_001) }))],
    ['MODEL_REFUSED', 'request: I cannot.', streams(delta({ refusal: 'I can' }), delta({ refusal: 'not.' }, 'stop'))],
    ['MODEL_REFUSED', 'request: No.', plain({ content: null, refusal: 'No.' })],
    ['MODEL_REFUSED', 'content filter', streams(...half, delta({}, 'content_filter'))],
    ['MODEL_REFUSED', 'quota', fails(429, 'Check your plan', { code: 'insufficient_quota' })],
    ['MODEL_REFUSED', 'for 60 minutes', sends(429, {}, { 'retry-after': '3600' })],
    ['MODEL_REFUSED', '401. The operator', fails(401, `No luck with ${KEY}`)],
    ['MODEL_REFUSED', '404: No luck with ***', fails(404, `No luck with ${KEY}`)],
    ['MODEL_REFUSED', '400: No models loaded', sends(400, { error: 'No models loaded' })],
    ['MODEL_REFUSED', 'context size', sends(500, { error: tooLong })],
    ['MODEL_REFUSED', 'context size', streams(`error: ${JSON.stringify(tooLong)}\n\ndata: [DONE]\n\n`)],
  ])('is final after one call: %s, "%s"', async (code, words, reply) => {
    const { error, calls } = await ask([reply]);
    expect([error?.code, error?.message, calls]).toEqual([code, expect.stringContaining(words), 1]);
    expect(error?.message).not.toContain(KEY);
  });

  const keepsAlive: Reply = (response) => {
    response.write(delta({ role: 'assistant', content: '' }));
    const timer = setInterval(() => response.write(': ping\n\n'), 10);
    response.on('close', () => clearInterval(timer));
  };
  test.each<[string, Reply, Record<string, string>?]>([
    ['429: too many requests', fails(429, 'Slow down, org-123')],
    ['503: Loading model', fails(503, 'Loading model')],
    ['in the middle of its answer: Out of memory', streams(...half, event({ error: { message: 'Out of memory' } }))],
    ['broke off its answer', streams(...half)],
    ['broke off its answer', (response) => response.write(half.join(''), () => response.destroy())],
    ['sent no answer', says('')],
    ['no answer within 0.2 s', keepsAlive, { TASKYARD_LLM_START_TIMEOUT: '200ms' }],
    ['stopped writing for 0.05 s', (response) => response.write(half[0]), { TASKYARD_LLM_SILENCE_TIMEOUT: '50ms' }],
  ])('costs one call in each attempt: "%s"', async (words, reply, settings = undefined) => {
    const { error, runs, calls } = await ask([reply], { settings });
    expect([error?.message, runs]).toEqual([expect.stringContaining(words), 3]);
    expect(calls).toBeLessThanOrEqual(3);
  });

  test('is not called for while the server reads the prompt, or for as long as tokens come', async () => {
    const slowly: Reply = async (response) => {
      response.write(delta({ role: 'assistant', content: '' }));
      await delay(1200);
      for (const token of tokens(ANSWER)) await delay(150, response.write(token));
      response.end(delta({}, 'stop'));
    };
    const settings = { TASKYARD_LLM_SILENCE_TIMEOUT: '1s' };
    expect(await ask([slowly], { settings })).toMatchObject({ result: PLAN, calls: 1 });
  });

  test('of the task closes the connection, so that the model stops', async () => {
    const stopping = new AbortController();
    let closed: Promise<unknown> | undefined;
    const hangs: Reply = (response) => ((closed = once(response, 'close')), stopping.abort(new Error('Canceled')));
    const run: Trial['run'] = (plan, { step, progress }) =>
      plan(BRIEF, { step, progress, signal: stopping.signal }).catch((error) => closed!.then(() => error.message));
    expect((await ask([hangs], { run })).result).toBe('Canceled');
  });
});

describe('the step', () => {
  test('is not paid for again when the attempt fails after it', async () => {
    const run: Trial['run'] = async (plan, context) => {
      const made = await plan(BRIEF, context);
      return context.attempt < 3 ? Promise.reject(new Error('S3 is away')) : made;
    };
    expect(await ask([GOOD], { run })).toMatchObject({ result: PLAN, runs: 3, calls: 1 });
  });

  test('keeps no invalid answer, so the next attempt asks afresh', async () => {
    const { result, runs, requests } = await ask([says('Sorry.'), says({ pages: [] }), GOOD]);
    expect([result, runs, requests.map(({ messages }) => messages.length)]).toEqual([PLAN, 2, [2, 4, 2]]);
    expect((await ask([says('Sorry.')])).error?.message).toContain('no valid plan');
  });

  test('runs again for a newer revision, unless that has the same words', async () => {
    const newer = { ...PLAN, pages: [...PLAN.pages, ...PLAN.pages] };
    const run: Trial['run'] = async (plan, context) => {
      const counts = [];
      for (const current of [PLAN, newer, newer])
        counts.push((await plan({ ...BRIEF, current }, context)).pages.length);
      return counts;
    };
    const reply = says({ changes: [{ action: 'remove_page', number: 2 }] });
    expect(await ask([reply], { run })).toMatchObject({ result: [1, 3, 3], calls: 2 });
  });

  test('waits out a Retry-After without using an attempt or repeating an answered call, but not for ever', async () => {
    const busy = sends(429, {}, { 'retry-after': '20' });
    const dated = sends(503, {}, { 'retry-after': new Date(Date.now() + 200_000).toUTCString() });
    const { result, runs, requests } = await ask([busy, says('Sorry.'), dated, GOOD]);
    expect([result, runs, requests.map(({ messages }) => messages.length)]).toEqual([PLAN, 1, [2, 2, 4, 4]]);
    expect(await ask([busy])).toMatchObject({ status: 'failed', runs: 3, calls: 18 });
  });
});
