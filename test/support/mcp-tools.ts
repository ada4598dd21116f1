// Tools whose input, result or questions do not fit MCP as they are.
import { defineTool, z } from 'taskyard';

const echo = ({ input, files }: any) => ({ input, files: Object.keys(files) });

export const either = defineTool({
  id: 'either',
  input: z.union([z.object({ a: z.string() }), z.object({ b: z.number() })]),
  run: echo,
});
export const namesake = defineTool({
  id: 'namesake',
  input: z.object({ text: z.string(), idempotency_key: z.number().optional() }),
  files: { text: { required: true }, input: {} },
  run: echo,
});
const branch: z.ZodType = z.object({
  leaf: z.string(),
  get branches() {
    return z.array(branch).optional();
  },
});
export const tree = defineTool({ id: 'tree', input: branch, files: { seed: { required: true } }, run: echo });
export const usurper = defineTool({ id: 'get_task', run: () => ['mine', 1] });

const QUESTIONS = {
  flat: z.object({ send: z.boolean(), tone: z.enum(['dry', 'warm']).nullable(), copies: z.int().min(1).default(1) }),
  even: z.number().refine((number) => number % 2 === 0, 'Not even.'),
  deep: z.object({ rows: z.array(z.object({ id: z.number() })) }),
  any: undefined,
};

/** Asks the questions that its input names, all at once. */
export const quiz = defineTool({
  id: 'quiz',
  input: z.object({ asks: z.array(z.enum(['flat', 'even', 'deep', 'any'])) }),
  price: 2,
  async run({ input, ask }) {
    const asked = input.asks.map(async (name) => [
      name,
      await ask(name, { message: `${name}?`, schema: QUESTIONS[name] as any }),
    ]);
    return Object.fromEntries(await Promise.all(asked));
  },
});

/** Each of its agents asks under the same name. */
export const twice = defineTool({
  id: 'twice',
  agents: ['one', 'two'].map((id) => ({
    id,
    run: ({ ask }) => ask('sure', { message: `${id}?`, schema: z.boolean() }),
  })),
});
