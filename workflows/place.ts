import { persist } from './persist';
import type { TaskRun } from './task-run';

/** Takes the task's places under its limits, or has it wait in line. There it holds no slot, and a signal wakes it. */
export async function askForPlace(run: TaskRun): Promise<void> {
  run.mayHavePlace = false;
  const answer = await persist('takePlace', 'Ask for a place', run.task);
  const { state, held } = run.task.status;
  if (answer.outcome === 'behind') {
    run.behind = run.mayHavePlace = true;
  } else if (answer.outcome === 'placed') {
    run.offer({ type: held || state === 'waiting' ? 'place-came' : 'place-taken' });
  } else {
    const { name, waitMs } = answer;
    const until = waitMs === undefined ? undefined : Date.now() + waitMs;
    if (name !== held?.name || until !== held.until) run.offer({ type: 'place-refused', held: { name, until } });
  }
}
