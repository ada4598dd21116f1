import type { AgentTerms, AgentWork } from './agent-work';
import type { InputFile, OutputFile } from './files';
import type { Scope } from './scopes';
import type { State } from './states';

// Times are milliseconds since 1970 and durations are milliseconds, so that a task is plain JSON everywhere.

/** The kind of the tasks that outside agents claim. Every other kind is a tool's id. */
export const AGENT_KIND = 'agent';
export const PRIORITIES = ['critical', 'high', 'normal', 'low'] as const;
export type Priority = (typeof PRIORITIES)[number];

export interface Task {
  spec: Spec;
  status: Status;
  values: Values;
}

/** What is settled when a task is accepted. It never changes. */
export interface Spec {
  /** A UUID. */
  id: string;
  account: { id: string; name: string; metered: boolean };
  kind: string;
  createdAt: number;
  maxAttempts: number;
  priority: Priority;
  timeouts: { upload: number; idle: number; queue: number; processing: number; heartbeat: number };
  dependsOn: string[];
  labels: string[];
  callbackUrl?: string;
  /** The id of the key that ordered it, or `temporal`. The tasks of release 0.1.0 lack it. */
  creator?: string;
  /** The id of the browser's token that ordered it. */
  token?: string;
  /** Of the request that carried an idempotency key. */
  requestHash?: string;
  /** The task whose tool called this one. `depth` is 1 for the child of a task without a parent. */
  parent?: { id: string; depth: number };
  /** The UUID of the schedule that made it. */
  schedule?: string;
  /** It does not start before this. */
  runAt?: number;
  /** It runs only while it has a place under each of these. */
  limits?: Limit[];
  tags?: string[];
  /** JSON. */
  metadata?: string;
  /** What of the request was ignored or changed. */
  warnings?: string[];
  /** The ids of its own span, if the process that accepted it sends traces. */
  trace?: { traceId: string; spanId: string; parentId?: string; sampled: boolean; state?: string };
  tool?: ToolPlan;
  agent?: AgentTerms;
}

export interface ToolPlan {
  steps: { id: string; price: number; heavy: boolean }[];
  /** A tool of several agents ends with one more activity, which makes the result. */
  finish?: { heavy: boolean };
  files: { name: string; required: boolean; maxBytes: number }[];
  refundOnFailure?: boolean;
  /** Reads give its result as it is, unmasked. */
  plainResult?: true;
  /** The pool of workers that runs it, if that is not the default one. */
  pool?: string;
}

export const LIMIT_NAMES = ['concurrency', 'rate', 'max_running'] as const;

/** A limit that makes tasks wait. The tasks that have the same `key` share its places. */
export interface Limit {
  name: (typeof LIMIT_NAMES)[number];
  key: string;
  /** Tells it from its tool's other limits, also in a later version of the tool. */
  rule?: string;
  /** The number of places, when the task was accepted. */
  most: number;
  /** Of a rate: a place is taken for this long after a start. */
  window?: number;
}

/** Users' JSON, as text: it may be large, and MongoDB would alter its keys and numbers. */
export interface Values {
  /** The tool's input, or the fields that an agent's task was created with. */
  input: string;
  /** Replaces the `input` among an agent task's fields. */
  override?: string;
  /** The tool's result, or the agent's output. */
  result?: string;
  handoff?: string;
  metrics?: string;
  gitInfo?: string;
  verification?: string;
  /** As the agent sent them: the `error` of its last `fail`, its `execution_environment`, and its notes to `escalate`. */
  failure?: string;
  environment?: string;
  escalation?: string;
  /** A list of `Feedback`. */
  feedback?: string;
}

/** The values that can change. */
export const VALUE_NAMES = [
  'override',
  'result',
  'handoff',
  'metrics',
  'gitInfo',
  'verification',
  'failure',
  'environment',
  'escalation',
  'feedback',
] as const;

/** Stands in the workflow for a large value that it did not load. It is never written back. */
export const LEFT_IN_RECORD = '{"omitted":"This value is large. The API has it."}';

