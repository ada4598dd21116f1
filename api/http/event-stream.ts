import { once } from 'node:events';
import type { Call } from './route';

const COMMENT_MS = 15_000;

export function lastEventId({ request }: Call): number {
  return Number(/^\d{1,15}$/.exec(request.get('last-event-id') ?? '')?.[0] ?? 0);
}

/**
 * Answers with server-sent events, until `send` returns, the reader leaves or the process closes. `write` waits for a
 * reader that has stopped reading, so that no more than one write is held for it.
 */
export async function streamEvents(
  call: Call,
  send: (write: (text: string) => Promise<void>, signal: AbortSignal) => Promise<void>,
): Promise<undefined> {
  const { response } = call;
  response.writeHead(200, {
    'Content-Type': 'text/event-stream; charset=utf-8',
    'Cache-Control': 'no-cache, no-transform',
    'X-Accel-Buffering': 'no',
  });
  // Node holds the head back until the end when there can be no body.
  if (call.request.method === 'HEAD') return void response.end();
  response.write('retry: 1000\n\n');
  const comments = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), COMMENT_MS);
  await call
    .waitUpTo(Infinity, (signal) =>
      send(async (text) => {
        if (!response.write(text)) await once(response, 'drain', { signal });
      }, signal),
    )
    .catch((error: unknown) => {
      if (!(error instanceof Error && error.name === 'AbortError')) throw error;
    })
    .finally(() => clearInterval(comments));
  response.end();
  return undefined;
}
