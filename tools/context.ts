import type { Readable } from 'node:stream';
import type { LogLevel } from '../task/log';
import type { DurableContext } from './durable';

export interface FileRule {
  required?: boolean;
  /** 2 GiB by default. */
  maxBytes?: number;
  description?: string;
}

export type FileRules = Record<string, FileRule>;

export interface FileFacts {
  filename: string;
  size: number;
}

/** A local copy of a verified upload. */
export interface LocalFile extends FileFacts {
  path: string;
}

export type FilesOf<Rules extends FileRules, File> = {
  [Key in keyof Rules]: Rules[Key] extends { required: true } ? File : File | undefined;
};

export interface ProgressReport {
  /** 0 to 100, of this agent's own work. */
  percent: number;
  step?: string;
  message?: string;
}

export interface OutputOptions {
  /** Guessed from the filename by default. */
  contentType?: string;
  /** `data` by default. The report route serves the JSON output of type `report`. */
  type?: 'report' | 'data' | 'other';
}

export type OutputData = string | Uint8Array | Readable | AsyncIterable<string | Uint8Array>;

/** Each takes what `console.log` takes, and writes one line of the task's log. */
export type TaskLog = Record<LogLevel, (...values: unknown[]) => void>;

export interface RunContext<Input = unknown, Rules extends FileRules = FileRules> extends DurableContext {
  input: Input;
  files: FilesOf<Rules, LocalFile>;
  /** A cache that the task's agents share when they run on one worker. It may be empty. */
  workdir: string;
  progress(report: ProgressReport): void;
  /** Stores a file, which becomes a download once the task succeeds. */
  output(filename: string, data: OutputData, options?: OutputOptions): Promise<void>;
  log: TaskLog;
  /** Aborts on a cancel, a timeout or the worker's shutdown. */
  signal: AbortSignal;
  attempt: number;
  taskId: string;
  /** The account's name. */
  account: string;
  /** `traceparent` and `tracestate`, which put another service's spans beneath this run's. Absent without a trace. */
  traceHeaders?: Record<string, string>;
}

export interface AgentContext<
  Input = unknown,
  Rules extends FileRules = FileRules,
  Parameters = unknown,
> extends RunContext<Input, Rules> {
  /** This agent's part of `parameters.json`, parsed by its schema. */
  parameters: Parameters;
  /** Every agent's part, by id: parsed for the agents that the task runs, as sent for the others. */
  allParameters: Record<string, unknown>;
  /** What the earlier agents returned, by id, after a trip through JSON. */
  results: Record<string, unknown>;
}

export interface FinishContext<Input = unknown, Rules extends FileRules = FileRules> extends RunContext<Input, Rules> {
  /** What each agent that ran returned, by id, in the order of running. */
  results: Record<string, unknown>;
  /** The reason of each agent that was skipped, by id. */
  skipped: Record<string, string>;
  /** The milliseconds that each agent took, by id. */
  timings: Record<string, number>;
  /** Every agent's part of `parameters.json`, by id. */
  allParameters: Record<string, unknown>;
  /** Entries of `parameters.json` that no agent knows, as `agent` or `agent.name`. */
  unknownParameters: string[];
}
