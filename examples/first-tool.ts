import { defineTool, z } from 'taskyard';

// Every tool that this file exports is served.
export const greet = defineTool({
  id: 'greet',
  description: 'Greets someone.',
  // Input that does not fit is refused before a task exists.
  input: z.object({ name: z.string().default('world') }),
  // If it throws, the task tries again. What it returns is the task's result.
  async run({ input, progress, log, output }) {
    log.info('Greeting', input.name);
    progress({ percent: 50, step: 'writing' });
    const greeting = `Hello, ${input.name}!`;
    await output('greeting.txt', greeting);
    return { greeting };
  },
});
