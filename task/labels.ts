import { assignedAttempt } from './attempts';
import type { Task } from './model';
import { resultLabelsOf } from './released';

// A label is `name:value`. One index over them serves every filter but kind and state.

/** The fields of an agent's task that lists can be filtered by. */
const AGENT_FILTERS = [
  'workflow_id',
  'work_item_id',
  'workspace_id',
  'activation_id',
  'parent_id',
  'stage_name',
  'execution_backend',
  'is_orchestrator_task',
  'assigned_agent_id',
] as const;

export type AgentFilters = Partial<Record<(typeof AGENT_FILTERS)[number], string | boolean>>;

/** Of a tool's task that has passed `process`. */
export const PROCESSED = 'processed';

export const childLabel = (parent: string): string => `child_of:${parent}`;
export const scheduleLabel = (schedule: string): string => `schedule:${schedule}`;
export const tagLabel = (tag: string): string => `tag:${tag}`;

export function agentLabels(values: AgentFilters): string[] {
  return AGENT_FILTERS.flatMap((name) => (values[name] === undefined ? [] : `${name}:${values[name]}`));
}

export function labelsOf(task: Task): string[] {
  const { spec, status } = task;
  const labels = [...spec.labels, ...agentLabels({ assigned_agent_id: assignedAttempt(task)?.agentId })];
  if (spec.parent) labels.push(childLabel(spec.parent.id));
  if (spec.schedule) labels.push(scheduleLabel(spec.schedule));
  labels.push(...(spec.tags ?? []).map(tagLabel));
  if (spec.tool && status.processedAt !== undefined) labels.push(PROCESSED);
  return [...new Set([...labels, ...resultLabelsOf(task)])];
}
