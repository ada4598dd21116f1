import { z } from 'zod';
import { millisecondsOf } from './durations';

export type Environment = Record<string, string | undefined>;

export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

const text = z.string();
const flag = z.stringbool({ error: 'true or false' });
const url = z.url({ protocol: /^https?$/, error: 'an http or https URL' }).transform((all) => all.replace(/\/+$/, ''));
const list = text.transform((all) => all.split(/\s*,\s*/).filter(Boolean));

function whole(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const error = `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ' up'}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
}

function duration(standard: string): z.ZodType<number> {
  const error = 'a duration such as 30s, 15m, 1h or 7d';
  return text
    .default(standard)
    .transform((value) => millisecondsOf(value) || 0)
    .refine((value) => value > 0, { error });
}

/** The forms that a setting can have. A duration is in milliseconds. */
export const setting = { text, flag, url, list, whole, duration };

/**
 * Reads the variables that a schema names. Those of a group in `together` are of no use without each other.
 * An empty variable counts as unset. The error names each wrong setting, but never its value, which may be a secret.
 */
export function readEnvironment<Read>(
  environment: Environment,
  schema: z.ZodType<Read>,
  together: (keyof Read)[][],
): Read {
  const given = Object.entries(environment).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : []));
  const parsed = schema.safeParse(Object.fromEntries(given));
  if (!parsed.success) {
    const faults = parsed.error.issues.map((issue) => `${String(issue.path[0])} takes ${issue.message}.`);
    throw new SettingsError([...new Set(faults)].join('\n'));
  }
  for (const group of together) {
    const missing = group.filter((name) => parsed.data[name] === undefined);
    if (missing.length > 0 && missing.length < group.length) {
      throw new SettingsError(`${missing.join(' and ')} must be set too: ${group.join(', ')} go together.`);
    }
  }
  return parsed.data;
}
