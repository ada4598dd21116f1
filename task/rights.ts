import { currentAttempt, workOf } from './attempts';
import type { Asker, Commands } from './events';
import { parseObject } from './json';
import type { Task } from './model';
import { Problem } from './problem';
import { isTerminal } from './states';

// The scope `agent` is for doing work, and for ordering work of other agents. It gives no say over others' orders.

const forbidden = (what: string, who: string): Problem => new Problem('forbidden', `${what} needs ${who}.`);
const endedByAdmin = (): Problem => forbidden('Reopening what an admin or an operator ended', 'the scope admin');

/** Whether the key may act for whoever ordered the task. Of a task that does not know its creator, any key may. */
export function actsForCreator({ spec }: Pick<Task, 'spec'>, { keyId, scope }: Asker): boolean {
  return scope !== 'agent' || (spec.creator ?? keyId) === keyId;
}

function wasEndedByAdmin({ status: { state, endedBy, error } }: Task): boolean {
  // Release 0.1.0 did not note who it was.
  return endedBy ? endedBy === 'admin' : state === 'canceled' || (state === 'failed' && error?.category === 'rejected');
}

export function refuseCancel(task: Task, { asker }: Commands['cancel']): Problem | undefined {
  if (!asker || isTerminal(task.status.state)) return undefined;
  if (actsForCreator(task, asker) || currentAttempt(task)?.keyId === asker.keyId) return undefined;
  return forbidden('Cancelling a task', 'the key that created or holds it, or the scope tasks');
}

export function refuseRerun(task: Task, { asker }: Commands['rerun']): Problem | undefined {
  const { state } = task.status;
  if (!task.spec.tool)
    return new Problem('invalid_state', 'An outside agent’s task is retried at POST /api/v1/tasks/{id}/retry.', {
      state,
    });
  if (state !== 'failed' && state !== 'canceled')
    return new Problem('invalid_state', `Only a failed or cancelled task can be retried, and this one is ${state}.`, {
      state,
    });
  return asker && asker.scope !== 'admin' && wasEndedByAdmin(task) ? endedByAdmin() : undefined;
}

export function refuseRetry(task: Task, { asker, override }: Commands['retry']): Problem | undefined {
  if (!asker || asker.scope === 'admin') return undefined;
  if (wasEndedByAdmin(task)) return endedByAdmin();
  if (override !== undefined && task.spec.creator !== asker.keyId)
    return forbidden('Replacing a task’s input', 'the key that created it, or the scope admin');
  if (workOf(task).attempts.some(({ keyId }) => keyId === asker.keyId)) return undefined;
  if (parseObject(task.values.input).credentials && task.spec.creator !== asker.keyId)
    return forbidden('Retrying a task with credentials', 'a key that has held it, or the scope admin');
  if (actsForCreator(task, asker)) return undefined;
  return forbidden('Retrying a task', 'the key that created or has held it, or the scope tasks');
}
