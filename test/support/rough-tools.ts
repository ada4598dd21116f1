// Tools that go to the limits, beside the ordinary ones.
import { defineTool, InputError, z } from 'taskyard';

export * from './tools';

const HALF = 'Great job😀'.slice(0, 10);

/** Puts half an emoji wherever a tool can put a text. */
export const broken = defineTool({
  id: 'broken',
  input: z.object({ place: z.string() }),
  agents: [
    { id: 'skipped', skip: () => HALF, run: () => ({}) },
    {
      id: 'speaker',
      run({ input: { place }, progress }) {
        progress({ percent: 1, step: HALF, message: `${'x'.repeat(499)}😀` });
        if (place === 'message') throw new Error(`Cannot parse: ${HALF}`);
        if (place === 'cut') throw new Error(`${'x '.repeat(2000).slice(1)}😀`);
        if (place === 'code') throw new InputError('No.', HALF as any);
        if (place === 'cause') throw new Error('No.', { cause: Object.assign(new Error(HALF), { name: HALF }) });
        if (place === 'thrown') throw HALF;
        return { [HALF]: HALF };
      },
    },
  ],
});

export const nested = defineTool({
  id: 'nested',
  input: z.object({ depth: z.number() }),
  run: ({ input }) => JSON.parse('['.repeat(input.depth) + ']'.repeat(input.depth)),
});

/** Ten agents, each of which writes so many files with long names and types. */
export const prolific = defineTool({
  id: 'prolific',
  input: z.object({ files: z.number() }),
  agents: Array.from({ length: 10 }, (_, agent) => ({
    id: `agent-${agent}`,
    async run({ input, output }: any) {
      await Promise.all(
        Array.from({ length: input.files }, (_, file) =>
          output(`${agent}-${file}-${'語'.repeat(240)}`, `${agent} ${file}`, {
            contentType: `text/plain; note=${'x'.repeat(4000)}`,
          }),
        ),
      );
    },
  })),
});
