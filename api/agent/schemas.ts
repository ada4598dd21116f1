import { z } from 'zod';
import { progressSchema, timeSchema, warningsSchema } from '../../task/envelope-schema';
import type { JsonObject } from '../../task/json';
import {
  agentFieldsSchema,
  callerId,
  executionBackend,
  idempotencyKey,
  jsonObject,
  optional,
  routingTags,
} from '../../task/requests';
import { pageSize, queryInt, totalFields } from '../http/query';
import { downloadSchema, uploadUrlsSchema } from '../tasks/files';

export const AGENT_STATES = [
  'pending',
  'claimed',
  'in_progress',
  'output_pending_assessment',
  'escalated',
  'completed',
  'failed',
  'cancelled',
] as const;
export type AgentState = (typeof AGENT_STATES)[number];

export const listQuery = z.object({
  state: z.enum([...AGENT_STATES, 'ready']).optional(),
  workspace_id: callerId.optional(),
  workflow_id: callerId.optional(),
  work_item_id: callerId.optional(),
  assigned_agent_id: callerId.optional(),
  activation_id: callerId.optional(),
  parent_id: callerId.optional(),
  execution_backend: executionBackend.optional(),
  is_orchestrator_task: z.enum(['true', 'false']).optional(),
  stage_name: z.string().max(120).optional(),
  page: queryInt(1, 10_000_000, 1),
  per_page: pageSize,
});

export const claimBody = z.object({
  agent_id: callerId,
  worker_id: optional(callerId),
  routing_tags: optional(routingTags),
  workflow_id: optional(callerId),
  include_context: optional(z.boolean()),
  lease_seconds: optional(z.int().min(2).max(3600)),
});
export type ClaimBody = z.output<typeof claimBody>;

export const verbBody = z.object({
  request_id: optional(idempotencyKey),
  agent_id: optional(callerId),
  worker_id: optional(callerId),
  lease_id: optional(z.string().max(100)),
});
export type VerbBody = z.output<typeof verbBody>;

export const prose = z.string().min(1).max(10_000);

export const metricsSchema = jsonObject.describe(
  'Any object. `tokens_in`, `tokens_out`, `cost_usd` and `iterations` count towards the budgets.',
);
export type AgentMetrics = JsonObject & Partial<Record<'tokens_in' | 'tokens_out' | 'cost_usd' | 'iterations', number>>;

export const heartbeatBody = verbBody.extend({
  progress: optional(
    z.object({
      percent: optional(z.number().min(0).max(100)),
      step: optional(z.string().max(500)),
      message: optional(z.string().max(2000)),
    }),
  ),
  metrics: optional(metricsSchema),
});

export const handlesSchema = z.object({
  llm_api_key_claim_handle: optional(z.string()),
  llm_extra_headers_claim_handle: optional(z.string()),
  mcp_claim_handles: optional(z.array(z.string())),
});

export const secretsSchema = z.object({
  llm_api_key: z.string().optional(),
  llm_extra_headers: z.union([jsonObject, z.string()]).optional(),
  mcp_claim_values: z.record(z.string(), z.string()).optional(),
});

const text = z.string().nullable();
const maybeTime = timeSchema.nullable();
const count = z.number().nullable();

