import type { TaskRecord } from '../../store/task-record';
import type { Usage } from '../../task/agent-work';
import { currentAttempt } from '../../task/attempts';
import { stringifyExact, type JsonObject } from '../../task/json';
import { bytesOf, byteSize, LIMITS, within } from '../../task/limits';
import type { Call } from '../http/route';

// What an agent reports: in the request at hand, or in its last heartbeat.

/** The last heartbeat, unless it was an earlier attempt's. */
export function currentBeat(record: TaskRecord): TaskRecord['beat'] {
  return record.beat?.leaseId === currentAttempt(record)?.leaseId ? record.beat : undefined;
}

/** A field of the body as JSON text, exactly as it was sent. */
export function textOf(call: Call, name: string, limit: number = LIMITS.noteBytes): string | undefined {
  const value = call.exactBody()[name];
  return value === undefined || value === null ? undefined : within(limit, name, stringifyExact(value));
}

/** As JSON text. What an agent adds to a verb must not make it fail, so one past the limit gives way to a note of that. */
export function noteOf(value: unknown, limit: number = LIMITS.noteBytes): string | undefined {
  if (value === undefined || value === null) return undefined;
  const text = stringifyExact(value);
  return bytesOf(text) <= limit ? text : JSON.stringify({ omitted: `It was past the limit of ${byteSize(limit)}.` });
}

/** A figure for a budget: a number, one that is written as text, or the length of a list. */
function amountOf(value: unknown): number | undefined {
  if (Array.isArray(value)) return value.length;
  const amount = typeof value === 'number' || (typeof value === 'string' && value.trim()) ? Number(value) : NaN;
  return amount >= 0 ? Math.min(amount, Number.MAX_SAFE_INTEGER) : undefined;
}

/** What the current attempt has used: each figure as it was last reported. */
export function usageOf(record: TaskRecord, metrics?: JsonObject): Usage | undefined {
  const earlier = currentBeat(record)?.usage;
  if (!metrics) return earlier;
  const [tokensIn, tokensOut] = [amountOf(metrics.tokens_in), amountOf(metrics.tokens_out)];
  return {
    tokens: (tokensIn ?? tokensOut) === undefined ? (earlier?.tokens ?? 0) : (tokensIn ?? 0) + (tokensOut ?? 0),
    costUsd: amountOf(metrics.cost_usd) ?? earlier?.costUsd ?? 0,
    iterations: amountOf(metrics.iterations) ?? earlier?.iterations ?? 0,
  };
}
