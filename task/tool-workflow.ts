import { prefixedId } from './ids';
import { isObject, nestsTooDeep } from './json';
import { byteSize, bytesOf, LIMITS } from './limits';
import type { Progress, TaskError } from './model';
import { cut } from './text';

// What passes between a task and a Temporal workflow that does its tool's work.

export interface WorkflowTarget {
  /** The workflow's type, as its worker has registered it. */
  type: string;
  /** The task queue that its worker polls, in Taskyard's namespace. */
  taskQueue: string;
}

/** The workflow's one argument. */
export interface WorkflowArgument<Input = unknown> {
  input: Input;
  /** Objects in S3, by the tool's file keys. */
  files: Record<string, { bucket: string; key: string; filename: string; size: number }>;
  taskId: string;
  /** The account's name. */
  account: string;
}

/**
 * `argument` is JSON, so that its 64-bit numbers stay exact.
 * @internal
 */
export type Launch = WorkflowTarget & { argument: string };

/**
 * The same for every attempt and retry, so Temporal never lets two of them run at once.
 * @internal
 */
export const toolWorkflowId = (task: string): string => `${prefixedId('task', task)}-workflow`;

/**
 * The progress after a signal, or undefined if the signal's argument is none. As with any tool, the percent never falls.
 * @internal
 */
export function progressAfter(before: Progress, signalled: unknown): Progress | undefined {
  const report = typeof signalled === 'number' ? { percent: signalled } : signalled;
  if (!isObject(report)) return undefined;
  // Python, Go and Java send a field that is not set as null.
  const [percent, step, message] = [report.percent, report.step, report.message].map((field) => field ?? undefined);
  const isText = (value: unknown): value is string | undefined => value === undefined || typeof value === 'string';
  if ((percent ?? step ?? message) === undefined || !isText(step) || !isText(message)) return undefined;
  if (percent !== undefined && typeof percent !== 'number') return undefined;
  return {
    percent: Math.max(before.percent, Math.min(100, Math.floor(percent ?? 0))),
    step: step === undefined ? before.step : cut(step, LIMITS.progressLength),
    message: message && cut(message, LIMITS.progressLength),
  };
}

/**
 * The task's result from the payload that the workflow returned. Its text is kept, so 64-bit numbers stay exact.
 * @internal
 */
export function resultFrom(encoding: string, text: string): { result: string } | { error: TaskError } {
  const refuse = (fault: string): { error: TaskError } => ({
    error: { code: 'AGENT_ERROR', message: `The workflow’s result ${fault}`, retryable: false },
  });
  if (encoding === 'binary/null') return { result: 'null' };
  if (!encoding.startsWith('json/')) return refuse(`has the encoding ${cut(encoding, 100)}. Taskyard reads only JSON.`);
  const size = bytesOf(text);
  if (size > LIMITS.valueBytes) return refuse(`is ${size} bytes, past the limit of ${byteSize(LIMITS.valueBytes)}.`);
  if (nestsTooDeep(text)) return refuse(`nests deeper than the limit of ${LIMITS.resultDepth} levels.`);
  try {
    JSON.parse(text);
  } catch {
    return refuse('is not valid JSON. It may hold NaN or Infinity, which JSON lacks.');
  }
  return { result: text };
}
