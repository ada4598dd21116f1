import type { ServerResponse } from 'node:http';

/** Answers with this many bytes, or without end, as fast as the reader takes them. */
export function pour(response: ServerResponse, bytes = Infinity) {
  const chunk = Buffer.alloc(64 * 1024, 'x');
  let left = bytes;
  const write = () => {
    while (left > 0) {
      const part = chunk.subarray(0, Math.min(left, chunk.length));
      left -= part.length;
      if (!response.write(part)) return void response.once('drain', write);
    }
    response.end();
  };
  write();
}
