import type { z } from 'zod';
import { Problem, type Reason } from './problem';
import { cut } from './text';

const MOST_FIELDS_NAMED = 20;
/** Both may quote what was sent, which can be as large as a message to Temporal. */
const LONGEST_TEXT = 1000;

/** The value as the schema parses it, or a Problem that names each field at fault, under `path`. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  { path = [], reason = 'validation_failed' }: { path?: string[]; reason?: Reason } = {},
): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const fields = parsed.error.issues.slice(0, MOST_FIELDS_NAMED).map((issue) => ({
    field: cut([...path, ...issue.path.map(String)].join('.'), LONGEST_TEXT) || 'body',
    code: issue.code,
    message: cut((issue.code === 'invalid_key' && issue.issues[0]?.message) || issue.message, LONGEST_TEXT),
  }));
  throw new Problem(reason, fields.map(({ field, message }) => `${field}: ${message}`).join('; '), { fields });
}
