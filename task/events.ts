import type { AgentWork, Attempt, Usage } from './agent-work';
import type { InputFile, OutputFile, StoredFile } from './files';
import type { Skip, Status, TaskError, Values, Wait } from './model';
import type { Scope } from './scopes';

/** Who sends a verb that is the assignee's to send. The ids are those that the request gave. */
export interface Sender {
  keyId: string;
  admin: boolean;
  agentId?: string;
  workerId?: string;
  leaseId?: string;
}

/** Who asks for what is not the assignee's alone to ask. A message without one is an operator's. */
export interface Asker {
  keyId: string;
  /** The widest that the key has: `tasks` allows more than `agent`, and `admin` more than both. */
  scope: Scope;
}

/** The way by which a request for a task came, which allows and implies some things. */
export interface Via {
  api: 'envelope' | 'upload' | 'agent' | 'temporal' | 'call';
  asker: Asker;
  jwt?: boolean;
}

type Report = Pick<Values, 'metrics' | 'gitInfo' | 'verification' | 'failure'>;
/** `inputsGone` once retention has removed the task's uploads. */
export type Reopening = { override?: string; inputsGone?: boolean };
type Nothing = Record<never, never>;

/** What callers ask of a task. Each is an Update of the workflow, of the same name. */
export interface Commands {
  'upload-urls': { files: InputFile[] };
  process: Nothing;
  cancel: { asker?: Asker; usage?: Usage };
  /** A retry of a tool's task. */
  rerun: { asker?: Asker };
  /** `seq` is the version that the claimant matched. */
  claim: { seq: number } & Pick<Attempt, 'leaseId' | 'keyId' | 'agentId' | 'workerId' | 'lease'>;
  /** `environment` is what release 0.1.0 sent of `environmentText`. */
  start: { by: Sender; environmentText?: string; environment?: AgentWork['environment']; usedSandbox?: boolean };
  handoff: { by: Sender; handoff: string };
  'output-urls': { by: Sender; files: StoredFile[] };
  complete: { by: Sender; result: string; outputs: OutputFile[]; verified: boolean; usage?: Usage; report: Report };
  fail: { by: Sender; error: TaskError; usage?: Usage; report: Report };
  'exceed-budget': { by: Sender; usage: Usage; report: Report };
  escalate: { by: Sender; reason: string; target?: string; notes?: string; usage?: Usage };
  'resolve-escalation': { instructions: string };
  'approve-output': Nothing;
  reject: { feedback: string };
  'request-changes': Reopening & { feedback: string; agentId?: string };
  retry: Reopening & { asker?: Asker; freshBudget?: boolean };
  reassign: { reason: string; agentId?: string; workerId?: string; usage?: Usage };
  skip: { reason: string };
}

/** What the workflow learns from its timers, activities and signals. */
export interface Findings {
  'files-verified': { files: InputFile[]; skipped: Skip[]; skipsUnknown?: boolean; leftBecause?: string };
  'files-refused': { error: TaskError };
  'files-seen': Nothing;
  'file-fetched': { file: InputFile };
  'file-unavailable': { error: TaskError };
  'dependency-ended': { id: string; succeeded: boolean };
  'backoff-ended': Nothing;
  'time-came': Nothing;
  'place-refused': { held: NonNullable<Status['held']> };
  /** The first when nobody has seen the task wait for it, and otherwise the second. */
  'place-taken': Nothing;
  'place-came': Nothing;
  'tool-skips': { skipped: Skip[] };
  funded: Nothing;
  'tool-left': { because: string };
  'tool-unattended': { taskQueue: string; because: string };
  /** `startedAt` is the start of the task's first agent, and `triedAt` that of this try. */
  'tool-working': { startedAt: number; triedAt?: number; attempt: number; begun?: string; charges?: number };
  'tool-parked': { seen: number };
  'tool-deferred': { until: number };
  /** `isDue` when a wait has had an outcome that the parked run has not heard of. */
  'waits-seen': { waits: Wait[]; wakeAt?: number; isDue: boolean };
  'answer-taken': Nothing;
  'tool-succeeded': { result: string; outputs: OutputFile[] };
  'tool-failed': { error: TaskError };
  'lease-renewed': { at: number };
  'attempt-lost': { cause: 'lease_lost' | 'timeout'; usage?: Usage };
  /** The workflow was reset, or a database restored, at this time, from which the deadlines count anew. */
  rewound: { at: number };
  expire: Nothing;
}

export type Payloads = Commands & Findings;
export type EventType = keyof Payloads;

/** `request` is a hash that makes a repeat harmless. */
export type TaskEvent<Type extends EventType = EventType> = {
  [One in Type]: { type: One; request?: string } & Payloads[One];
}[Type];

export type Command = TaskEvent<keyof Commands>;
