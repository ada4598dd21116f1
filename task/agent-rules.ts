import type { AgentWork, Feedback } from './agent-work';
import { endAttempt, isHolder, NO_USAGE, overrun, withAttempt, workOf } from './attempts';
import { backoffAfter } from './deadlines';
import type { EventType } from './events';
import type { StoredFile } from './files';
import type { LIFE_RULES } from './life-rules';
import { LIMITS } from './limits';
import type { Task, TaskError } from './model';
import { invalidField, Problem } from './problem';
import { refuseRetry } from './rights';
import { failed, queuedOrBlocked, toQueue, type Effect, type Rules } from './rule';
import type { START_RULES } from './start-rules';
import { HELD_STATES, isOneOf, isTerminal, PENDING_STATES } from './states';
import type { WAIT_RULES } from './wait-rules';

const KEPT_ATTEMPTS = 50;
const KEPT_FEEDBACK = 20;
const LONGEST_BACKOFF = 60_000;
/** The agent API shows both as `failed`. */
const FAILED = ['failed', 'expired'] as const;
const REOPENED = ['uploading', 'blocked', 'queued'] as const;

const LOSSES: Record<'lease_lost' | 'timeout', TaskError> = {
  lease_lost: {
    code: 'AGENT_ERROR',
    category: 'lease_lost',
    message: 'The agent’s lease ran out without a heartbeat.',
    retryable: true,
  },
  timeout: {
    code: 'TIMEOUT',
    category: 'timeout',
    message: 'The attempt ran past the task’s timeout.',
    retryable: true,
  },
};

function retryOrFail(task: Task, work: AgentWork, error: TaskError, mayRetry: boolean, now: number): Effect {
  const { attempt } = task.status;
  if (!mayRetry || attempt >= task.spec.maxAttempts) return { ...failed(error), work };
  return {
    state: 'blocked',
    resumeAt: now + backoffAfter(attempt, LONGEST_BACKOFF),
    attempt: attempt + 1,
    error,
    work: { ...work, retries: work.retries + 1, unassigned: true },
  };
}

/** Back to waiting, at the point that the task had not passed yet. */
function pending(task: Task, work: AgentWork, inputsGone = false): Effect {
  const { state, files, waitingFor } = task.status;
  const cleared = { work: { ...work, unassigned: true }, error: undefined, resumeAt: undefined };
  if (!isTerminal(state)) {
    const stays = isOneOf(PENDING_STATES, state) && (state !== 'blocked' || queuedOrBlocked(task.status) === 'blocked');
    return { ...cleared, state: stays ? state : 'queued' };
  }
  const lostUploads = (inputsGone || state === 'expired') && files.some((file) => !file.external && !file.url);
  const awaitsUploads = task.status.awaitsUploads || lostUploads;
  if (awaitsUploads) return { ...cleared, state: 'uploading', awaitsUploads, filesSeen: undefined };
  const hasRun = work.attempts.length > 0 && waitingFor.length === 0;
  return { ...cleared, ...(hasRun ? { state: 'queued' } : toQueue(task.spec, files)) };
}

function withFeedback({ values }: Task, entry: Feedback): string {
  const earlier: Feedback[] = JSON.parse(values.feedback ?? '[]');
  const kept = [...earlier, entry].slice(-KEPT_FEEDBACK);
  // Escapes can make prose six times as long, and the list must fit a payload beside the task's other values.
  while (JSON.stringify(kept).length > LIMITS.valueBytes) kept.shift();
  return JSON.stringify(kept);
}

function announce(task: Task, files: StoredFile[]): StoredFile[] {
  const earlier = workOf(task).announced ?? [];
  return [...earlier.filter(({ key }) => !files.some((file) => file.key === key)), ...files];
}

/** The rows for tasks that outside agents claim. */
export const AGENT_RULES: Rules<
  Exclude<EventType, keyof (typeof LIFE_RULES & typeof START_RULES & typeof WAIT_RULES)>
