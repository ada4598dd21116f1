// The tools that release 0.1.0 can load.
import { defineTool, z } from 'taskyard';
import { note } from './tools';

export * from './tools';

/** A tool that begins to wait with the same deploy that upgrades Taskyard. */
export const growing = defineTool({
  id: 'growing',
  input: z.object({}),
  price: 8,
  async run({ taskId, attempt, sleep }) {
    note(taskId, `growing ${attempt}`);
    await sleep?.('nap', 1500);
  },
});
