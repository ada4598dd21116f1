import { defineTool, z } from 'taskyard';

// The work is in count_lines.py.
export const countLines = defineTool({
  id: 'count-lines',
  description: 'Counts the lines of a file, part by part. A line ends with LF or CRLF.',
  input: z.object({ partBytes: z.int().min(1).default(1_000_000) }),
  files: { text: { required: true } },
  price: 3,
  workflow: { type: 'CountLines', taskQueue: 'line-counting' },
});
