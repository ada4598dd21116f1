/** Why a request is refused. Each API turns a reason into its own status and code. */
export type Reason =
  | 'unauthenticated'
  | 'forbidden'
  | 'foreign_task'
  | 'not_found'
  | 'method_not_allowed'
  | 'invalid_json'
  | 'invalid_request'
  | 'validation_failed'
  | 'unsupported_version'
  | 'unsupported_auth'
  | 'too_large'
  | 'file_too_large'
  | 'unknown_tool'
  | 'unknown_agent'
  | 'files_not_found'
  | 'upload_expired'
  | 'already_processing'
  | 'not_cancellable'
  | 'not_completed'
  | 'invalid_state'
  | 'outputs_expired'
  | 'insufficient_credits'
  | 'idempotency_conflict'
  | 'busy'
  | 'lease_lost'
  | 'rate_limited'
  | 'too_many_open_tasks'
  | 'unavailable'
  | 'internal';

export interface FieldProblem {
  field: string;
  code: string;
  message: string;
}

export interface ProblemDetails {
  fields?: FieldProblem[];
  [name: string]: unknown;
}

/** A refusal, with a message for the person who made the request. */
export class Problem extends Error {
  override readonly name = 'Problem';

  constructor(
    readonly reason: Reason,
    message: string,
    readonly details: ProblemDetails = {},
    /** The code that `/v1` gives, where it says more than the reason's own. */
    readonly code?: string,
  ) {
    super(message);
  }
}

export function invalidField(field: string, message: string, reason: Reason = 'validation_failed'): Problem {
  return new Problem(reason, `${field}: ${message}`, { fields: [{ field, code: 'invalid_value', message }] });
}

export function noSuchTask(reason: 'not_found' | 'foreign_task' = 'not_found'): Problem {
  return new Problem(reason, 'There is no task with this id.');
}

export const idempotencyConflict = (message = 'This idempotency key was used with another request.'): Problem =>
  new Problem('idempotency_conflict', message);

export const beyondToken = (message: string): Problem => new Problem('forbidden', message, {}, 'token_not_allowed');
