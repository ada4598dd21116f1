import type { Envelope } from '../task/envelope-schema';
import type { LogLevel } from '../task/log';
import type { StepEntry } from '../task/step-list';
import type { ProgressReport } from '../tools/context';
import type { Tool } from '../tools/define';
import type { ChildFile } from '../tools/durable';

/** What a `call` has asked for. */
export interface TestCall {
  name: string;
  kind: string;
  input: Record<string, unknown>;
  files: Record<string, { filename: string; data: Buffer }>;
}

/** A child's result, a function that gives it or throws to fail the child, or a tool to run as the child. */
export type StandIn = ((call: TestCall) => unknown) | Tool | object | string | number | boolean | null;

export interface TestOptions<Input = unknown> {
  input?: Input;
  /** A path, or `{filename, data}`. */
  files?: Record<string, ChildFile | undefined>;
  /** What `parameters.json` would hold. */
  parameters?: Record<string, unknown>;
  /** By the question's name. A question that has none times out. */
  answers?: Record<string, unknown>;
  /** By the call's name, or else by its kind. */
  calls?: Record<string, StandIn>;
  secrets?: Record<string, string>;
  dependencies?: Record<string, Partial<Envelope>>;
  /** 1 by default. */
  maxAttempts?: number;
  /** Starts `run` again after every step, with an empty `workdir`. */
  replay?: boolean;
}

export interface TestOutcome<Result = unknown> {
  status: 'succeeded' | 'failed';
  result?: Result;
  error?: { code: string; message: string; stack?: string };
  /** Each step, wait and charge, as an operator gets them from the API. */
  steps: StepEntry[];
  /** What was emitted, without what a retry has made void. */
  output: unknown[];
  /** The downloads, by filename. A task that fails has none. */
  files: Record<string, Buffer>;
  log: { level: LogLevel; message: string; attempt: number; step?: string }[];
  progress: ProgressReport[];
  /** What `charge` took, beyond the price. */
  charges: { name: string; credits: number }[];
  /** How often the tool's code was started. */
  runs: number;
}
