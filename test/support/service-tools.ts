// Tools for the tests of accounts, tokens and files by URL.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { defineTool, InputError } from 'taskyard';

export * from '../../examples/count-lines';
export * from '../../examples/service';
export * from './mcp-tools';
export * from './tools';
export * from './workflow-tools';

const share = () => ({ share_password: 'open sesame' });
export const masked = defineTool({ id: 'masked', run: share });
export const unmasked = defineTool({ id: 'unmasked', maskResult: false, run: share });

export const bundle = defineTool({
  id: 'bundle',
  fixedAgents: true,
  agents: [
    { id: 'paid', price: 7, run: () => 1 },
    { id: 'free', run: () => 2 },
  ],
});

export const whisper = defineTool({ id: 'whisper', run: async ({ secret }) => (await secret('WORD')).length });
export const boss = defineTool({ id: 'boss', run: ({ call }) => call('errand', 'empty') });

/** Tells what it was given. Its first attempt fails if the input says so, and it skips an empty file. */
export const digest = defineTool({
  id: 'digest',
  files: { data: { required: true, maxBytes: 12 * 1024 * 1024 }, more: {} },
  price: 3,
  skip: ({ files }) => files.data.size === 0 && 'It is empty.',
  async run({ input, files, attempt }) {
    if (input.stumbles && attempt === 1) throw new Error('Once more.');
    if (input.refuses) throw new InputError('No.');
    const facts = Object.entries(files).map(async ([name, file]) => [
      name,
      `${file!.filename} ${createHash('sha1')
        .update(await readFile(file!.path))
        .digest('hex')}`,
    ]);
    return Object.fromEntries(await Promise.all(facts));
  },
});
