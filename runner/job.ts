import type { Environment } from '../infra/environment';
import type { SpanContext } from '../infra/tracing/span';
import type { Memory } from '../task/clerk';
import type { Deed } from '../task/deeds';
import type { Row } from '../task/journal';
import type { JsonObject } from '../task/json';
import type { LogLine } from '../task/log';
import type { Task } from '../task/model';
import { stepsToRun } from '../task/prices';
import type { LocalFile, OutputData, OutputOptions, ProgressReport } from '../tools/context';
import type { Tool } from '../tools/define';
import type { Failure } from './failure';

/** Where a runner gets its tools. A runner has those of one source. */
export type Source = { pack: string; environment: Environment } | ModuleSource;

export interface ModuleSource {
  module: string;
  /** The text of the module and of the local files that it imports, by path, as the worker read them. */
  texts: Record<string, string>;
  /** The module is loaded again at each edit. */
  isWatched: boolean;
}

/** One call of a tool's code, as plain data. */
export interface Job {
  /** The task's UUID. */
  task: string;
  kind: string;
  /** Absent for the step that makes the result of a tool with several agents. */
  agent?: string;
  attempt: number;
  account: string;
  /** JSON, as the caller sent it. */
  input: string;
  files: Record<string, LocalFile>;
  /** It may not exist yet. */
  workdir: string;
  /** `parameters.json`, as the caller sent it. */
  parameters: JsonObject;
  /** The ids of the agents that the task runs. */
  running: string[];
  /** `result` is JSON. */
  earlier: { agent: string; result: string; ms: number }[];
  skipped: Record<string, string>;
  /** JSON: the envelopes, by id. */
  dependencies: string;
  memory: Memory;
  /** The span of this run, if the task has a trace. */
  trace?: SpanContext;
}

/** The parts of a job that its task alone decides. */
export function jobFactsOf(task: Task): Pick<Job, 'task' | 'kind' | 'account' | 'input' | 'running' | 'skipped'> {
  const { spec, status, values } = task;
  return {
    task: spec.id,
    kind: spec.kind,
    account: spec.account.name,
    input: values.input,
    running: stepsToRun(task).map(({ id }) => id),
    skipped: Object.fromEntries(status.skipped.map(({ id, reason }) => [id, reason])),
  };
}

/** `batch` when a step wrote the file. */
export type FileOptions = OutputOptions & { batch?: number };

/** One of the account's secrets, or a value that the journal keeps in S3. */
export type Want = { secret: string } | { key: string };

/** The versions of its rows that a job's journal has stored, in order, or why the job cannot go on. */
export type News = { rows: Row[] } | { failure: Failure };

/** Where a job's doings go. */
export interface Outlets {
  progress(report: ProgressReport): void;
  /** `isWhole` marks a stream of data that is all in memory, and so can wait for its turn. */
  output(filename: string, data: OutputData, options: FileOptions, isWhole?: boolean): Promise<void>;
  /** The job has made its `workdir`. */
  holdWorkdir(): void;
  tell(deed: Deed): void;
  fetch(want: Want): Promise<string>;
  /** The listener replaces any earlier one. */
  listen(listener: (news: News) => void): void;
}

/** Takes the lines of every task, also those that come after their job has ended. */
export type WriteLog = (task: string, line: LogLine, traceId?: string) => void;

/** A job, as the worker hands it to the runners. */
export interface Order {
  tool: Tool;
  /** Its UUID. */
  task: string;
  heavy: boolean;
  signal: AbortSignal;
  outlets: Outlets;
  /** Called each time that a runner is ready, so the wait for one is no part of the task's time. `deadline` is its end. */
  prepare(): Promise<{ job: Job; deadline: number }>;
  started(): void;
  /** The job has been given up while its code runs. `stopped` resolves once that has returned, or was killed. */
  lingers(stopped: Promise<void>): void;
  /** The job will run again from its start, through no known fault of its own. */
  startOver(reason: string): void;
}
