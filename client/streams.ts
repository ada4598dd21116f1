import type { Envelope, OutputData, RetryData } from './api-types';
import type { Connection } from './connection';
import { taskPath } from './create';
import { TaskyardError } from './error';
import { eventParser, type ServerEvent } from './events';
import { pause, retrying } from './retry';

/** A value that the tool emitted. */
export type Emitted = OutputData & { type: 'output'; id: number };
/** The step runs again, so its earlier output is void: all of it, or with `from` the events from that id on. */
export type Voided = RetryData & { type: 'retry'; id: number };
export type OutputEvent = Emitted | Voided;

interface Resumption {
  after?: number;
  signal?: AbortSignal;
  /** Whether a stream that closes now has given everything, which saves asking. */
  isComplete?(): boolean;
}

const RECONNECT_MS = 500;

/** A stream's events to its end, going on where it left off when a connection breaks. */
async function* resumed(
  connection: Connection,
  path: string,
  { after = 0, signal, isComplete }: Resumption,
): AsyncGenerator<ServerEvent> {
  let lastId = String(after);
  for (let isFirst = true; ; isFirst = false) {
    const { response, body } = await retrying({ retries: connection.retries, signal }, () =>
      connection.open(path, { headers: { 'last-event-id': lastId }, signal }),
    );
    const parse = eventParser();
    try {
      for await (const chunk of body) {
        for (const event of parse(chunk)) {
          lastId = event.id ?? lastId;
          yield event;
        }
      }
      if (response.status === 204 || isComplete?.()) return;
      // Most likely the task has ended, and its caller should not sit out a pause to hear that.
      if (isFirst) continue;
    } catch (error) {
      if (!(error instanceof TaskyardError)) throw error;
    }
    await pause(RECONNECT_MS, signal);
  }
}

export async function* watch(connection: Connection, id: string, signal?: AbortSignal): AsyncGenerator<Envelope> {
  let ended = false;
  // Only the stream's end is final: a task that was reopened has an earlier ending among its events.
  for await (const { data } of resumed(connection, `${taskPath(id)}/events`, { signal, isComplete: () => ended })) {
    const task: Envelope = JSON.parse(data);
    ended = task.completed_at !== null;
    yield task;
  }
}

export async function* output(
  connection: Connection,
  id: string,
  { after, signal }: Pick<Resumption, 'after' | 'signal'>,
): AsyncGenerator<OutputEvent> {
  for await (const event of resumed(connection, `${taskPath(id)}/output`, { after, signal })) {
    // A reader that is slow has many events in hand, and must not be given them after its abort.
    signal?.throwIfAborted();
    if (event.name === 'output' || event.name === 'retry')
      yield { type: event.name, id: Number(event.id), ...JSON.parse(event.data) };
  }
}
