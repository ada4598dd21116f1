import type { Problem, Reason } from '../../task/problem';
import { uploadStatusOf } from './view';

const ERRORS: Partial<Record<Reason, [status: number, code: string]>> = {
  unauthenticated: [401, 'UNAUTHENTICATED'],
  forbidden: [403, 'TASK_UNAUTHORIZED'],
  foreign_task: [403, 'TASK_UNAUTHORIZED'],
  not_found: [404, 'TASK_NOT_FOUND'],
  method_not_allowed: [405, 'METHOD_NOT_ALLOWED'],
  unknown_tool: [400, 'INVALID_TOOL_ID'],
  unknown_agent: [400, 'INVALID_AGENT_ID'],
  files_not_found: [400, 'FILES_NOT_FOUND'],
  file_too_large: [413, 'FILE_TOO_LARGE'],
  too_large: [413, 'PAYLOAD_TOO_LARGE'],
  upload_expired: [400, 'UPLOAD_URLS_EXPIRED'],
  already_processing: [400, 'TASK_ALREADY_PROCESSING'],
  not_cancellable: [400, 'TASK_NOT_CANCELLABLE'],
  invalid_state: [400, 'INVALID_TASK_STATE'],
  busy: [400, 'INVALID_TASK_STATE'],
  not_completed: [400, 'TASK_NOT_COMPLETED'],
  outputs_expired: [410, 'OUTPUTS_EXPIRED'],
  insufficient_credits: [402, 'BILLING_INSUFFICIENT_CREDITS'],
  idempotency_conflict: [409, 'IDEMPOTENCY_CONFLICT'],
  rate_limited: [429, 'RATE_LIMITED'],
  too_many_open_tasks: [429, 'RATE_LIMITED'],
  unavailable: [503, 'SERVICE_UNAVAILABLE'],
  internal: [500, 'INTERNAL_ERROR'],
};

export function errorOf({ reason, message, details }: Problem): { status: number; body: unknown } {
  const [status, code] = ERRORS[reason] ?? [422, 'VALIDATION_ERROR'];
  const { state, fields, ...context } = details;
  return {
    status,
    body: {
      detail: reason === 'foreign_task' ? 'The task belongs to another account.' : message,
      error_code: code,
      context: { ...context, fields: status === 422 ? fields : undefined },
      status: state === 'upload_failed' || state === 'failed' ? uploadStatusOf(state) : undefined,
    },
  };
}
