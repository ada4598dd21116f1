import { z } from 'zod';
import { parseToolInput, planTool, skipsOf } from '../../task/tool-plan';
import { defineTool } from '../../tools/define';

const run = () => ({});
const agents = [{ id: 'one', run }];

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
