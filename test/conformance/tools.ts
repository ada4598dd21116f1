// The tools that the MCP conformance suite's task scenarios call by name.
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, InputError, z } from 'taskyard';

const confirmation = z.object({ confirm: z.boolean() });

export const greet = defineTool({
  id: 'greet',
  input: z.object({ name: z.string() }),
  run: ({ input }) => `Hello, ${input.name}!`,
});

export const slowCompute = defineTool({
  id: 'slow_compute',
  input: z.looseObject({ seconds: z.number().default(0) }),
  run: ({ input, signal }) => delay(input.seconds * 1000, 'Done.', { signal }),
});

export const failingJob = defineTool({
  id: 'failing_job',
  run: () => Promise.reject(new InputError('It was made to fail.')),
});

export const protocolErrorJob = defineTool({ id: 'protocol_error_job', maxAttempts: 1, run: () => process.exit(1) });

export const confirmDelete = defineTool({
  id: 'confirm_delete',
  run: ({ ask }) => ask('delete', { message: 'Delete it?', schema: confirmation }),
});

export const multiInput = defineTool({
  id: 'multi_input',
  run: ({ ask }) =>
    Promise.all([
      ask('name', { message: 'What is its name?', schema: z.object({ name: z.string() }) }),
      ask('sure', { message: 'Sure?', schema: confirmation }),
    ]),
});

export const withTask = defineTool({
  id: 'test_tool_with_task',
  run: ({ ask }) => ask('user_name', { message: 'What is your name?', schema: z.object({ name: z.string() }) }),
});
