import {
  ApplicationFailure,
  WorkflowNotFoundError,
  WorkflowUpdateFailedError,
  WorkflowUpdateRPCTimeoutOrCancelledError,
  type WorkflowHandle,
} from '@temporalio/client';
import { isDroppedUpdate, isPastSignalLimit } from '../../infra/temporal';
import type { TaskRecord } from '../../store/task-record';
import { findWorkflow, reopen, resume } from '../../store/task-workflow';
import type { Reply } from '../../task/answers';
import type { Command } from '../../task/events';
import {
  ANSWER,
  REFUSED,
  SIGNALS,
  type AnswerMessage,
  type CancelSignal,
  type CommandAnswer,
  type CommandMessage,
  type Refusal,
} from '../../task/messages';
import { Problem } from '../../task/problem';
import { isTerminal } from '../../task/states';
import { Overdue } from '../http/patience';
import type { ApiServices } from '../http/route';

/** Within the patience of a request. */
export const TEMPORAL_DEADLINE_MS = 6500;

/** Sends to an open task's workflow. One that Temporal has lost is resumed first, and one that has closed is left to upkeep. */
async function deliver<Result>(
  services: ApiServices,
  record: TaskRecord,
  send: (workflow: WorkflowHandle) => Promise<Result>,
): Promise<Result | 'missed'> {
  const sendTo = (workflowId: string): Promise<Result | 'missed'> =>
    send(services.temporal.workflow.getHandle(workflowId)).catch((error: unknown) => {
      if (error instanceof WorkflowNotFoundError) return 'missed' as const;
      throw error;
    });
  const answer = await sendTo(record.workflowId);
  if (answer !== 'missed') return answer;

  const found = await findWorkflow(services, record);
  if (found.run?.status.name === 'RUNNING') return sendTo(found.run.workflowId);
  if (found.run) {
    await services.store.tasks.doubt(record);
    return 'missed';
  }
  await resume(services, record, found);
  return sendTo(found.next.workflowId);
}

export async function signalCancel(services: ApiServices, record: TaskRecord, message: CancelSignal): Promise<void> {
  const deadline = Date.now() + TEMPORAL_DEADLINE_MS;
  try {
    await services.temporal.withDeadline(deadline, () =>
      deliver(services, record, (workflow) => workflow.signal(SIGNALS.cancel, message)),
    );
  } catch (error) {
    // A tool's workflow can use them all up with its progress.
    if (!isPastSignalLimit(error)) throw error;
    await update(services, record, { type: 'cancel', asker: message.asker }, deadline);
  }
}

/** Sends a command as an Update. `missed` when it met no open run, or one that was closing. The record will tell more. */
export function update(
  services: ApiServices,
  record: TaskRecord,
  command: Command,
  deadline: number,
): Promise<CommandAnswer | 'missed'> {
  const message: CommandMessage = { task: record._id, seq: record.status.seq, command };
  return updating(services, record, deadline, () =>
    isTerminal(record.state)
      ? reopen(services, record, message)
      : deliver(services, record, (workflow) =>
          workflow.executeUpdate<CommandAnswer, [CommandMessage]>(command.type, { args: [message] }),
        ),
  );
}

export function updateWithAnswer(
  services: ApiServices,
  record: TaskRecord,
  { name, text }: Reply,
  deadline: number,
): Promise<{ seq: number } | 'missed'> {
  const message: AnswerMessage = { task: record._id, name, text };
  return updating(services, record, deadline, () =>
    deliver(services, record, (workflow) =>
      workflow.executeUpdate<{ seq: number }, [AnswerMessage]>(ANSWER, { args: [message] }),
    ),
  );
}

async function updating<Answer extends { seq: number }>(
  services: ApiServices,
  record: TaskRecord,
  deadline: number,
  send: () => Promise<Answer | 'missed'>,
): Promise<Answer | 'missed'> {
  try {
    const answer = await services.temporal.withDeadline(deadline, send);
    // If this is lost, upkeep sends the workflow a needless signal.
    if (answer !== 'missed') services.store.tasks.confirm(record._id, answer.seq).catch(() => undefined);
    return answer;
  } catch (error) {
    if (error instanceof WorkflowUpdateRPCTimeoutOrCancelledError) {
      throw new Overdue(
        'No worker took the request in time. It may still be carried out, so look at the task or repeat the request.',
      );
    }
    if (isDroppedUpdate(error)) return 'missed';
    if (!(error instanceof WorkflowUpdateFailedError || error instanceof WorkflowNotFoundError)) throw error;
    const { cause } = error;
    const [detail] = cause instanceof ApplicationFailure && cause.type === REFUSED ? (cause.details ?? []) : [];
    if (cause instanceof Error && isRefusal(detail)) throw new Problem(detail.reason, cause.message, detail.details);
    return 'missed';
  }
}

function isRefusal(detail: unknown): detail is Refusal {
  return typeof detail === 'object' && detail !== null && 'reason' in detail;
}
