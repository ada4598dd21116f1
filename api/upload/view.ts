import type { z } from 'zod';
import type { TaskFilter } from '../../store/lists';
import type { TaskRecord } from '../../store/task-record';
import { errorOf, isoTime } from '../../task/envelope';
import { isObject, type JsonObject } from '../../task/json';
import { maskText } from '../../task/mask';
import { stepsToRun } from '../../task/prices';
import { STATES, type State } from '../../task/states';
import type { Tool } from '../../tools/define';
import { hasDownloads } from '../tasks/files';
import { describeTool } from '../tasks/tools';
import type { UploadStatus, UploadTask, uploadToolSchema } from './schemas';

const STATUSES: Record<State, UploadStatus> = {
  created: 'CREATED',
  uploading: 'UPLOADING',
  upload_failed: 'UPLOAD_FAILED',
  blocked: 'QUEUED',
  queued: 'QUEUED',
  claimed: 'PROCESSING',
  running: 'PROCESSING',
  waiting: 'PROCESSING',
  in_review: 'PROCESSING',
  escalated: 'PROCESSING',
  succeeded: 'COMPLETED',
  failed: 'FAILED',
  canceled: 'CANCELLED',
  expired: 'EXPIRED',
};

/** A tool's task shows as being processed from `process` on, so it can no longer show as expired. */
const ONCE_PROCESSED: Partial<Record<State, UploadStatus>> = { queued: 'PROCESSING', expired: 'FAILED' };

const MESSAGES: Record<UploadStatus, string> = {
  CREATED: 'The task is created. Ask for upload URLs, or call process if the tool needs no files.',
  UPLOADING: 'PUT each file to its URL, then call process.',
  UPLOAD_FAILED: 'The files could not be verified. Upload them again, then call process.',
  QUEUED: 'The task waits for its turn.',
  PROCESSING: 'The task is being processed.',
  COMPLETED: 'The task is complete.',
  FAILED: 'The task failed.',
  CANCELLED: 'The task was cancelled.',
  EXPIRED: 'The task expired before it could run. Create a new one.',
};

const expiryOf = (record: TaskRecord): { code: string; message: string } => ({
  code: 'TIMEOUT',
  message: errorOf(record)?.message ?? 'No worker took the task within the queue timeout.',
});

export function uploadStatusOf(state: State, processed = false): UploadStatus {
  return (processed ? ONCE_PROCESSED[state] : undefined) ?? STATUSES[state];
}

export function filterOf(status: UploadStatus): Pick<TaskFilter, 'states' | 'parts'> {
  const shows = (state: State, processed: boolean): boolean => uploadStatusOf(state, processed) === status;
  return {
    states: STATES.filter((state) => shows(state, true) && shows(state, false)),
    parts: STATES.flatMap((state) =>
      shows(state, true) === shows(state, false) ? [] : { state, processed: shows(state, true) },
    ),
  };
}

function percentOf({ status, progress }: TaskRecord): number {
  if (status.state === 'succeeded') return 100;
  if (status.state === 'in_review') return 95;
  if (status.startedAt !== undefined) return 20 + Math.floor((progress?.percent ?? 0) * 0.75);
  if (!status.awaitsUploads) return 15;
  return status.uploadStartedAt === undefined ? 0 : 10;
}

export function uploadTaskOf(record: TaskRecord): UploadTask {
  const { spec, status, progress } = record;
  const { state, startedAt, completedAt } = status;
  const shown = uploadStatusOf(state, spec.tool && status.processedAt !== undefined);
  const endedAs = (one: UploadStatus): string | null => (shown === one ? isoTime(completedAt) : null);
  const cause = state === 'expired' ? expiryOf(record) : status.error;
  const error = shown === 'FAILED' || shown === 'UPLOAD_FAILED' ? cause : undefined;
  const agent = ((state === 'running' || state === 'waiting') && progress?.agent) || null;
  const total = stepsToRun(record).length;
  const stages: Partial<Record<State, string>> = { queued: 'waiting_for_worker', running: 'agent_execution' };
  return {
    task_id: spec.id,
    status: shown,
    tool_id: spec.kind,
    agents: spec.tool?.steps.map(({ id }) => id) ?? [],
    progress: percentOf(record),
    progress_detail: {
      current_stage: status.held ? 'waiting_for_limit' : (stages[state] ?? shown.toLowerCase()),
      current_agent: agent,
      agents_total: total,
      agents_completed: state === 'succeeded' ? total : (progress?.completed ?? 0),
    },
    current_agent: agent,
    created_at: isoTime(spec.createdAt),
    upload_started_at: isoTime(status.uploadStartedAt),
    processing_started_at: isoTime(status.processedAt ?? startedAt),
    completed_at: endedAs('COMPLETED'),
    failed_at: endedAs('FAILED'),
    cancelled_at: endedAs('CANCELLED'),
    expired_at: endedAs('EXPIRED'),
    updated_at: isoTime(status.updatedAt),
    execution_time_ms:
      startedAt === undefined || completedAt === undefined ? null : Math.max(0, completedAt - startedAt),
    downloads_available: hasDownloads(record),
    error_code: error?.code ?? null,
    error_message: error ? maskText(error.message) : null,
    message: MESSAGES[shown],
  };
}

/** This API's clients read `status`, and the report under `report`, with each agent's result by its id. */
export function uploadReportOf(flat: JsonObject): JsonObject {
  const { agentResults, ...rest } = flat;
  const report = { executiveSummary: [], ...(isObject(agentResults) && agentResults), ...rest };
  return { status: 'success', report, ...flat };
}

export function uploadToolOf(tool: Tool): z.output<typeof uploadToolSchema> {
  return {
    ...describeTool(tool),
    available_agents: tool.agents.map(({ id }) => id),
    required_files: Object.keys(tool.files).filter((name) => tool.files[name]?.required),
  };
}
