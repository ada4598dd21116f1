import { envelopeOf } from '../task/envelope';
import type { Envelope } from '../task/envelope-schema';
import { bytesOf } from '../task/limits';
import { LEFT_IN_RECORD, type Task } from '../task/model';

/** A payload may be 2 MiB. Masking, and numbers such as `1e20` that are written out, can take an input past that. */
const LARGEST_ANSWER = 1_900_000;

/** The envelope as the workflow's result and its query give it. */
export function resultOf(task: Task): Envelope {
  const envelope = envelopeOf(task);
  const text = JSON.stringify(envelope);
  const fits = text.length * 3 < LARGEST_ANSWER || bytesOf(text) < LARGEST_ANSWER;
  return fits ? envelope : { ...envelope, input: JSON.parse(LEFT_IN_RECORD) };
}
