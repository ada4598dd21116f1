// The tools of a small paid service. service.py is its backend, and service.html its page.
import { readFile } from 'node:fs/promises';
import { defineTool, z } from 'taskyard';

export const shout = defineTool({
  id: 'shout',
  description: 'Writes a text in capitals, for a credit a line.',
  files: { text: { required: true, maxBytes: 100_000 } },
  async run({ files, step, progress, emit, charge, ask, output }) {
    const lines = (await readFile(files.text.path, 'utf8')).trim().toUpperCase().split(/\r?\n/);
    await step('stream', () => lines.forEach((line) => emit(`${line}\n`)));
    await charge('lines', lines.length);
    progress({ percent: 90 });
    const name = await ask('name', { message: 'What shall the file be called?', schema: z.string().min(1) });
    await output(`${name}.txt`, lines.join('\n'));
  },
});

export const tally = defineTool({ id: 'tally', price: 1, run: ({ account }) => ({ account, at: new Date() }) });
