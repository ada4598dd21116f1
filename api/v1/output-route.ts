import type { TaskRecord } from '../../store/task-record';
import { Problem } from '../../task/problem';
import type { NumberedEvent } from '../../task/voice';
import { lastEventId, streamEvents } from '../http/event-stream';
import { route, type Call } from '../http/route';
import { findTask, hasEnded } from '../tasks/find';

/** The data of an event `output`. `dropped` when its value says that the task has emitted more than it may. */
export interface OutputData {
  value: unknown;
  step: string | null;
  dropped?: true;
}

/** The data of an event `retry`: the step's earlier output is void, or with `from` its events from that id on. */
export interface RetryData {
  step: string | null;
  from?: number;
}

export function checkJournalIsKept({ ended, state }: TaskRecord): void {
  if (ended && state !== 'expired' && !ended.holds.includes('outputs'))
    throw new Problem(
      'outputs_expired',
      'The task’s steps and output were kept for their period, and have been removed.',
    );
}

function textOf({ id, step, value, from, dropped }: NumberedEvent): string {
  if (value === undefined)
    return `id: ${id}\nevent: retry\ndata: ${JSON.stringify({ step: step ?? null, from } satisfies RetryData)}\n\n`;
  const rest = JSON.stringify({ step: step ?? null, dropped } satisfies Omit<OutputData, 'value'>).slice(1);
  return `id: ${id}\nevent: output\ndata: {"value":${value},${rest}\n\n`;
}

/** Reads the journal whenever it may have more, and a last time once the task has ended. */
async function follow(
  call: Call,
  found: TaskRecord,
  write: (text: string) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const { store } = call.services;
  let sent = lastEventId(call);
  const news = { isDue: true, hasEnded: hasEnded(found), wake: (): void => undefined };
  const tell = (): void => {
    news.isDue = true;
    news.wake();
  };
  const watchRecord = async (): Promise<void> => {
    for await (const record of store.feed.follow(found._id, signal, true)) {
      if (record && !record.deletedAt && !hasEnded(record)) continue;
      news.hasEnded = true;
      break;
    }
    tell();
  };
  const unwatch = news.hasEnded ? undefined : store.journals.newOutput.add(found._id, tell);
  if (unwatch) void watchRecord();
  try {
    while (!signal.aborted) {
      if (!news.isDue) await new Promise<void>((resolve) => (news.wake = resolve));
      const isLast = news.hasEnded;
      news.isDue = false;
      if (isLast) await store.catchUp();
      const { events, hasMore } = await store.journals.output(found._id, sent);
      if (events.length > 0) await write(events.map(textOf).join(''));
      sent = events.at(-1)?.id ?? sent;
      if (hasMore) news.isDue = true;
      // With an id, a browser that connects again is told that there is no more.
      else if (isLast) return sent === 0 ? await write('id: 0\n\n') : undefined;
    }
  } finally {
    unwatch?.();
  }
}

export const outputRoute = route({
  method: 'get',
  path: '/tasks/:id/output',
  summary: 'Follow what a task’s tool emits, as server-sent events',
  allow: ['tasks', 'token'],
  headers: ['Last-Event-ID'],
  refusals: ['outputs_expired'],
  answers: { 200: 'text/event-stream', 204: null },
  async handle(call) {
    const record = await findTask(call);
    checkJournalIsKept(record);
    if (hasEnded(record) && call.request.get('last-event-id') !== undefined) {
      const { events } = await call.services.store.journals.output(record._id, lastEventId(call));
      if (events.length === 0) return { status: 204 };
    }
    return streamEvents(call, (write, signal) => follow(call, record, write, signal));
  },
});
