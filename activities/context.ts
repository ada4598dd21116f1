import { activityInfo, Context } from '@temporalio/activity';
import type { Client } from '@temporalio/client';
import type { LRUCache } from 'lru-cache';
import { unlessGone } from '../infra/temporal';
import type { Runners } from '../runner/pool/index';
import type { Turn } from '../store/liveness';
import type { Run, RunId } from '../store/recorder';
import type { Services } from '../store/services';
import type { TaskRecord } from '../store/task-record';
import type { Tool, Tools } from '../tools/define';
import type { LogWriter } from './log-writer';
import type { MissingTools } from './missing-tools';
import type { Workdirs } from './workdirs';

export interface Needs extends Services<Tools> {
  runners: Runners;
  logWriter: LogWriter;
  workdirs: Workdirs;
  /** The version of its tool that each run of several agents began with, which it keeps over a reload. */
  versions: LRUCache<string, Tool>;
  /** Hears of each ending that this worker writes. */
  onEnding?(record: TaskRecord): void;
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

/** More than the attempts that one activity can have. */
const TURNS_PER_CALL = 100;

/** The turn of one try of the current run's nth call. */
export function turnOf(needs: Needs, task: string, call: number, tried = 1): Turn {
  return { task, runId: currentRun(needs).runId, turn: call * TURNS_PER_CALL + tried };
}

/** For work that has no steps at which to heartbeat. */
export async function whileBeating<Result>(work: () => Promise<Result>, everyMs = 5000): Promise<Result> {
  const beats = setInterval(Context.current().heartbeat, everyMs);
  return work().finally(() => clearInterval(beats));
}