/** What changes as a task moves on. Only the table of transitions changes it. */
export interface Status {
  /** Grows with each change that is written to the record. */
  seq: number;
  state: State;
  /** When the clock of this state began. */
  since: number;
  attempt: number;
  updatedAt: number;
  uploadStartedAt?: number;
  /** When `process` verified the files. */
  processedAt?: number;
  startedAt?: number;
  completedAt?: number;

  /** The task goes no further before `process`. */
  awaitsUploads: boolean;
  /** A `process` is being answered. */
  checking?: boolean;
  /** The files were all there when the URLs lapsed. */
  filesSeen?: boolean;
  urlsExpireAt?: number;
  files: InputFile[];
  outputs: OutputFile[];

  /** The dependencies that have not succeeded yet. */
  waitingFor: string[];
  /** The end of a retry's backoff, or of a tool's `RetryAfter`. */
  resumeAt?: number;
  /** The `runAt` of its spec, until the workflow has seen that time come. */
  startsAt?: number;
  /** It has its places under its limits. */
  placed?: true;
  /** The limit that it waits behind, and when to ask again if no signal comes first. */
  held?: { name: Limit['name']; until?: number };
  /** When its time or its place came, for a task that had to wait for either before it started. */
  readyAt?: number;
  /** The agents that will not run. */
  skipped: Skip[];
  /** The worker that checked the files could not run the task, so another has yet to ask the tool for `skipped`. */
  skipsUnknown?: boolean;
  /** Why the last worker that was offered the task left it for another. */
  leftBecause?: string;
  /** The task queue from which no worker has taken the tool's own workflow. `leftBecause` says why. */
  awaitedQueue?: string;
  /** The price is reserved. */
  funded?: boolean;
  /** The agents that are paid for, as far as the workflow has heard. The record's own `begun` is exact. */
  begun?: string[];
  /** What the tool has taken with `charge`, as far as the workflow has heard. The record's own `charges` is exact. */
  charges?: number;
  credits?: { used: number; remaining: number | null };

  /** The tool's run has nothing left but waits, and has heard of so many versions of its journal's rows. */
  parked?: number;
  /** Up to 100 of its open waits, and the first time at which any of them lapses. */
  waits?: Wait[];
  wakeAt?: number;
  /** The position of the last question that has been listed. */
  asked?: number;
  /** How much of its processing timeout the task had used when it began to wait. It stays until a worker has the run again. */
  worked?: number;
  /** How often a tool's task has been reopened. */
  reopenings?: number;
  /** The tool goes on from an earlier run, so its journal may have agents that are finished. */
  goesOn?: true;

  /** Why the task failed, or else why its last attempt or upload did. */
  error?: TaskError;
  /** The standing of whoever cancelled, failed or rejected the task. */
  endedBy?: Scope;
  work?: AgentWork;
  /** Hashes of the latest requests that were carried out. */
  handled: string[];
}

/** `schema` is JSON, and `position` the question's place in the journal. */
export type Wait = { name: string } & (
  | { type: 'answer'; until: number; position: number; message: string; schema?: string }
  | { type: 'time'; until: number }
  | { type: 'task'; task: string }
);

export interface Skip {
  id: string;
  reason: string;
}

export interface TaskError {
  code: string;
  message: string;
  retryable: boolean;
  /** As the agent API names it. */
  category?: string;
  /** The names of the files at fault. */
  files?: string[];
  /** The value `failure` has the whole of it. */
  reported?: true;
}

/** It goes to the record alone, and stays out of the workflow's history. */
export interface Progress {
  percent: number;
  step?: string;
  message?: string;
  /** Of a tool's task: the agent at work, and how many are done. */
  agent?: string;
  completed?: number;
}

/** One entry of a task's timeline. */
export interface Change {
  state: State;
  at: number;
  attempt: number;
  /** It brought a new question, with or without another state. */
  asks?: true;
}

/** A task, with what is new in it since the version that its record is taken to hold. */
export interface Version {
  task: Task;
  /** The `seq` of that version. */
  base: number;
  changes: Change[];
  changedValues: (keyof Values)[];
  /** An Update led to it, which Temporal keeps only if the workflow task completes. */
  commanded: boolean;
}
