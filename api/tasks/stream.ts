import { setTimeout as delay } from 'node:timers/promises';
import type { TaskRecord } from '../../store/task-record';
import { stringifyExact } from '../../task/json';
import type { Change } from '../../task/model';
import { isTerminal, statusOf } from '../../task/states';
import { INPUT_REQUIRED } from '../../task/waits';
import { lastEventId, streamEvents } from '../http/event-stream';
import type { Answer, Call } from '../http/route';

export const PROGRESS_MS = 250;

/** The task as it was at an earlier change, as far as the record still tells. */
function asItWas(record: TaskRecord, { state, at, attempt, asks }: Change): TaskRecord {
  const { status, values } = record;
  const waits = statusOf(state) === 'queued';
  const attempts = status.work?.attempts.filter(({ claimedAt }) => claimedAt <= at) ?? [];
  return {
    ...record,
    state,
    progress: undefined,
    beat: undefined,
    begun: waits ? [] : record.begun,
    charges: waits ? 0 : record.charges,
    values: { input: values.input, override: values.override },
    status: {
      ...status,
      state,
      attempt,
      updatedAt: at,
      startedAt: waits && (status.startedAt ?? at) >= at ? undefined : status.startedAt,
      completedAt: isTerminal(state) ? at : undefined,
      error: undefined,
      // Of an earlier question, only what is still open is known.
      waits: asks ? status.waits : undefined,
      held: undefined,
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
  let sent = lastEventId(call);
  if (isTerminal(found.state) && sent >= found.events) return { status: 204 };

  return streamEvents(call, async (write, signal) => {
    const send = (head: string, record: TaskRecord): Promise<void> =>
      write(`${head}\ndata: ${stringifyExact(view(record))}\n\n`);
    let progress = { text: '', at: 0 };
    let held: string | undefined;
    for await (const record of call.services.store.feed.follow(found._id, signal)) {
      if (!record || record.deletedAt) return;
      const { timeline, events } = record;
      for (const [index, change] of timeline.entries()) {
        const id = events - timeline.length + index + 1;
        const name = change.asks ? INPUT_REQUIRED : `task.${statusOf(change.state)}`;
        if (id > sent) await send(`id: ${id}\nevent: ${name}`, id === events ? record : asItWas(record, change));
      }
      sent = Math.max(sent, events);
      if (isTerminal(record.state)) return;

      const holdUp = record.held ?? (record.state === 'queued' ? record.unattended : undefined);
      if (holdUp && holdUp !== held) await send('event: task.held', record);
      held = holdUp;

      const text = statusOf(record.state) === 'running' && record.progress ? JSON.stringify(record.progress) : '';
      if (!text || text === progress.text) continue;
      const early = progress.at + PROGRESS_MS - Date.now();
      if (early > 0) await delay(early);
      progress = { text, at: Date.now() };
      await send('event: task.progress', record);
    }
  });
}
