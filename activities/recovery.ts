import { QueryNotRegisteredError } from '@temporalio/client';
import type { TaskRecord } from '../store/task-record';
import { attributeOf, findWorkflow, resume, taskIdOf, type KnownRun } from '../store/task-workflow';
import { ENDING_QUERY, SIGNALS, TASK_QUERY, type EndingAnswer } from '../task/messages';
import type { Task } from '../task/model';
import { isTerminal } from '../task/states';
import { apply } from '../task/transitions';
import type { Needs } from './context';
import { endInPlaceOfRun } from './ending';
import { tell } from './telling';

/** The task got a new workflow; or the ending of its closed one; or its running one was told to look at the record. */
export type Recovery = 'resumed' | 'ended' | 'woken';
export type Suspect = Omit<TaskRecord, 'values' | 'timeline'>;

const QUERY_MS = 10_000;
/** For this long after a change, a workflow and its record may differ although all is well. */
export const SETTLING_MS = 2000;

function haveParted(run: KnownRun, { spec, state, pastRuns }: Suspect): boolean {
  const known = attributeOf(run, 'state');
  // A tool's agent writes its start to the record before the workflow hears of it.
  const isStarting = spec.tool && known === 'queued' && state === 'running';
  return pastRuns.includes(run.runId) || (known !== undefined && known !== state && !isStarting);
}

/** Wakes the workflow if the record, as it is now, still disagrees, and has for longer than a step takes. */
async function wakeIf(
  needs: Needs,
  run: KnownRun,
  disagrees: (record: TaskRecord | null) => boolean,
): Promise<boolean> {
  const record = await needs.store.tasks.get(taskIdOf(run));
  const isSettled = Number(record?.status.updatedAt ?? run.startTime) < Date.now() - SETTLING_MS;
  const task = { _id: taskIdOf(run), workflowId: run.workflowId };
  const isWoken = isSettled && disagrees(record) && (await tell(needs, task, SIGNALS.catchUp));
  if (isWoken) needs.metrics.recovered.inc({ how: 'woken' });
  return isWoken;
}

export function wakeIfWithoutOpenRecord(needs: Needs, run: KnownRun): Promise<boolean> {
  return wakeIf(needs, run, (record) => !record || record.phase === 'closed');
}

/** Makes sure that an open task has a workflow that agrees with its record. Undefined when it had. */
export async function recoverTask(needs: Needs, seen: Suspect): Promise<Recovery | undefined> {
  const { store, temporal, metrics } = needs;
  if (seen.phase === 'closed') return undefined;
  const found = await findWorkflow(needs, seen);
  const { run } = found;
  if (run?.status.name === 'RUNNING') {
    const isWoken = haveParted(run, seen) && (await wakeIf(needs, run, (record) => record?.state === seen.state));
    return isWoken ? 'woken' : undefined;
  }

  // The workflow may have ended the task in the usual way, a moment ago.
  const record = await store.tasks.getLatest(seen._id);
  if (record?.epoch !== seen.epoch || record.phase === 'closed') return undefined;

  const hasLastWord = run && !record.pastRuns.includes(run.runId) && !isTerminal(record.state);
  const ended = hasLastWord && (await endedBy(needs, run, record));
  if (ended) {
    if (!(await endInPlaceOfRun(needs, record, ended))) return undefined;
    metrics.recovered.inc({ how: 'ended' });
    return 'ended';
  }
  if (!(await resume(needs, record, found))) return undefined;
  // Waits for a worker to take it, so that thousands of these do not queue up before new tasks.
  const resumed = temporal.workflow.getHandle(found.next.workflowId);
  await temporal.withDeadline(Date.now() + QUERY_MS, () => resumed.query(TASK_QUERY)).catch(() => undefined);
  return 'resumed';
}

/** The task as its closed run ended it, if it did. */
async function endedBy({ temporal }: Needs, run: KnownRun, record: TaskRecord): Promise<Task | undefined> {
  if (['TERMINATED', 'TIMED_OUT'].includes(run.status.name)) return apply(record, { type: 'cancel' }, Date.now());
  const ask = <Answer>(query: string): Promise<Answer> =>
    temporal.withDeadline(Date.now() + QUERY_MS, () =>
      temporal.workflow.getHandle(run.workflowId, run.runId).query(query),
    );
  const ending = await ask<EndingAnswer>(ENDING_QUERY).catch(async (error: unknown) => {
    // A run that failed before it had its task knows no query at all. A worker of release 0.1.0 knows only the other.
    const other =
      error instanceof QueryNotRegisteredError && (await ask(TASK_QUERY).catch((second: unknown) => second));
    if (other instanceof QueryNotRegisteredError && run.status.name === 'FAILED') return null;
    throw error;
  });
  if (!ending) return undefined;
  return {
    spec: record.spec,
    status: { ...ending.status, seq: Math.max(ending.status.seq, record.status.seq + 1) },
    values: { ...ending.values, input: record.values.input },
  };
}
