import type { Envelope } from './envelope-schema';
import { prefixedId } from './ids';
import { parseExact, parseObject, type JsonObject } from './json';
import { NOT_TAKEN } from './life-rules';
import { mask, maskText } from './mask';
import type { Progress, Task, TaskError, Wait } from './model';
import { chargedOf } from './prices';
import { RESULT_LINK, resultLinkOf } from './released';
import { isTerminal, statusOf } from './states';

export const API_VERSION = '2026-05-01';
const RETRY_AFTER_MS = 3000;

/** A task as a reader sees it. */
export type ShownTask = Task & { progress?: Progress; begun?: string[]; charges?: number };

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

function waitOf(wait: Wait): Envelope['waiting_for'][number] {
  const { name } = wait;
  if (wait.type === 'task') return { type: 'task', name, task_id: wait.task };
  if (wait.type === 'time') return { type: 'time', name, until: isoTime(wait.until) };
  const schema = wait.schema === undefined ? null : parseObject(wait.schema);
  return { type: 'answer', name, message: wait.message, schema, expires_at: isoTime(wait.until) };
}

function waitsOf({ status }: Task): Envelope['waiting_for'] {
  const { state, waits = [], startsAt, held, files, awaitedQueue, leftBecause = '' } = status;
  if (state === 'queued' && awaitedQueue) return [{ type: 'worker', name: awaitedQueue, message: leftBecause }];
  const unfetched = state === 'blocked' ? files.filter(({ url }) => url !== undefined) : [];
  if (unfetched.length > 0) return unfetched.map(({ name }) => ({ type: 'file', name }));
  if (startsAt !== undefined && statusOf(state) === 'queued')
    return [waitOf({ type: 'time', name: 'run_at', until: startsAt })];
  return held ? [...waits.map(waitOf), { type: 'limit', name: held.name }] : waits.map(waitOf);
}

/** Why the task failed, or why it expired if a worker gave a reason. */
export function errorOf({ status: { state, error } }: Task): TaskError | undefined {
  return state === 'failed' || (state === 'expired' && error?.code === NOT_TAKEN) ? error : undefined;
}

/** The task as `/v1`, webhooks and the workflow's result give it. */
export function envelopeOf(task: ShownTask): Envelope {
  const { spec, status, values } = task;
  const { state, credits } = status;
  const error = errorOf(task);
  const id = prefixedId('task', spec.id);
  const self = `/v1/tasks/${id}`;
  const stored = state === 'succeeded' && values.result !== undefined ? parseExact(values.result) : null;
  const made = spec.tool?.plainResult ? stored : mask(stored);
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
    waiting_for: waitsOf(task),
    parent_id: spec.parent ? prefixedId('task', spec.parent.id) : null,
    schedule_id: spec.schedule ? prefixedId('sch', spec.schedule) : null,
    run_at: isoTime(spec.runAt),
    tags: spec.tags ?? [],
    metadata: mask(parseObject(spec.metadata)),
    warnings: spec.warnings ?? [],
    attempt: status.attempt,
    max_attempts: spec.maxAttempts,
    input: mask(inputOf(task)),
    result,
    error: error ? { message: maskText(error.message), retryable: error.retryable, code: error.code } : null,
    charged: chargedOf(task),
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
