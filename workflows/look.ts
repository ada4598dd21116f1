import { workflowInfo } from '@temporalio/workflow';
import { persist } from './persist';
import type { TaskRun } from './task-run';

/** Has the journal say what the tool waits for now, and whether a run that has stopped can go on. */
export async function lookAtWaits(run: TaskRun): Promise<void> {
  const { news } = run;
  const { spec, status } = run.task;
  const { parked } = status;
  // A long history cannot be left while an agent runs, so from then on its list is short.
  const isBrief = parked === undefined && workflowInfo().continueAsNewSuggested;
  const look = { spec, life: status.reopenings ?? 0, parked, isBrief, now: Date.now() };
  const seen = await run.inTurn(() => persist('checkWaits', 'Check the waits', look));
  // The run has stopped meanwhile, with waits that this look may have come too early for.
  if (run.task.status.parked !== parked) return;

  const { state, waits = [], wakeAt } = run.task.status;
  const isSame = JSON.stringify(waits) === JSON.stringify(seen.waits);
  const isNew = parked === undefined ? !isSame : seen.isDue || state !== 'waiting' || !isSame || wakeAt !== seen.wakeAt;
  if (isNew) run.offer({ type: 'waits-seen', ...seen });
  run.looked = news;
}
