import { defaultPayloadConverter as usual, type Payload, type PayloadConverter } from '@temporalio/common';

/**
 * Another service's signal or failure may hold protobuf, ciphertext or Python's NaN. The usual converter throws on these,
 * which fails the workflow task again and again, so that not even a cancel gets through. Here they read as undefined.
 */
function fromPayload<Value>(payload: Payload): Value;
function fromPayload(payload: Payload): unknown {
  try {
    return usual.fromPayload(payload);
  } catch {
    return undefined;
  }
}

export const payloadConverter: PayloadConverter = { toPayload: (value) => usual.toPayload(value), fromPayload };
