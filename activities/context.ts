import { activityInfo } from '@temporalio/activity';
import type { Client } from '@temporalio/client';
import { unlessGone } from '../infra/temporal';
import type { Run, RunId } from '../store/recorder';
import type { Services } from '../store/services';
import type { Tools } from '../tools/define';
import type { MissingTools } from './missing-tools';
import type { Workdirs } from './workdirs';

export interface Needs extends Services<Tools> {
  workdirs: Workdirs;
  missingTools: MissingTools;
}

export function runOf(temporal: Client, { workflowId, runId }: RunId): Run {
  const isRunning = async (): Promise<boolean> =>
    (await unlessGone(temporal.workflow.getHandle(workflowId, runId).describe()))?.status.name === 'RUNNING';
  return { workflowId, runId, isRunning };
}

/** The run that scheduled this activity. The workflow cannot tell it: after a reset it replays the old one's words. */
export function currentRun({ temporal }: Needs): Run {
  const { workflowExecution } = activityInfo();
  if (!workflowExecution) throw new Error('This activity belongs to a workflow.');
  return runOf(temporal, workflowExecution);
}
