import { z } from 'zod';
import { limitGroupsOf, parseToolInput, planTool, skipsOf } from '../../task/tool-plan';
import { defineTool } from '../../tools/define';

const run = () => ({});
const agents = [{ id: 'one', run }];
const workflow = { type: 'Work', taskQueue: 'theirs' };

test.each([
  [{ id: '1st', run }, 'must start with a letter'],
  [{ id: 'agent', run }, 'the kind of outside agents'],
  [{ files: { parameters: {} }, run }, 'kept for parameters.json'],
  [{}, 'needs a function `run`'],
  [{ agents: [...agents, ...agents] }, 'the same id'],
  [{ price: 0.5, run }, 'whole number'],
  [{ agents, price: 5 }, '`price` belongs on each agent'],
  [{ agents, skip: run }, '`skip` belongs on each agent'],
  [{ agents, run }, '`run` belongs on each agent'],
  [{ run, finish: run }, '`finish` needs `agents`'],
  [{ run, maxAttempts: 12 }, '`maxAttempts` is a whole number from 1 to 11'],
  [{ run, timeout: '30' }, '`timeout` is whole milliseconds, or a text'],
  [{ run, timeout: '8d' }, 'up to 7d'],
  [{ run, memoryMb: '512' }, '`memoryMb` is a whole number'],
  [{ run, refundOnFailure: 'no' }, '`refundOnFailure` is true or false'],
  [{ agents: [{ id: 'one', run, timeout: 5 }] }, '`timeout` belongs on the tool'],
  [{ run, concurrency: 0 }, 'the limit of `concurrency` is a whole number from 1'],
  [{ run, concurrency: '2' }, '`concurrency` is a number, or one or several of'],
  [{ run, concurrency: [{ limit: 1 }, { limit: 1, per: 'user' }] }, '`concurrency[1].per` is'],
  [{ run, concurrency: { limit: 1, key: 'account' } }, '`concurrency` has no option `key`'],
  [{ run, rate: 5 }, '`rate` is {limit, window, per?}'],
  [{ run, rate: { limit: 5 } }, '`rate.window` is whole milliseconds'],
  [{ run, rate: { limit: 5, window: 'minute' } }, '`rate.window` is whole milliseconds'],
  [{ run, queue: 'a b' }, '`queue` is a name'],
  [{ agents: [{ id: 'one', run, concurrency: 1 }] }, '`concurrency` belongs on the tool'],
  [{ workflow: { type: 'Work' } }, '`workflow` is {type, taskQueue}'],
  [{ workflow: { ...workflow, namespace: 'other' } }, 'and nothing else'],
  [{ workflow: { ...workflow, taskQueue: 'taskyard' } }, 'is Taskyard’s own'],
  [{ workflow, run }, '`run` does not go with `workflow`'],
  [{ workflow, memoryMb: 100 }, '`memoryMb` does not go with `workflow`'],
])('the tool %j is refused: %s', (definition, reason) => {
  expect(() => defineTool({ id: 'tool', ...definition } as any)).toThrow(reason);
});

const broken = () => {
  throw new Error('No such thing.');
};

test.each([
  ['The price of tool failed on it: Error: No such thing.', { price: broken }],
  ['The skip of tool failed on it: Error: No such thing.', { skip: broken }],
  ['The schema of tool failed on it: Error: No such thing.', { input: z.object({}).transform(broken) }],
  ['Encountered Promise', { input: z.object({}).refine(async () => true) }],
])('what a tool’s own code throws refuses the request: %s', (message, definition) => {
  const tool = defineTool({ id: 'tool', run, ...definition } as any);
  expect(() => skipsOf(tool, planTool(tool, {}, parseToolInput(tool, {})), {}, [])).toThrow(
    expect.objectContaining({ reason: 'validation_failed', message: expect.stringContaining(message) }),
  );
});

test.each([
  [broken, 'The `per` of the concurrency of tool failed on it: Error: No such thing.'],
  [() => undefined, 'gives undefined for it'],
  [async () => 'key', 'gives a promise for it'],
])('a `per` that gives no key refuses the request', (per, message) => {
  const tool = defineTool({ id: 'tool', run, concurrency: { limit: 1, per } } as any);
  expect(() => limitGroupsOf(tool, { input: {}, account: 'a' })).toThrow(message);
});

test('a limit keeps its name when its number changes, or a limit of another sort is added', () => {
  const rules = (concurrency: any) => defineTool({ id: 'tool', run, concurrency }).limits!.map(({ rule }) => rule);
  expect(rules([{ limit: 2, per: 'account' }, { limit: 9 }])[1]).toBe(rules(5)[0]);
  expect(new Set(rules([{ limit: 1 }, { limit: 2 }])).size).toBe(2);
});
