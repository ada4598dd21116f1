import type { AgentWork, Attempt, Outcome, Usage } from './agent-work';
import type { Sender } from './events';
import type { Task } from './model';
import { Problem } from './problem';
import { HELD_STATES, isOneOf } from './states';
import { cut } from './text';

export const NO_USAGE: Usage = { tokens: 0, costUsd: 0, iterations: 0 };
const TAKEN_AWAY: (Outcome | undefined)[] = ['lease_lost', 'timeout', 'reassigned'];
const BUDGET_NAMES = [
  ['tokens', 'token_budget'],
  ['costUsd', 'cost_cap_usd'],
  ['iterations', 'max_iterations'],
] as const;

export function workOf({ status }: Pick<Task, 'status'>): AgentWork {
  return status.work ?? { attempts: [], spent: NO_USAGE, retries: 0, reworks: 0 };
}

/** The attempt of the outside agent that holds the task now. */
export function currentAttempt({ status }: Pick<Task, 'status'>): Attempt | undefined {
  return isOneOf(HELD_STATES, status.state) ? status.work?.attempts.at(-1) : undefined;
}

/** The attempt whose agent the task is assigned to. A settled task still has one. */
export function assignedAttempt({ status }: Pick<Task, 'status'>): Attempt | undefined {
  return status.work?.unassigned ? undefined : status.work?.attempts.at(-1);
}

export function withAttempt(task: Task, change: Partial<Attempt>): AgentWork {
  const work = workOf(task);
  const current = currentAttempt(task);
  return current ? { ...work, attempts: [...work.attempts.slice(0, -1), { ...current, ...change }] } : work;
}

/** The task's work with the current attempt, if there is one, ended. */
export function endAttempt(
  task: Task,
  now: number,
  { outcome, usage, message, by }: { outcome: Outcome; usage?: Usage; message?: string; by?: Sender },
): AgentWork {
  if (!currentAttempt(task)) return workOf(task);
  const released = (by && isHolder(task, by)) || undefined;
  const work = withAttempt(task, { endedAt: now, outcome, released, message: message && cut(message, 300) });
  return { ...work, spent: sum(work.spent, usage), announced: undefined };
}

function sum(one: Usage, other = NO_USAGE): Usage {
  // Rounded, so that 0.1 + 0.2 dollars stay within a cap of 0.3.
  const costUsd = Number((one.costUsd + other.costUsd).toFixed(9));
  return { tokens: one.tokens + other.tokens, costUsd, iterations: one.iterations + other.iterations };
}

/** A sentence on the budget that the current attempt's usage takes the task past, if there is one. */
export function overrun(task: Task, usage: Usage | undefined): string | undefined {
  const total = sum(workOf(task).spent, usage);
  for (const [measure, name] of BUDGET_NAMES) {
    const cap = task.spec.agent?.budget[measure];
    if (cap !== undefined && total[measure] > cap)
      return `The task has used ${total[measure]}, past its ${name} of ${cap}.`;
  }
  return undefined;
}

export function isOf(sender: Sender, attempt: Attempt): boolean {
  const agrees = (id: 'agentId' | 'workerId' | 'leaseId'): boolean =>
    sender[id] === undefined || sender[id] === attempt[id];
  return attempt.keyId === sender.keyId && agrees('agentId') && agrees('workerId') && agrees('leaseId');
}

export function isHolder(task: Task, sender: Sender): boolean {
  const current = currentAttempt(task);
  return current !== undefined && isOf(sender, current);
}

const isAnonymous = ({ agentId, workerId, leaseId }: Sender): boolean => (agentId ?? workerId ?? leaseId) === undefined;

/** A sender who gives no id is the key's present holder, once every earlier one has ended its attempt itself. */
export function identified(task: Task, sender: Sender): Sender {
  if (!isAnonymous(sender) || !isHolder(task, sender)) return sender;
  const own = workOf(task).attempts.filter((attempt) => isOf(sender, attempt));
  const holder = own.at(-1);
  const mayBeAtWork = ({ agentId, workerId, released }: Attempt): boolean =>
    !released && (agentId !== holder?.agentId || workerId !== holder.workerId);
  return own.some(mayBeAtWork) ? sender : { ...sender, leaseId: holder?.leaseId };
}

export function leaseLost(
  { status }: Task,
  message = 'Your lease on this task has ended. Stop working on it.',
): Problem {
  return new Problem('lease_lost', message, { state: status.state });
}

/** Why this sender may not act as the task's assignee. When nobody holds the task, its state usually says that better. */
export function refuseSender(task: Task, sender: Sender, adminMay = false): Problem | undefined {
  const { attempts } = workOf(task);
  const own = attempts.filter((attempt) => isOf(sender, attempt));
  const latest = own.at(-1);
  if (latest && (latest !== attempts.at(-1) || TAKEN_AWAY.includes(latest.outcome))) return leaseLost(task);
  const current = currentAttempt(task);
  if (!current) return undefined;

  if (!latest) {
    if (adminMay && sender.admin && isOf({ ...sender, keyId: current.keyId }, current)) return undefined;
    return new Problem(
      'forbidden',
      'Only the assignee may do this: the key that claimed the task, with the ids of its claim.',
    );
  }
  if (
    isAnonymous(sender) &&
    own.some(({ agentId, workerId }) => agentId !== latest.agentId || workerId !== latest.workerId)
  ) {
    return leaseLost(
      task,
      'An earlier agent of this key may still be at work on the task. Send the lease_id of your claim.',
    );
  }
  return undefined;
}