export const taskSchema = z
  .object({
    id: z.string(),
    state: z.enum(AGENT_STATES),
    title: z.string(),
    type: agentFieldsSchema.shape.type,
    task_kind: z.string(),
    is_orchestrator_task: z.boolean(),
    description: text,
    priority: z.string(),
    workflow_id: text,
    work_item_id: text,
    workspace_id: text,
    activation_id: text,
    parent_id: z.unknown(),
    stage_name: text,
    role: text,
    routing_tags: z.array(z.string()),
    request_id: text,
    input: jsonObject,
    context: jsonObject,
    metadata: jsonObject,
    role_config: z.unknown(),
    environment: z.unknown(),
    resource_bindings: z.unknown(),
    execution_backend: z.string(),
    timeout_minutes: z.number(),
    token_budget: count,
    cost_cap_usd: count,
    max_iterations: count,
    llm_max_retries: count,
    max_retries: z.int(),
    auto_retry: z.boolean(),
    requires_review: z.boolean(),
    depends_on: z.array(z.string()),
    files: jsonObject,
    credentials: jsonObject.nullable(),
    callback_url: text,
    blocked_by: z.array(z.string()),
    assigned_agent_id: text,
    assigned_worker_id: text,
    preferred_agent_id: text,
    progress: progressSchema.nullable(),
    output: z.unknown(),
    error: z.looseObject({ category: z.string(), message: z.string(), recoverable: z.boolean() }).nullable(),
    metrics: jsonObject.nullable(),
    git_info: jsonObject.nullable(),
    verification: jsonObject.nullable(),
    latest_handoff: jsonObject.nullable(),
    retry_count: z.int(),
    rework_count: z.int(),
    attempts: z.array(
      z.object({
        agent_id: z.string(),
        worker_id: text,
        claimed_at: timeSchema,
        started_at: maybeTime,
        ended_at: maybeTime,
        outcome: text,
        message: text,
      }),
    ),
    escalation: z
      .looseObject({
        reason: z.string(),
        escalation_target: text,
        escalated_at: timeSchema,
        instructions: text,
        resolved_at: maybeTime,
      })
      .nullable(),
    execution_environment: jsonObject.nullable(),
    used_task_sandbox: z.boolean(),
    created_at: timeSchema,
    updated_at: timeSchema,
    claimed_at: maybeTime,
    started_at: maybeTime,
    completed_at: maybeTime,
  })
  .meta({ id: 'AgentTask' });
export type AgentTask = z.output<typeof taskSchema>;

export const createdSchema = taskSchema.extend({ uploads: uploadUrlsSchema.optional(), warnings: warningsSchema });
export const claimedSchema = taskSchema.extend({
  lease_id: z.string(),
  context_packet: jsonObject
    .optional()
    .describe('The keys of the context packet that the task’s own `context` has too.'),
  credentials: handlesSchema.extend({ mcp: z.record(z.string(), z.string()).optional() }),
});
export type ClaimedTask = z.output<typeof claimedSchema>;

const groupSchema = z.object({
  id: z.string().optional(),
  total_tasks: z.int().optional(),
  total_is_exact: z.boolean().optional(),
  tasks: z.array(taskSchema.pick({ id: true, title: true, state: true, role: true, stage_name: true })).optional(),
});

export const contextSchema = z.object({
  task: taskSchema,
  workflow: groupSchema,
  workspace: groupSchema,
  documents: z.array(
    z.object({
      type: z.enum(['output', 'handoff', 'feedback', 'instructions']),
      task_id: z.string(),
      content: z.unknown(),
    }),
  ),
  attachments: z.array(
    downloadSchema
      .omit({ download_id: true, type: true })
      .extend({ source: z.enum(['input', 'dependency']), task_id: z.string(), name: z.string(), type: z.string() }),
  ),
});
export type ContextPacket = z.output<typeof contextSchema>;

export const gitSchema = z.object({
  linked_prs: z.unknown(),
  branches: z.unknown(),
  ci_status: z.unknown(),
  merge_history: z.unknown(),
  raw: jsonObject,
});

const pageFacts = { ...totalFields, page: z.int(), per_page: z.int() };
export const listSchema = z.object({
  data: z.array(taskSchema),
  meta: z.object({ ...pageFacts, pages: z.int() }),
  pagination: z.object({ ...pageFacts, total_pages: z.int() }),
});

export const dataOf = (data: z.ZodType): z.ZodType => z.object({ data });

export const errorSchema = z
  .object({
    error: z.object({ code: z.string(), message: z.string(), details: jsonObject }),
    meta: z.object({ request_id: z.string() }),
  })
  .meta({ id: 'AgentError' });
