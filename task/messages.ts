import type { Asker, Command, Commands, Findings } from './events';
import type { Priority, Spec, Status, Task, Values } from './model';
import type { ProblemDetails, Reason } from './problem';
import { cut } from './text';

// The names by which Temporal knows Taskyard. Workflows in flight and other services depend on them.

export const WORKFLOWS = {
  task: 'task',
  webhook: 'webhookDelivery',
  reconcile: 'reconcile',
  retention: 'retention',
  scheduledRun: 'scheduledRun',
  erasure: 'accountErasure',
} as const;

export const QUEUES = {
  /** The workflows of tasks and upkeep, and activities that take milliseconds. */
  main: 'taskyard',
  tools: 'taskyard-tools',
  heavy: 'taskyard-heavy',
  /** The deliveries' workflows, and their tries. */
  webhooks: 'taskyard-webhooks',
} as const;

/** The pool of the tools that name none. */
export const DEFAULT_POOL = 'default';

/** The queue and the pool of the tasks that start while workers of release 0.1.0 run. No tool can name that pool. */
export const UPGRADE = { queue: 'taskyard-upgrade', pool: '_upgrade' } as const;

export function toolQueueOf(pool: string, heavy: boolean): string {
  const queue = heavy ? QUEUES.heavy : QUEUES.tools;
  return pool === DEFAULT_POOL ? queue : `${queue}-${pool}`;
}

export const SEARCH_ATTRIBUTES = {
  id: 'TaskyardId',
  account: 'TaskyardAccount',
  kind: 'TaskyardKind',
  state: 'TaskyardState',
} as const;

export const SIGNALS = {
  cancel: 'cancel',
  working: 'working',
  dependencyEnded: 'dependency-ended',
  /** Has a workflow compare itself with its record, and go on from the later of the two. */
  catchUp: 'catch-up',
  childEnded: 'child-ended',
  askForPlace: 'ask-for-place',
  /** From a tool's own workflow. */
  progress: 'progress',
} as const;
/** The name of both an Update and a signal. It is no command: the journal, not the task's state, decides on it. */
export const ANSWER = 'answer';
export const TASK_QUERY = 'task';
/** For upkeep, when the record has lost how the task ended. */
export const ENDING_QUERY = 'ending';

export const UPDATES = [
  'upload-urls',
  'process',
  'cancel',
  'claim',
  'start',
  'handoff',
  'output-urls',
  'complete',
  'fail',
  'exceed-budget',
  'escalate',
  'resolve-escalation',
  'approve-output',
  'reject',
  'request-changes',
  'retry',
  'reassign',
  'skip',
  'rerun',
] as const satisfies (keyof Commands)[];

/** The workflow's argument when Taskyard starts it. Anything else is another service's request. */
export type OwnStart = { admitted: Task } | { resume: string };

/** A workflow id may be used again for another task, so our messages name theirs. */
export interface Addressed {
  task: string;
}

/** `seq` is the version of the record that the sender has seen. */
export type CommandMessage = Addressed & { seq: number; command: Command };
export type CancelSignal = Addressed & { asker?: Asker };
/** `hasWaits` when the run has opened or closed waits beside its steps. */
export type WorkingSignal = Addressed & Findings['tool-working'] & { hasWaits?: boolean };
/** The Update's argument, with the answer as JSON. The signal's is `{name, value}`. */
export type AnswerMessage = Addressed & { name: string; text: string };
export type DependencySignal = Addressed & { id: string; succeeded: boolean };

/** An Update's answer: the status that the command led to, which is in the record by then. */
export type CommandAnswer = Omit<Status, 'handled'>;

/** All that can have changed in the task, if this run has ended it. */
export type EndingAnswer = { status: Status; values: Omit<Values, 'input'> } | null;

/** The failure type of an activity whose worker cannot run the task. For an agent, its detail is the attempt. */
export const TOOL_MISSING = 'TOOL_MISSING';

/** The failure type of an Update that the table of transitions refuses. Its detail is a `Refusal`. */
export const REFUSED = 'Refused';
/** The failure type of an Update that reached a run too late. The record tells what to do instead. */
export const RUN_CLOSING = 'RunClosing';

export interface Refusal {
  reason: Reason;
  details: ProblemDetails;
}

/** Temporal serves the lowest key first. 1 is kept for the later agents of a task that has begun. */
const PRIORITY_KEYS: Record<Priority, number> = { critical: 2, high: 3, normal: 4, low: 5 };

export function temporalPriority(spec: Spec, begun = false): { priorityKey: number; fairnessKey: string } {
  return { priorityKey: begun ? 1 : PRIORITY_KEYS[spec.priority], fairnessKey: spec.account.id };
}

/** PostgreSQL indexes a keyword of up to 255 characters, without NUL. A JWT's account may have any name. */
export function asKeyword(text: string): string {
  return cut(text, 255).replaceAll('\0', '\ufffd');
}

/** What the Web UI can filter by. */
export function searchAttributesOf({
  spec,
  status,
}: Task): { key: { name: string; type: 'KEYWORD' }; value: string }[] {
  const values = { id: spec.id, account: spec.account.name, kind: spec.kind, state: status.state };
  return (['id', 'account', 'kind', 'state'] as const).map((field) => ({
    key: { name: SEARCH_ATTRIBUTES[field], type: 'KEYWORD' },
    value: asKeyword(values[field]),
  }));
}

/** One line of Markdown for the Web UI. A JWT's subject is in its account's name, so that is set as code. */
export function summaryOf({ kind, account }: Spec): string {
  return `${kind} for \`${cut(account.name.replace(/[`\s]/g, '_'), 100)}\``;
}
