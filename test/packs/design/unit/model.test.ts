import { json } from 'node:stream/consumers';
import { modelPlanner, type ModelBrief } from '../../../../packs/design/plan/model';
import { readSettings } from '../../../../packs/design/settings';
import { InputError } from '../../../../tools/errors';
import { serve } from './samples';

const KEY = 'key-for-the-test';
const PLAN = {
  title: 'Bees',
  pages: [
    { layout: 'title', title: 'Bees', subtitle: null },
    { layout: 'bullets', title: 'Why', items: ['Honey'] },
  ],
};

/** Asks an endpoint that gives these answers in turn: a status to fail with, or the assistant's words. */
async function ask(answers: (number | string)[], brief: Partial<ModelBrief> = {}) {
  const requests: any[] = [];
  const endpoint = await serve(async (request, response) => {
    requests.push({
      path: request.url,
      authorization: request.headers.authorization,
      ...((await json(request)) as object),
    });
    const answer = answers.shift();
    response.writeHead(typeof answer === 'number' ? answer : 200, { 'content-type': 'application/json' });
    const choices = [{ index: 0, finish_reason: 'stop', message: { role: 'assistant', content: answer } }];
    response.end(
      JSON.stringify(typeof answer === 'number' ? { error: { message: `No luck with ${KEY}` } } : { choices }),
    );
  });
  const plan = modelPlanner(
    readSettings({
      TASKYARD_LLM_URL: `${endpoint.url}/v1/`,
      TASKYARD_LLM_MODEL: 'usual',
      TASKYARD_LLM_MODEL_PRO: 'large',
      TASKYARD_LLM_API_KEY: KEY,
    }),
  )!;
  const asked = { prompt: 'A deck on bees', category: 'slides', texts: [], pictures: [], ...brief };
  const outcome: any = await plan(asked, { signal: new AbortController().signal } as any).catch((error) => error);
  await endpoint.close();
  return { outcome, requests };
}

test('there is no model planner without its settings', () => {
  expect(modelPlanner(readSettings({}))).toBeUndefined();
});

test('the endpoint gets the request and its attachments, and its plan is read out of a code fence', async () => {
  const texts = [{ name: 'facts.md', markdown: 'Bees dance.' }];
  const { outcome, requests } = await ask([`\`\`\`json\n${JSON.stringify(PLAN)}\n\`\`\``], { texts });
  expect(outcome.pages[1].items).toEqual([{ kind: 'bullet', level: 0, text: 'Honey' }]);
  expect(requests).toMatchObject([{ path: '/v1/chat/completions', authorization: `Bearer ${KEY}`, model: 'usual' }]);
  expect(requests[0].messages[1].content).toMatch(/A deck on bees[^]*Bees dance\./);
});

test.each([
  ['pro', 'large'],
  ['lite', 'usual'],
] as const)('the tier %s uses the model "%s"', async (tier, model) => {
  expect((await ask([JSON.stringify(PLAN)], { tier })).requests).toMatchObject([{ model }]);
});

test('a model that names a picture nobody gave it is told so, and tries again', async () => {
  const wrong = { title: 'Bees', pages: [{ layout: 'image', image: 'hive.png' }] };
  const { outcome, requests } = await ask([JSON.stringify(wrong), JSON.stringify(PLAN)]);
  expect(outcome.title).toBe('Bees');
  expect(requests[1].messages.at(-1).content).toContain('no picture named "hive.png"');
});

test.each([
  [[429], '429'],
  [[503], '503'],
  [['Sorry.', '{"pages": []}'], 'no valid plan'],
])('%j is left to be retried', async (answers, message) => {
  const { outcome } = await ask(answers);
  expect(outcome).not.toBeInstanceOf(InputError);
  expect(outcome.message).toContain(message);
});

test.each([401, 404])('a %i fails at once, without the key', async (status) => {
  const { outcome } = await ask([status]);
  expect(outcome).toBeInstanceOf(InputError);
  expect(outcome.message).toContain(String(status));
  expect(outcome.message).not.toContain(KEY);
});
