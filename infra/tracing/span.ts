import { randomBytes } from 'node:crypto';

/** A span's place in its trace. It is plain data, so that a record can keep it. */
export interface SpanContext {
  traceId: string;
  spanId: string;
  parentId?: string;
  /** Decided once, where the trace enters Taskyard. */
  sampled: boolean;
  /** The caller's `tracestate`. */
  state?: string;
}

export type Attributes = Record<string, string | number | undefined>;

/** A span that has ended. Times are milliseconds since 1970. */
export interface Span {
  context: SpanContext;
  name: string;
  kind?: 'server' | 'client' | 'consumer';
  start: number;
  /** Now, by default. */
  end?: number;
  attributes: Attributes;
  /** The code of its failure. Never a message, which may quote an input. */
  error?: string;
  events?: { name: string; at: number; attributes: Attributes }[];
  link?: SpanContext;
}

export const randomId = (bytes: 8 | 16): string => randomBytes(bytes).toString('hex');

export function beneath({ traceId, spanId: parentId, sampled, state }: SpanContext, spanId = randomId(8)): SpanContext {
  return { traceId, spanId, parentId, sampled, state };
}

/** The headers of W3C Trace Context that have another service go on beneath this span. */
export function headersOf({ traceId, spanId, sampled, state }: SpanContext): Record<string, string> {
  return { traceparent: `00-${traceId}-${spanId}-${sampled ? '01' : '00'}`, ...(state && { tracestate: state }) };
}
