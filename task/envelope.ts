import type { Envelope } from './envelope-schema';
import { prefixedId } from './ids';
import { parseExact, parseObject, type JsonObject } from './json';
import { mask, maskText } from './mask';
import type { Progress, Task } from './model';
import { RESULT_LINK, resultLinkOf } from './released';
import { isTerminal, statusOf } from './states';

export const API_VERSION = '2026-05-01';
const RETRY_AFTER_MS = 3000;

/** A task as a reader sees it. */
export type ShownTask = Task & { progress?: Progress };

export function isoTime(time: number): string;
export function isoTime(time: number | undefined): string | null;
export function isoTime(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}

/** What the caller sent, unmasked, with a reviewer's override in place. */
export function inputOf({ values }: Task): JsonObject {
  const sent = parseObject(values.input);
  return values.override === undefined ? sent : { ...sent, input: parseExact(values.override) };
}

export function progressOf({ status, progress }: ShownTask): Envelope['progress'] {
  if (statusOf(status.state) !== 'running') return null;
  const { percent = 0, step, message } = progress ?? {};
  return {
    percent,
    step: step === undefined ? null : maskText(step),
    message: message === undefined ? null : maskText(message),
  };
}

/** The task as `/v1`, webhooks and the workflow's result give it. */
export function envelopeOf(task: ShownTask): Envelope {
  const { spec, status, values } = task;
  const { state, error, credits } = status;
  const id = prefixedId('task', spec.id);
  const self = `/v1/tasks/${id}`;
  const made = state === 'succeeded' && values.result !== undefined ? mask(parseExact(values.result)) : null;
  const result = spec.agent && state === 'succeeded' ? { output: made } : made;
  return {
    id,
    kind: spec.kind,
    status: statusOf(state),
    state,
    created_at: isoTime(spec.createdAt),
    started_at: isoTime(status.startedAt),
    completed_at: isoTime(status.completedAt),
    progress: progressOf(task),
    attempt: status.attempt,
    max_attempts: spec.maxAttempts,
    input: mask(inputOf(task)),
    result,
    error:
      state === 'failed' && error
        ? { message: maskText(error.message), retryable: error.retryable, code: error.code }
        : null,
    credits:
      state === 'succeeded' && credits ? { credits_used: credits.used, credits_remaining: credits.remaining } : null,
    links: {
      self,
      events: `${self}/events`,
      cancel: isTerminal(state) ? null : `${self}/cancel`,
      [RESULT_LINK]: resultLinkOf(result),
    },
    retry_after_ms: isTerminal(state) ? null : RETRY_AFTER_MS,
  };
}
