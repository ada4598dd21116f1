import { prefixedId } from './ids';
import type { Spec } from './model';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** One entry of a task's log. */
export interface LogLine {
  at: number;
  level: LogLevel;
  message: string;
  attempt: number;
  /** The step, or else the agent in a tool that has several. */
  step?: string;
  /** It has the stack of an attempt's failure, and is kept also when the log is full. */
  failure?: true;
}

/** What a line counts towards the log's limit beside its message, so that empty lines fill it too. */
const LINE_OVERHEAD_BYTES = 32;

export const sizeOf = ({ message }: LogLine): number => Buffer.byteLength(message) + LINE_OVERHEAD_BYTES;

/** The fields by which a process's own log names a task. */
export function aboutTask({ id, trace }: Pick<Spec, 'id' | 'trace'>): { task_id: string; trace_id?: string } {
  return { task_id: prefixedId('task', id), trace_id: trace?.traceId };
}
