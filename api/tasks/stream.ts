import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { TaskRecord } from '../../store/task-record';
import { stringifyExact } from '../../task/json';
import type { Change } from '../../task/model';
import { isTerminal, statusOf } from '../../task/states';
import type { Answer, Call } from '../http/route';

const COMMENT_MS = 15_000;
const PROGRESS_MS = 250;

/** The task as it was at an earlier change, as far as the record still tells. */
function asItWas(record: TaskRecord, { state, at, attempt }: Change): TaskRecord {
  const { status, values } = record;
  const waits = statusOf(state) === 'queued';
  const attempts = status.work?.attempts.filter(({ claimedAt }) => claimedAt <= at) ?? [];
  return {
    ...record,
    state,
    progress: undefined,
    beat: undefined,
    begun: waits ? [] : record.begun,
    values: { input: values.input, override: values.override },
    status: {
      ...status,
      state,
      attempt,
      updatedAt: at,
      startedAt: waits && (status.startedAt ?? at) >= at ? undefined : status.startedAt,
      completedAt: isTerminal(state) ? at : undefined,
      error: undefined,
      credits: undefined,
      work: status.work && {
        ...status.work,
        unassigned: waits,
        attempts: attempts.map(({ startedAt = Infinity, endedAt = Infinity, outcome, message, ...claim }) => ({
          ...claim,
          ...(startedAt <= at && state !== 'claimed' && { startedAt }),
          ...(endedAt <= at && { endedAt, outcome, message }),
        })),
      },
    },
  };
}

/** Sends the task's changes as server-sent events. An event's id is its place in the task's timeline. */
export async function streamTask(
  call: Call,
  found: TaskRecord,
  view: (record: TaskRecord) => unknown,
): Promise<Answer | undefined> {
  const { request, response, services } = call;
  let sent = Number(/^\d{1,15}$/.exec(request.get('last-event-id') ?? '')?.[0] ?? 0);
  if (isTerminal(found.state) && sent >= found.events) return { status: 204 };

  response.writeHead(200, {
    'Content-Type': 'text/event-stream; charset=utf-8',
    'Cache-Control': 'no-cache, no-transform',
    'X-Accel-Buffering': 'no',
  });
  response.write('retry: 1000\n\n');
  const comments = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), COMMENT_MS);

  await call
    .waitUpTo(Infinity, async (signal) => {
      // For a reader that has stopped reading, one event at most is held here.
      const write = async (head: string, record: TaskRecord): Promise<void> => {
        if (!response.write(`${head}\ndata: ${stringifyExact(view(record))}\n\n`))
          await once(response, 'drain', { signal });
      };
      let progress = { text: '', at: 0 };
      for await (const record of services.store.feed.follow(found._id, signal)) {
        if (!record || record.deletedAt) return;
        const { timeline, events } = record;
        for (const [index, change] of timeline.entries()) {
          const id = events - timeline.length + index + 1;
          if (id > sent)
            await write(
              `id: ${id}\nevent: task.${statusOf(change.state)}`,
              id === events ? record : asItWas(record, change),
            );
        }
        sent = Math.max(sent, events);
        if (isTerminal(record.state)) return;

        const text = statusOf(record.state) === 'running' && record.progress ? JSON.stringify(record.progress) : '';
        if (!text || text === progress.text) continue;
        const early = progress.at + PROGRESS_MS - Date.now();
        if (early > 0) await delay(early);
        progress = { text, at: Date.now() };
        await write('event: task.progress', record);
      }
    })
    .catch((error: unknown) => {
      if (!(error instanceof Error && error.name === 'AbortError')) throw error;
    })
    .finally(() => clearInterval(comments));
  response.end();
  return undefined;
}
