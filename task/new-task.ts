import type { InputFile } from './files';
import { announceFiles } from './input-files';
import { stringifyExact, type JsonObject } from './json';
import { agentLabels } from './labels';
import { bytesOf, byteSize, LIMITS, within } from './limits';
import type { Skip, Spec, Task, ToolPlan, Version } from './model';
import { Problem } from './problem';
import { callerId, derivedFields, type AgentFields, type TaskRequest } from './requests';
import { toQueue } from './rule';

const DEFAULT_ATTEMPTS = 3;
const DEFAULT_AGENT_MINUTES = 30;

/** What the spec of every kind takes from its surroundings. */
export type Basis = Pick<
  Spec,
  | 'id'
  | 'account'
  | 'createdAt'
  | 'timeouts'
  | 'requestHash'
  | 'creator'
  | 'token'
  | 'parent'
  | 'schedule'
  | 'runAt'
  | 'metadata'
  | 'trace'
>;

export function specOf(basis: Basis, request: TaskRequest): Spec {
  const { timeout_seconds: seconds } = request;
  return {
    ...basis,
    kind: request.kind,
    maxAttempts: request.max_attempts ?? DEFAULT_ATTEMPTS,
    priority: request.priority ?? 'normal',
    timeouts: { ...basis.timeouts, processing: seconds ? Math.ceil(seconds * 1000) : basis.timeouts.processing },
    dependsOn: [...new Set(request.depends_on)],
    labels: [],
    callbackUrl: request.callback_url,
    tags: request.tags && [...new Set(request.tags)],
  };
}

/** A field at the top level of the request wins over its twin among the agent's fields. */
export function withAgentFields(request: TaskRequest, fields: AgentFields): TaskRequest {
  return {
    ...request,
    priority: request.priority ?? fields.priority,
    depends_on: request.depends_on ?? fields.depends_on,
    files: request.files ?? fields.files,
    callback_url: request.callback_url ?? fields.callback_url,
    max_attempts: request.max_attempts ?? (fields.max_retries === undefined ? undefined : fields.max_retries + 1),
    timeout_seconds: request.timeout_seconds ?? (fields.timeout_minutes ?? DEFAULT_AGENT_MINUTES) * 60,
  };
}

export function agentPart(fields: AgentFields, retriesByDefault: boolean): Pick<Spec, 'agent' | 'labels'> {
  return {
    agent: {
      tags: [...new Set(fields.routing_tags)],
      role: fields.role || undefined,
      autoRetry: fields.auto_retry ?? (retriesByDefault || fields.max_retries !== undefined),
      requiresReview: fields.requires_review ?? false,
      budget: { tokens: fields.token_budget, costUsd: fields.cost_cap_usd, iterations: fields.max_iterations },
    },
    labels: agentLabels({
      ...fields,
      assigned_agent_id: undefined,
      ...derivedFields(fields),
      parent_id: callerId.safeParse(fields.parent_id).data,
    }),
  };
}

/** The text that is stored of a request's input. */
export function inputText(spec: Spec, exact: JsonObject): string {
  if (spec.tool) return toolInputText(spec.tool, exact);
  for (const name of ['input', 'context', 'metadata']) within(LIMITS.valueBytes, name, stringifyExact(exact[name]));
  // Fields that Taskyard does not know are kept too, and all must fit one Temporal payload, escaped.
  return within(3 * LIMITS.valueBytes + 2 * LIMITS.noteBytes, 'The task', stringifyExact(exact));
}

function toolInputText({ steps }: ToolPlan, exact: JsonObject): string {
  const text = within(LIMITS.valueBytes, 'input', stringifyExact(exact));
  if (bytesOf(JSON.stringify(text)) * steps.length <= LIMITS.repeatedInputBytes) return text;
  const limit = byteSize(LIMITS.repeatedInputBytes);
  const message = `input, once for each of ${steps.length} agents, is past the limit of ${limit}. Larger data goes in files.`;
  throw new Problem('too_large', message, { field: 'input', limit_bytes: LIMITS.repeatedInputBytes });
}

/** A task that goes no further before `process`. */
export function taskAwaitingUploads(spec: Spec, input: string, request: TaskRequest): Task {
  const files = announceFiles(spec, request.files ?? {}, request.has_parameters);
  const task = readyTask(spec, input, files, []);
  const status = { ...task.status, awaitsUploads: true, waitingFor: [] };
  if (files.length === 0) return { ...task, status: { ...status, state: 'created' } };
  const urlsExpireAt = spec.createdAt + spec.timeouts.upload;
  return { ...task, status: { ...status, state: 'uploading', uploadStartedAt: spec.createdAt, urlsExpireAt } };
}

/** A task that has all the files it needs. */
export function readyTask(spec: Spec, input: string, files: InputFile[], skipped: Skip[]): Task {
  const times = { since: spec.createdAt, updatedAt: spec.createdAt };
  return {
    spec,
    status: {
      seq: 0,
      ...toQueue(spec, files),
      ...times,
      startsAt: (spec.runAt ?? 0) > spec.createdAt ? spec.runAt : undefined,
      attempt: 1,
      awaitsUploads: false,
      files,
      outputs: [],
      skipped,
      handled: [],
    },
    values: { input },
  };
}

/**
 * The version of a task that has nothing new. Writing it only makes sure of the record. The task must be as it was last
 * written, since a record that is behind it is taken for a restored one.
 */
export function unchanged(task: Task): Version {
  return { task, base: task.status.seq, changes: [], changedValues: [], commanded: false };
}
