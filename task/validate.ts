import type { z } from 'zod';
import { Problem, type Reason } from './problem';
import { cut } from './text';

const MOST_FIELDS_NAMED = 20;
/** Both may quote what was sent, which can be as large as a message to Temporal. */
const LONGEST_TEXT = 1000;

interface Place {
  path?: string[];
  reason?: Reason;
}

/** The value as the schema parses it, or a Problem that names each field at fault, under `path`. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown, place?: Place): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw problemOf(parsed.error, place);
}

export function problemOf({ issues }: z.ZodError, { path = [], reason = 'validation_failed' }: Place = {}): Problem {
  const fields = issues.slice(0, MOST_FIELDS_NAMED).map((issue) => ({
    field: cut([...path, ...issue.path.map(String)].join('.'), LONGEST_TEXT) || 'body',
    code: issue.code,
    message: cut((issue.code === 'invalid_key' && issue.issues[0]?.message) || issue.message, LONGEST_TEXT),
  }));
  return new Problem(reason, fields.map(({ field, message }) => `${field}: ${message}`).join('; '), { fields });
}
