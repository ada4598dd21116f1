import {
  WithStartWorkflowOperation,
  WorkflowExecutionAlreadyStartedError,
  type WorkflowExecutionInfo,
  type WorkflowStartOptions,
} from '@temporalio/client';
import { unlessGone } from '../infra/temporal';
import { prefixedId } from '../task/ids';
import { aboutTask } from '../task/log';
import {
  QUEUES,
  SEARCH_ATTRIBUTES,
  searchAttributesOf,
  summaryOf,
  temporalPriority,
  UPGRADE,
  WORKFLOWS,
  type CommandAnswer,
  type CommandMessage,
  type OwnStart,
} from '../task/messages';
import type { Task } from '../task/model';
import { idempotencyConflict } from '../task/problem';
import { withAttributes } from './search-attributes';
import type { Services } from './services';
import type { TaskRecord } from './task-record';

type Needs = Pick<Services<unknown>, 'store' | 'temporal' | 'oldWorkers' | 'metrics' | 'log'>;

/** A run, as Temporal lists or describes it. */
export type KnownRun = Omit<WorkflowExecutionInfo, 'raw'>;

async function startOptions({ oldWorkers }: Needs, task: Task, argument: OwnStart): Promise<WorkflowStartOptions> {
  return {
    workflowId: prefixedId('task', task.spec.id),
    // An old worker may lack the task's tool, and would pass over its limits, its time and its files by URL.
    taskQueue: (await oldWorkers.arePolling()) ? UPGRADE.queue : QUEUES.main,
    args: [argument],
    staticSummary: summaryOf(task.spec),
    typedSearchAttributes: searchAttributesOf(task),
    priority: temporalPriority(task.spec),
  };
}

export function attributeOf(run: KnownRun, field: 'id' | 'state'): string | undefined {
  return run.typedSearchAttributes.get({ name: SEARCH_ATTRIBUTES[field], type: 'KEYWORD' });
}

/** A direct start has no attributes before its first step ends. Its task's id is its run's. */
export function taskIdOf(run: KnownRun): string {
  return attributeOf(run, 'id') ?? run.runId;
}

export interface Whereabouts {
  /** The task's run that is running, or else the last one that closed. */
  run?: KnownRun;
  /** Where a new run goes. Whoever asks gets the same, so Temporal lets only one of them start it. */
  next: Pick<WorkflowStartOptions, 'workflowId' | 'workflowIdReusePolicy'>;
}

/** Asks Temporal, under both workflow ids that a task can have: the one that another service chose, and our own. */
export async function findWorkflow(
  { temporal }: Needs,
  { _id, workflowId, runId }: Pick<TaskRecord, '_id' | 'workflowId' | 'runId'>,
): Promise<Whereabouts> {
  const ownId = prefixedId('task', _id);
  const latest = await Promise.all(
    [...new Set([workflowId, ownId])].map((id) => unlessGone(temporal.workflow.getHandle(id).describe())),
  );
  const isOurs = (run: KnownRun): boolean =>
    run.runId === runId ||
    taskIdOf(run) === _id ||
    // It has yet to say whose it is, and may be a reset of ours.
    (run.type === WORKFLOWS.task && run.status.name === 'RUNNING' && attributeOf(run, 'id') === undefined);
  const runs = latest.flatMap((run) => (run && isOurs(run) ? run : []));
  const isOthers = latest[0] !== undefined && !isOurs(latest[0]);
  const isUsed = latest.at(isOthers ? -1 : 0) !== undefined;
  return {
    run: runs.find(({ status }) => status.name === 'RUNNING') ?? runs.at(-1),
    next: {
      workflowId: isOthers ? ownId : workflowId,
      workflowIdReusePolicy: isUsed ? 'ALLOW_DUPLICATE' : 'REJECT_DUPLICATE',
    },
  };
}

/** Gives an open task without a workflow a new one, which goes on from the record. False when that was not needed after all. */
export async function resume(needs: Needs, record: TaskRecord, { next }: Whereabouts): Promise<boolean> {
  const { store, temporal, metrics, log } = needs;
  if (!(await store.recorder.noteLoss(record))) return false;
  const options = { ...(await startOptions(needs, record, { resume: record._id })), ...next };
  try {
    await withAttributes(needs, () => temporal.workflow.start(WORKFLOWS.task, options));
  } catch (error) {
    if (error instanceof WorkflowExecutionAlreadyStartedError) return false;
    throw error;
  }
  metrics.recovered.inc({ how: 'resumed' });
  log.info(aboutTask(record.spec), 'The task had lost its workflow, and was resumed');
  return true;
}

/** The workflow comes first: if this process dies before the record is written, the workflow writes it. */
export async function startTask(services: Needs, task: Task, deadline: number): Promise<TaskRecord> {
  const { temporal, store, metrics } = services;
  const { requestHash, kind } = task.spec;
  const options = await startOptions(services, task, { admitted: task });
  const { workflowId } = options;
  const runId = await temporal.withDeadline(deadline, async () => {
    try {
      const memo = requestHash ? { requestHash } : undefined;
      const started = await withAttributes(services, () =>
        temporal.workflow.start(WORKFLOWS.task, { ...options, memo, workflowIdReusePolicy: 'REJECT_DUPLICATE' }),
      );
      metrics.created.inc({ kind });
      return started.firstExecutionRunId;
    } catch (error) {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
      const winner = await temporal.workflow.getHandle(workflowId).describe();
      if (winner.memo?.requestHash !== requestHash) throw idempotencyConflict();
      return winner.runId;
    }
  });
  return store.recorder.insert(task, { workflowId, runId });
}

/** Sends an ended task a command, with a new run to take it. `missed` while its last run has yet to close. */
export async function reopen(
  services: Needs,
  record: TaskRecord,
  message: CommandMessage,
): Promise<CommandAnswer | 'missed'> {
  const { workflow } = services.temporal;
  const options = await startOptions(services, record, { resume: record._id });
  // Under one workflow id, Temporal lets the last run finish announcing its ending first. Under two, we do.
  if (record.workflowId !== options.workflowId) {
    const last = await unlessGone(workflow.getHandle(record.workflowId, record.runId).describe());
    if (last?.status.name === 'RUNNING') return 'missed';
  }
  return withAttributes(services, () => {
    const startWorkflowOperation = new WithStartWorkflowOperation(WORKFLOWS.task, {
      ...options,
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
    return workflow.executeUpdateWithStart(message.command.type, { args: [message], startWorkflowOperation });
  });
}
