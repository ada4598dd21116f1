import { prefixedId } from './ids';
import { ended, type NewRow, type Row, type Stored } from './journal';
import type { Wait } from './model';
import { LIMITS } from './limits';
import { cut } from './text';

export const NO_ANSWER = 'NO_ANSWER';
export const CHILD_FAILED = 'CHILD_FAILED';
/** The event, and the webhook, of a new question. */
export const INPUT_REQUIRED = 'task.input_required';
/** Begins the id of a request with which a call reopens its child. */
export const REVIVAL = 'call-';

const MOST_LISTED = 100;
/** The list goes into the workflow's history. */
const LISTED_LENGTH = 200_000;

/** The outcome of a sleep or a question whose time has come. */
export function lapsed(row: Row): NewRow {
  if (row.type === 'sleep') return ended(row, { status: 'succeeded' });
  const message = `Nobody answered the question ${JSON.stringify(row.name)} in time.`;
  return ended(row, { status: 'failed', error: { name: 'NoAnswer', code: NO_ANSWER, message, retryable: false } });
}

/** The outcome of a call whose child has ended. `value` is its result, or else its envelope. */
export function called(row: Row, life: number, value: Stored, failure?: string): NewRow {
  if (failure === undefined) return ended(row, { status: 'succeeded', value });
  const message = cut(`The call ${JSON.stringify(row.name)} did not succeed. ${failure}`, LIMITS.messageLength);
  const error = { name: 'ChildFailed', code: CHILD_FAILED, message, retryable: false };
  return ended(row, { status: 'failed', value, error, standsIn: { life } });
}

/** What a caller is shown of the open waits: the questions first, oldest first. */
export function listed(open: Row[]): Wait[] {
  let length = 0;
  return open
    .toSorted(
      (one, other) => Number(other.type === 'ask') - Number(one.type === 'ask') || one.position - other.position,
    )
    .slice(0, MOST_LISTED)
    .map(waitOf)
    .filter((wait) => (length += JSON.stringify(wait).length) <= LISTED_LENGTH);
}

function waitOf({ name, until = 0, position, question, child }: Row): Wait {
  if (child) return { type: 'task', name, task: prefixedId('task', child.id) };
  if (!question) return { type: 'time', name, until };
  const schema = question.schema && JSON.stringify(question.schema);
  return { type: 'answer', name, until, position, message: question.message, schema };
}

export function hasQuestion({ waits }: { waits?: Wait[] }): boolean {
  return waits?.[0]?.type === 'answer';
}
