import { setTimeout as delay } from 'node:timers/promises';
import type { Call } from './measure';

/** The envelope once `holds`. It starts from one that the caller has, so that no needless request is timed. */
async function until(call: Call, task: any, holds: (task: any) => boolean) {
  while (!holds(task)) {
    if (task.completed_at) throw new Error(`A task is ${task.status}: ${JSON.stringify(task.error)}`);
    // An open question ends a long poll at once.
    if (task.waiting_for?.length > 0) await delay(5);
    task = await call(`/v1/tasks/${task.id}`, undefined, 30);
  }
  return task;
}

export async function resultOf(call: Call, task: any) {
  return (await until(call, task, ({ status }) => status === 'succeeded')).result;
}

/** The envelope once the task's run is over, and its workflow waits for this answer. */
export function asked(call: Call, task: any, question: string) {
  return until(
    call,
    task,
    ({ state, waiting_for }) => state === 'waiting' && waiting_for.some(({ name }: any) => name === question),
  );
}