> = {
  claim: {
    from: ['queued'],
    to: ['claimed'],
    refuse: ({ status }, { seq }) =>
      seq === status.seq ? undefined : new Problem('invalid_state', 'The task has changed.', { state: status.state }),
    effect(task, { leaseId, keyId, agentId, workerId, lease }, now) {
      const { attempts, spent, retries, reworks, preferred, escalation } = workOf(task);
      const attempt = { leaseId, keyId, agentId, workerId, lease, claimedAt: now, renewedAt: now };
      return {
        state: 'claimed',
        startedAt: task.status.startedAt ?? now,
        error: undefined,
        work: {
          attempts: [...attempts, attempt].slice(-KEPT_ATTEMPTS),
          spent,
          retries,
          reworks,
          preferred,
          escalation,
        },
        values: { environment: undefined },
      };
    },
  },
  start: {
    from: ['claimed'],
    to: ['running'],
    by: 'assignee',
    effect: (task, { environmentText, environment, usedSandbox }, now) => ({
      state: 'running',
      work: { ...withAttempt(task, { startedAt: now, renewedAt: now }), environment, usedSandbox },
      values: { environment: environmentText },
    }),
  },
  handoff: { from: HELD_STATES, to: [], by: 'assignee', effect: (_, { handoff }) => ({ values: { handoff } }) },
  'output-urls': {
    from: HELD_STATES,
    to: [],
    by: 'assignee',
    refuse: (task, { files }) =>
      announce(task, files).length > LIMITS.files
        ? invalidField('files', `A task takes at most ${LIMITS.files} files.`)
        : undefined,
    effect: (task, { files }, now) => ({
      urlsExpireAt: now + task.spec.timeouts.upload,
      work: { ...workOf(task), announced: announce(task, files) },
    }),
  },
  complete: {
    from: HELD_STATES,
    to: ['succeeded', 'in_review'],
    by: 'assignee',
    effect(task, { by, result, outputs, verified, usage, report }, now) {
      const message = overrun(task, usage);
      return {
        state: verified && !message && !task.spec.agent?.requiresReview ? 'succeeded' : 'in_review',
        outputs,
        work: endAttempt(task, now, { outcome: 'completed', usage, message, by }),
        values: { verification: undefined, ...report, result },
      };
    },
  },
  fail: {
    from: HELD_STATES,
    to: ['failed', 'blocked'],
    by: 'assignee or admin',
    effect(task, { by, error, usage, report }, now) {
      const work = endAttempt(task, now, { outcome: 'failed', usage, message: error.message, by });
      const mayRetry = error.retryable && task.spec.agent?.autoRetry === true && !overrun(task, usage);
      const endedBy = isHolder(task, by) ? 'agent' : 'admin';
      return { ...retryOrFail(task, work, error, mayRetry, now), endedBy, values: report };
    },
  },
  'exceed-budget': {
    from: HELD_STATES,
    to: ['failed'],
    by: 'assignee',
    effect(task, { by, usage, report }, now) {
      const message = overrun(task, usage);
      if (!message) return {};
      return {
        ...failed({ code: 'AGENT_ERROR', category: 'budget_exceeded', message, retryable: false }),
        work: endAttempt(task, now, { outcome: 'budget_exceeded', usage, message, by }),
        values: report,
      };
    },
  },
  'lease-renewed': {
    from: HELD_STATES,
    to: [],
    quiet: true,
    effect: (task, { at }) => ({ work: withAttempt(task, { renewedAt: at }) }),
  },
  'attempt-lost': {
    from: HELD_STATES,
    to: ['failed', 'blocked'],
    effect: (task, { cause, usage }, now) =>
      retryOrFail(task, endAttempt(task, now, { outcome: cause, usage }), LOSSES[cause], true, now),
  },
  escalate: {
    from: HELD_STATES,
    to: ['escalated'],
    by: 'assignee or admin',
    effect: (task, { by, reason, target, notes, usage }, now) => ({
      state: 'escalated',
      work: {
        ...endAttempt(task, now, { outcome: 'escalated', usage, message: reason, by }),
        escalation: { reason, target, at: now },
      },
      values: { escalation: notes },
    }),
  },
  'resolve-escalation': {
    from: ['escalated'],
    to: ['queued'],
    effect(task, { instructions }, now) {
      const work = workOf(task);
      return {
        ...pending(task, {
          ...work,
          escalation: work.escalation && { ...work.escalation, instructions, resolvedAt: now },
        }),
        values: { feedback: withFeedback(task, { type: 'instructions', text: instructions, at: now }) },
      };
    },
  },
  'approve-output': { from: ['in_review'], to: ['succeeded'], effect: () => ({ state: 'succeeded' }) },
  reject: {
    from: ['in_review', 'escalated'],
    to: ['failed'],
    effect: (task, { feedback }, now) => ({
      ...failed({ code: 'AGENT_ERROR', category: 'rejected', message: feedback, retryable: false }),
      endedBy: 'admin',
      values: { feedback: withFeedback(task, { type: 'feedback', text: feedback, at: now }) },
    }),
  },
  'request-changes': {
    from: ['in_review', 'succeeded', ...FAILED],
    to: REOPENED,
    refuse: (task) =>
      workOf(task).reworks < LIMITS.reworks
        ? undefined
        : new Problem('invalid_state', `The task has had ${LIMITS.reworks} rounds of changes, which is the limit.`, {
            state: task.status.state,
          }),
    effect(task, { feedback, override, inputsGone, agentId }, now) {
      const work = workOf(task);
      return {
        ...pending(
          task,
          { ...work, reworks: work.reworks + 1, preferred: agentId ? { agentId } : undefined },
          inputsGone,
        ),
        attempt: 1,
        values: {
          feedback: withFeedback(task, { type: 'feedback', text: feedback, at: now }),
          override: override ?? task.values.override,
        },
      };
    },
  },
  retry: {
    from: [...FAILED, 'canceled', ...PENDING_STATES],
    to: REOPENED,
    refuse: refuseRetry,
    effect(task, { override, inputsGone, freshBudget }) {
      const work = workOf(task);
      const retries = work.retries + (isTerminal(task.status.state) ? 1 : 0);
      return {
        ...pending(task, { ...work, retries, spent: freshBudget ? NO_USAGE : work.spent }, inputsGone),
        attempt: 1,
        values: { override: override ?? task.values.override },
      };
    },
  },
  reassign: {
    from: [...PENDING_STATES, ...HELD_STATES, 'escalated'],
    to: ['queued'],
    effect: (task, { reason, agentId, workerId, usage }, now) =>
      pending(task, {
        ...endAttempt(task, now, { outcome: 'reassigned', usage, message: reason }),
        preferred: agentId || workerId ? { agentId, workerId } : undefined,
      }),
  },
  skip: {
    from: [...PENDING_STATES, 'in_review', 'escalated', ...FAILED],
    to: ['succeeded'],
    effect: (_, { reason }) => ({
      state: 'succeeded',
      error: undefined,
      outputs: [],
      values: { result: JSON.stringify({ skipped: true, reason }) },
    }),
  },
};
