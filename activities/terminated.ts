import { heartbeat } from '@temporalio/activity';
import type { WorkflowExecutionInfo } from '@temporalio/client';
import { unlessGone } from '../infra/temporal';
import { taskIdOf } from '../store/task-workflow';
import { WORKFLOWS } from '../task/messages';
import { isTerminal } from '../task/states';
import { apply } from '../task/transitions';
import { runOf, type Needs } from './context';
import { announceEnding, endInPlaceOfRun, settleDeleted } from './ending';

/** Temporal's list lags behind its workflows, so each look reaches back over the last one. */
const OVERLAP_MS = 2 * 60_000;

/** Ends, as cancelled, the tasks whose workflow was stopped without running its code. Gives the number of those. */
export async function finishTerminated(needs: Needs, since: number): Promise<number> {
  const from = new Date(Math.max(0, since - OVERLAP_MS)).toISOString();
  const query = `WorkflowType = '${WORKFLOWS.task}' AND ExecutionStatus IN ('Terminated', 'TimedOut') AND CloseTime > '${from}'`;
  let finished = 0;
  for await (const execution of needs.temporal.workflow.list({ query })) {
    heartbeat();
    if (await finish(needs, execution)) finished++;
  }
  return finished;
}

async function finish(needs: Needs, execution: WorkflowExecutionInfo): Promise<boolean> {
  const { store, temporal } = needs;
  const { workflowId, runId } = execution;
  const record = await store.tasks.get(taskIdOf(execution));
  if (record?.workflowId !== workflowId || record.pastRuns.includes(runId)) return false;
  if (record.deletedAt || isTerminal(record.state)) {
    // The run may have been stopped between writing the ending and announcing it.
    if (record.deletedAt) await settleDeleted(needs, record);
    else if (record.runId === runId) await announceEnding(needs, record);
    return false;
  }

  // A reset terminates a run too, and the run that replaces it carries the task on.
  const described = await unlessGone(temporal.workflow.getHandle(workflowId, runId).describe());
  if (described?.raw.workflowExtendedInfo?.resetRunId || (await runOf(temporal, record).isRunning())) return false;
  return endInPlaceOfRun(needs, record, apply(record, { type: 'cancel' }, Date.now()));
}
