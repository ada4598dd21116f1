// Tools whose work is the workflow of puppet.py.
import { defineTool, z } from 'taskyard';

const workflow = { type: 'Puppet', taskQueue: 'puppets' };

export const puppet = defineTool({
  id: 'puppet',
  input: z.looseObject({ mood: z.string().default('calm') }),
  files: { note: {}, other: {} },
  price: 4,
  workflow,
});
export const lonePuppet = defineTool({ id: 'lone-puppet', concurrency: 1, workflow });
export const orphan = defineTool({ id: 'orphan', price: 4, workflow: { ...workflow, taskQueue: 'nobody' } });
export const latecomer = defineTool({ id: 'latecomer', price: 4, workflow: { ...workflow, taskQueue: 'later' } });
export const straggler = defineTool({ id: 'straggler', price: 4, workflow: { ...workflow, taskQueue: 'latest' } });
export const stranger = defineTool({ id: 'stranger', price: 4, workflow: { ...workflow, type: 'Stranger' } });
