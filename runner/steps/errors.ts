import type { Row, StoredError } from '../../task/journal';
import type { JsonObject } from '../../task/json';
import { mask } from '../../task/mask';
import type { SecretMask } from '../../task/secret-mask';
import { cut } from '../../task/text';
import { ChildFailed, InputError, NoAnswer } from '../../tools/errors';
import { failureOf, standingFor } from '../failure';

const BUILT_IN = [TypeError, RangeError, SyntaxError, ReferenceError, URIError];
const MOST_FIELDS = 20;
const LONGEST_FIELD = 1000;

/** What a replay can know of an error: its name, its message, and those of its fields that are texts, numbers or booleans. */
export function storedErrorOf(error: unknown, secrets: SecretMask): StoredError {
  const failure = secrets.failure(failureOf(error));
  if (!(error instanceof Error)) return failure;
  const plain = (text: string): string => cut(secrets.text(text), LONGEST_FIELD);
  const fields: JsonObject = {};
  for (const [name, { value, enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(error))) {
    if (!enumerable || ['name', 'message', 'stack'].includes(name) || Object.keys(fields).length >= MOST_FIELDS)
      continue;
    if (typeof value === 'string') fields[name] = plain(value);
    else if (typeof value === 'number' || typeof value === 'boolean') fields[name] = value;
  }
  return { ...failure, name: plain(String(error.name)), fields: mask(fields) };
}

/** The same in the run in which the row failed as in every replay. `text` is the envelope of a child. */
export function copyOfError({ type, name: rowName, error }: Row, text?: string): Error {
  const { name = 'Error', message = '', code = 'AGENT_ERROR', retryable = true, stack, fields } = error ?? {};
  if (type === 'ask') return new NoAnswer(message, rowName);
  if (type === 'call' && text !== undefined) return new ChildFailed(message, JSON.parse(text));
  const copy =
    name === 'InputError'
      ? new InputError(message, code)
      : new (BUILT_IN.find((one) => one.name === name) ?? Error)(message);
  if (copy.name !== name) Object.defineProperty(copy, 'name', { value: name, writable: true, configurable: true });
  return standingFor({ code, message, retryable, stack: stack ?? message }, Object.assign(copy, fields));
}
