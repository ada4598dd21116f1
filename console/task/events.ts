import { eventParser, type ServerEvent } from '../../client/events';
import type { Api } from '../api';

/** The stream ends with its task, but a task can be reopened. */
const RECONNECT_MS = 3000;

async function read(response: Response, onEvent: (event: ServerEvent) => void): Promise<void> {
  const reader = response.body?.getReader();
  const parse = eventParser();
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read())
    parse(chunk.value).forEach(onEvent);
}

/** Follows a task's events from the first, until `signal` aborts. EventSource would do, but it cannot send a key. */
export async function follow(
  api: Api,
  path: string,
  signal: AbortSignal,
  onEvent: (event: ServerEvent) => void,
): Promise<void> {
  let last = '0';
  while (!signal.aborted) {
    try {
      await read(await api.send(path, { signal, headers: { 'Last-Event-ID': last } }), (event) => {
        last = event.id ?? last;
        onEvent(event);
      });
    } catch {
      // The page's own loads meet the same fault, and show it.
    }
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}
