import type { RawValue } from '@temporalio/common';
import {
  ActivityFailure,
  ApplicationFailure,
  CancelledFailure,
  ChildWorkflowFailure,
  TerminatedFailure,
  TimeoutFailure,
} from '@temporalio/workflow';
import { NO_CREDITS, OWN_FAILURE } from '../task/life-rules';
import { LIMITS } from '../task/limits';
import type { TaskError } from '../task/model';
import { cut } from '../task/text';
import { resultFrom } from '../task/tool-workflow';

/** How a tool's workflow closed. `needsNoWorker` for the ways in which Temporal can close it by itself. */
export type Outcome = ({ result: string } | { error: TaskError; cause?: Error } | { stopped: true }) & {
  needsNoWorker?: boolean;
};

const LONGEST_CODE = 255;
/** A task that fails with one of these is treated in its own way, which another's error of that name must not bring about. */
const OWN_CODES = [OWN_FAILURE, NO_CREDITS];

export function outcomeOfResult(returned: RawValue | undefined): Outcome {
  const { metadata, data } = returned?.payload ?? {};
  // A payload without data has an empty array there, which is no Uint8Array.
  const textOf = (bytes?: Uint8Array | null): string => (bytes?.length ? new TextDecoder().decode(bytes) : '');
  return resultFrom(textOf(metadata?.encoding) || 'binary/null', textOf(data));
}

export function outcomeOfFailure(failure: Error): Outcome {
  let cause = failure;
  while ((cause instanceof ChildWorkflowFailure || cause instanceof ActivityFailure) && cause.cause)
    cause = cause.cause;
  const isItsOwn = cause === failure || cause === failure.cause;
  if (isItsOwn && (cause instanceof CancelledFailure || cause instanceof TerminatedFailure))
    return { stopped: true, needsNoWorker: cause instanceof TerminatedFailure };
  const message = cut(cause.message, LIMITS.messageLength) || 'The workflow failed.';
  if (cause instanceof TimeoutFailure) {
    const late = isItsOwn ? 'The workflow ran out of time.' : `A part of the workflow ran out of time: ${message}`;
    return { error: { code: 'TIMEOUT', message: late, retryable: true }, cause, needsNoWorker: isItsOwn };
  }
  const { type, nonRetryable } = cause instanceof ApplicationFailure ? cause : {};
  const code = type && !OWN_CODES.includes(type) ? cut(type, LONGEST_CODE) : 'AGENT_ERROR';
  return { error: { code, message, retryable: !nonRetryable }, cause };
}
