import type { Envelope } from './api-types';
import { LONG_POLL, type CallOptions, type Connection } from './connection';
import { taskPath } from './create';
import { Answerer, questionsOf, type Answering, type QuestionHandler } from './questions';
import { output, watch, type Emitted, type Voided } from './streams';
import { together, type Group } from './together';

export type Progress = NonNullable<Envelope['progress']>;

export interface WaitOptions extends CallOptions {
  onProgress?(progress: Progress, task: Envelope): void;
  /** Gets each value that the tool emits, in order. If it gives a promise, the next value waits for it. */
  onOutput?(value: unknown, event: Emitted): unknown;
  /** Hears, in its place among the values, that a step runs again and its earlier output is void. */
  onOutputVoided?(event: Voided): unknown;
  /** Is called once for each open question. What it gives is sent as the answer, unless that is `undefined`. */
  onQuestion?: QuestionHandler;
}

/** The terminal envelope, once the callbacks have had all of the task's output. */
export function wait(connection: Connection, tasks: Answering, id: string, options: WaitOptions): Promise<Envelope> {
  const { onProgress, onOutput, onOutputVoided, onQuestion } = options;

  async function relayOutput({ signal }: Group): Promise<void> {
    if (!onOutput && !onOutputVoided) return;
    for await (const event of output(connection, id, { signal }))
      await (event.type === 'output' ? onOutput?.(event.value, event) : onOutputVoided?.(event));
  }

  async function ending(group: Group): Promise<Envelope> {
    const { signal } = group;
    const answerer = onQuestion && new Answerer(tasks, id, onQuestion, group);
    for (let watches = Boolean(onProgress ?? onQuestion); ;) {
      if (watches) {
        for await (const task of watch(connection, id, signal)) {
          if (task.progress) onProgress?.(task.progress, task);
          answerer?.see(task);
        }
      }
      const task = await connection.call<Envelope>(taskPath(id), { headers: LONG_POLL, signal });
      if (task.completed_at) return task;
      // The API holds no poll while a question is open.
      watches ||= questionsOf(task).length > 0;
    }
  }

  return together(options.signal, async (group) => (await Promise.all([ending(group), relayOutput(group)]))[0]);
}
