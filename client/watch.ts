import type { Envelope } from './api-types';
import type { Connection } from './connection';
import { TaskyardError } from './error';
import { eventParser, type ServerEvent } from './events';
import { pause, retrying } from './retry';

const RECONNECT_MS = 500;

async function* eventsOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<ServerEvent> {
  const parse = eventParser();
  for await (const chunk of body) yield* parse(chunk);
}

/** Follows a task's events to its end, going on where it left off when a connection breaks. */
export async function* watch(connection: Connection, path: string, signal?: AbortSignal): AsyncGenerator<Envelope> {
  let lastId = '0';
  let ended = false;
  for (;;) {
    const { response, body } = await retrying({ retries: connection.retries, signal }, () =>
      connection.open(path, { headers: { 'last-event-id': lastId }, signal }),
    );
    try {
      for await (const { id = lastId, data } of eventsOf(body)) {
        const task: Envelope = JSON.parse(data);
        lastId = id;
        ended = task.completed_at !== null;
        yield task;
      }
      // Only the stream's end is final: a task that was reopened has an earlier ending among its events.
      if (ended || response.status === 204) return;
    } catch (error) {
      if (!(error instanceof TaskyardError)) throw error;
    }
    await pause(RECONNECT_MS, signal);
  }
}
