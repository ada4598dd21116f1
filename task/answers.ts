import { z } from 'zod';
import { stands, type Question, type Row, type Rows } from './journal';
import { isObject } from './json';
import { byteSize, LIMITS } from './limits';
import type { Status } from './model';
import { invalidField, Problem } from './problem';
import { isTerminal } from './states';
import { cut } from './text';
import { validate } from './validate';

/** Of a step, a wait or a charge. */
export const rowName = z
  .string()
  .refine(
    (name) => name !== '' && name.length <= 2 * LIMITS.nameLength && [...name].length <= LIMITS.nameLength,
    `A name is a text of 1 to ${LIMITS.nameLength} characters.`,
  )
  .transform((name) => cut(name, Infinity));

export const answerBody = z.strictObject({
  value: z.unknown().refine((value) => value !== undefined, 'Give the answer, as any JSON value.'),
});

export interface Reply {
  name: string;
  /** JSON. */
  text: string;
  hash: string;
}

/** What an answer is to its task. A question that it `answers` is open; one that it `repeats` has it already. */
export type Verdict = { is: 'early' } | { is: 'answers' | 'repeats'; row: Row };

/** Throws the Problem if the answer cannot be taken. */
export function judge(rows: Rows, status: Pick<Status, 'state' | 'reopenings'>, { name, text, hash }: Reply): Verdict {
  const { state, reopenings: life = 0 } = status;
  const refused = (message: string): Problem => new Problem('invalid_state', message, { state });
  // Agents run one after another, so of their questions of one name only the last can be open.
  const asked = rows.where((row) => row.type === 'ask' && row.name === name).at(-1);
  const early = rows.get({ type: 'answer', name });
  const first = early?.status === 'open' ? early : asked?.status === 'succeeded' ? asked : undefined;
  if (first?.hash === hash) return { is: 'repeats', row: first };
  if (first) throw refused(`The question ${JSON.stringify(name)} has another answer already.`);
  if (asked && stands(asked, { life, attempt: 0 }))
    throw refused(`The question ${JSON.stringify(name)} has timed out.`);
  if (isTerminal(state)) throw refused('The task has ended, and takes no more answers.');

  if (asked?.status === 'open') {
    if (asked.hash === hash && asked.misfit) throw misfitOf(asked.misfit);
    checkFit(asked.question, text);
    return { is: 'answers', row: asked };
  }
  if (rows.where((row) => row.type === 'answer' && row.status === 'open').length >= LIMITS.earlyAnswers)
    throw refused(`The task keeps at most ${LIMITS.earlyAnswers} answers to questions that it has not asked yet.`);
  return { is: 'early' };
}

export function misfitOf(message: string): Problem {
  return new Problem('validation_failed', message, { fields: [{ field: 'value', code: 'invalid_value', message }] });
}

export function checkSize(text: string): void {
  if (Buffer.byteLength(text) <= LIMITS.valueBytes) return;
  throw invalidField('value', `An answer is at most ${byteSize(LIMITS.valueBytes)}.`, 'too_large');
}

/** The tool checks each answer again, by the schema that this one was made from. So what is in doubt here passes. */
function checkFit(question: Question | undefined, text: string): void {
  if (!question?.schema) return;
  let schema: z.ZodType;
  try {
    schema = z.fromJSONSchema(JSON.parse(JSON.stringify(question.schema), withoutFormat));
  } catch {
    return;
  }
  validate(schema, JSON.parse(text), { path: ['value'] });
}

/** A format's name leaves its options out, such as whether a time may have an offset. Its pattern has them. */
function withoutFormat(_: string, part: unknown): unknown {
  if (isObject(part) && part.type === 'string') delete part.format;
  return part;
}
