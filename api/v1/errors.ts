import type { Problem, Reason } from '../../task/problem';

const INVALID = [422, 'unprocessable', 'validation_failed'] as const;
const WRONG_STATE = [409, 'conflict', 'invalid_state'] as const;

const ERRORS: Record<Reason, readonly [status: number, type: string, code?: string]> = {
  invalid_json: [400, 'invalid_request'],
  unsupported_version: [400, 'invalid_request'],
  unsupported_auth: [400, 'invalid_request'],
  files_not_found: [400, 'invalid_request'],
  unauthenticated: [401, 'authentication'],
  insufficient_credits: [402, 'invalid_request'],
  forbidden: [403, 'permission', 'missing_scope'],
  not_found: [404, 'not_found'],
  foreign_task: [404, 'not_found', 'not_found'],
  method_not_allowed: [405, 'invalid_request'],
  invalid_state: WRONG_STATE,
  upload_expired: WRONG_STATE,
  already_processing: WRONG_STATE,
  not_cancellable: WRONG_STATE,
  not_completed: WRONG_STATE,
  lease_lost: WRONG_STATE,
  busy: [409, 'conflict'],
  idempotency_conflict: [409, 'idempotency_conflict'],
  outputs_expired: [410, 'not_found'],
  too_large: [413, 'invalid_request'],
  file_too_large: [413, 'invalid_request', 'too_large'],
  validation_failed: INVALID,
  invalid_request: INVALID,
  unknown_tool: INVALID,
  unknown_agent: INVALID,
  rate_limited: [429, 'rate_limited', 'rate_limit_exceeded'],
  too_many_open_tasks: [429, 'rate_limited', 'concurrency_limit_exceeded'],
  internal: [500, 'internal_error', 'internal_error'],
  unavailable: [503, 'upstream_error', 'service_unavailable'],
};

export function errorOf(problem: Problem, requestId: string): { status: number; body: unknown } {
  const { reason, message, details } = problem;
  const [status, type, usual = reason] = ERRORS[reason];
  const code = problem.code ?? usual;
  return { status, body: { error: { type, code, message, request_id: requestId, details } } };
}
