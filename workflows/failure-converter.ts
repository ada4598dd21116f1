import {
  DefaultFailureConverter,
  type PayloadConverter,
  type ProtoFailure,
  type SerializationContext,
} from '@temporalio/common';
import { cut } from '../task/text';

const LONGEST_TEXT = 16_000;
const LONGEST_TYPE = 255;

function sendable(failure: ProtoFailure): ProtoFailure {
  const { message, stackTrace, applicationFailureInfo: info, cause } = failure;
  return {
    ...failure,
    message: cut(String(message ?? ''), LONGEST_TEXT),
    stackTrace: cut(stackTrace ?? '', LONGEST_TEXT),
    ...(info?.type && { applicationFailureInfo: { ...info, type: cut(String(info.type), LONGEST_TYPE) } }),
    cause: cause && sendable(cause),
  };
}

/**
 * A failure's texts are the only ones that go to Temporal as protobuf strings and not as JSON. Half an emoji in one is
 * not UTF-8, and stops the worker. Every failure of a workflow, an Update or an activity passes through here.
 */
class SendableFailures extends DefaultFailureConverter {
  override errorToFailure(error: unknown, payloads: PayloadConverter, context?: SerializationContext): ProtoFailure {
    return sendable(super.errorToFailure(error, payloads, context));
  }
}

export const failureConverter = new SendableFailures();
