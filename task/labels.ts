import { assignedAttempt } from './attempts';
import { parseObject } from './json';
import type { Task } from './model';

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

export function agentLabels(values: AgentFilters): string[] {
  return AGENT_FILTERS.flatMap((name) => (values[name] === undefined ? [] : `${name}:${values[name]}`));
}

export function canvasLabel(canvasId: string): string {
  return `canvas:${canvasId}`;
}

export function labelsOf(task: Task): string[] {
  const { spec, status, values } = task;
  const labels = [...spec.labels, ...agentLabels({ assigned_agent_id: assignedAttempt(task)?.agentId })];
  if (spec.tool && status.processedAt !== undefined) labels.push(PROCESSED);
  const canvasId = spec.tool && values.result?.includes('"canvas_id"') && parseObject(values.result).canvas_id;
  if (typeof canvasId === 'string') labels.push(canvasLabel(canvasId));
  return [...new Set(labels)];
}
