import type { TaskRecord } from '../../store/task-record';
import { assignedAttempt, workOf } from '../../task/attempts';
import { inputOf, isoTime, progressOf } from '../../task/envelope';
import { isObject, parseExact, parseObject, type JsonObject } from '../../task/json';
import { mask } from '../../task/mask';
import type { Task } from '../../task/model';
import { agentFieldsSchema, derivedFields, fieldsBeyond, type AgentFields } from '../../task/requests';
import type { State } from '../../task/states';
import { currentBeat } from './reported';
import type { AgentState, AgentTask } from './schemas';

export const AGENT_STATE_OF: Record<State, AgentState> = {
  created: 'pending',
  uploading: 'pending',
  upload_failed: 'pending',
  blocked: 'pending',
  queued: 'pending',
  claimed: 'claimed',
  running: 'in_progress',
  waiting: 'in_progress',
  in_review: 'output_pending_assessment',
  escalated: 'escalated',
  succeeded: 'completed',
  failed: 'failed',
  canceled: 'cancelled',
  expired: 'failed',
};

/** The fields that the task was created with, which were valid then. One that was sent as null is null here. */
export function fieldsOf({ values }: Task): AgentFields {
  return JSON.parse(values.input);
}

function errorOf({ status: { state, error }, values }: Task): AgentTask['error'] {
  if (state === 'expired')
    return {
      category: 'expired',
      message: 'The task expired while it waited for its files or a claim.',
      recoverable: true,
    };
  if (!error || state === 'canceled') return null;
  const sent = error.reported ? parseObject(values.failure) : {};
  const message = typeof sent.message === 'string' ? sent.message : error.message;
  return { ...sent, category: error.category ?? error.code.toLowerCase(), message, recoverable: error.retryable };
}

/** The task with nothing masked, which only its assignee sees. */
export function plainTaskOf(record: TaskRecord): AgentTask {
  const { spec, status, values } = record;
  const fields = fieldsOf(record);
  const exact = inputOf(record);
  const work = workOf(record);
  const assignee = assignedAttempt(record);
  const { escalation } = work;
  const objectIn = (value: unknown): JsonObject => (isObject(value) ? value : {});
  const stored = (text: string | undefined): JsonObject | null => (text === undefined ? null : parseObject(text));
  const derived = derivedFields(fields);
  return {
    ...fieldsBeyond(agentFieldsSchema, exact),
    id: spec.id,
    state: AGENT_STATE_OF[status.state],
    title: fields.title,
    type: fields.type,
    task_kind: fields.task_kind ?? (derived.is_orchestrator_task ? 'orchestrator' : 'delivery'),
    ...derived,
    description: fields.description ?? null,
    priority: spec.priority,
    workflow_id: fields.workflow_id ?? null,
    work_item_id: fields.work_item_id ?? null,
    workspace_id: fields.workspace_id ?? null,
    activation_id: fields.activation_id ?? null,
    parent_id: exact.parent_id ?? null,
    stage_name: fields.stage_name ?? null,
    role: fields.role ?? null,
    routing_tags: fields.routing_tags ?? [],
    request_id: fields.request_id ?? null,
    input: objectIn(exact.input),
    context: objectIn(exact.context),
    metadata: objectIn(exact.metadata),
    role_config: exact.role_config ?? null,
    environment: exact.environment ?? null,
    resource_bindings: exact.resource_bindings ?? null,
    timeout_minutes: Number((spec.timeouts.processing / 60_000).toPrecision(10)),
    token_budget: fields.token_budget ?? null,
    cost_cap_usd: fields.cost_cap_usd ?? null,
    max_iterations: fields.max_iterations ?? null,
    llm_max_retries: fields.llm_max_retries ?? null,
    max_retries: spec.maxAttempts - 1,
    auto_retry: spec.agent?.autoRetry ?? false,
    requires_review: fields.requires_review ?? false,
    depends_on: spec.dependsOn,
    files: Object.fromEntries(
      status.files.map(({ name, filename, contentType = null, found, declaredSize = null }) => [
        name,
        { filename, content_type: contentType, size_bytes: found?.size ?? declaredSize },
      ]),
    ),
    credentials: fields.credentials ?? null,
    callback_url: spec.callbackUrl ?? null,
    blocked_by: status.state === 'blocked' ? status.waitingFor : [],
    assigned_agent_id: assignee?.agentId ?? null,
    assigned_worker_id: assignee?.workerId ?? null,
    preferred_agent_id: work.preferred?.agentId ?? null,
    progress: progressOf(record),
    output: values.result === undefined ? null : parseExact(values.result),
    error: errorOf(record),
    metrics: stored(currentBeat(record)?.metrics ?? values.metrics),
    git_info: stored(values.gitInfo),
    verification: stored(values.verification),
    latest_handoff: stored(values.handoff),
    retry_count: work.retries,
    rework_count: work.reworks,
    attempts: work.attempts.map((attempt) => ({
      agent_id: attempt.agentId,
      worker_id: attempt.workerId ?? null,
      claimed_at: isoTime(attempt.claimedAt),
      started_at: isoTime(attempt.startedAt),
      ended_at: isoTime(attempt.endedAt),
      outcome: attempt.outcome ?? null,
      message: attempt.message ?? null,
    })),
    escalation: escalation
      ? {
          ...parseObject(values.escalation),
          reason: escalation.reason,
          escalation_target: escalation.target ?? null,
          escalated_at: isoTime(escalation.at),
          instructions: escalation.instructions ?? null,
          resolved_at: isoTime(escalation.resolvedAt),
        }
      : null,
    execution_environment: stored(values.environment) ?? work.environment ?? null,
    used_task_sandbox: work.usedSandbox ?? false,
    created_at: isoTime(spec.createdAt),
    updated_at: isoTime(status.updatedAt),
    claimed_at: isoTime(assignee?.claimedAt),
    started_at: isoTime(assignee?.startedAt),
    completed_at: isoTime(status.completedAt),
  };
}

export function agentTaskOf(record: TaskRecord): JsonObject {
  return mask(plainTaskOf(record));
}

export function gitOf({ values }: Task): unknown {
  const raw = parseObject(values.gitInfo);
  const { linked_prs = [], branches = [], ci_status = null, merge_history = [] } = raw;
  return mask({ linked_prs, branches, ci_status, merge_history, raw });
}
