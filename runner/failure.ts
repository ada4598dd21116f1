import { inspect } from 'node:util';
import { messageOf } from '../infra/errors';
import { builtFile } from '../infra/package-files';
import { OWN_FAILURE } from '../task/life-rules';
import { LIMITS } from '../task/limits';
import { maskText } from '../task/mask';
import { Problem } from '../task/problem';
import { cut } from '../task/text';
import { InputError } from '../tools/errors';

/** Why a job failed, as plain data. Only an operator sees `stack`. */
export interface Failure {
  code: string;
  message: string;
  retryable: boolean;
  stack: string;
}

/** Carries a failure from one process to the other. */
export class JobError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

const LONGEST_STACK = 15_000;
const MOST_CAUSES = 8;
/** Frames that are the same in every failure. */
const PLUMBING = [
  builtFile('runner/'),
  builtFile('host/'),
  'node:internal/',
  'node:async_hooks',
  'node:events',
  '/node_modules/jiti/',
];

/** By name, since the tool may have loaded another copy of the package. */
const FINAL_ERRORS = ['InputError', 'NoAnswer', 'ChildFailed'];

const originals = new WeakMap<Error, Failure>();

/** Has the copy of a stored error fail a job as the error itself would have, with its code and its causes. */
export function standingFor(failure: Failure, copy: Error): Error {
  originals.set(copy, failure);
  return Object.assign(copy, { stack: failure.stack });
}

/** Fails a job that has passed a limit or broken a rule. Another attempt would do so again. */
export const pastLimit = (message: string): InputError => new InputError(message, 'AGENT_ERROR');

/** The failure of a tool's code. */
export function failureOf(error: unknown): Failure {
  try {
    if (error instanceof JobError) return error.failure;
    const original = error instanceof Error ? originals.get(error) : undefined;
    if (original?.message === messageOf(error)) return original;
    const texts = { message: maskText(cut(messageOf(error), LIMITS.messageLength)), stack: stackOf(error) };
    if (error instanceof Error && FINAL_ERRORS.includes(error.name) && 'code' in error)
      return { ...texts, code: String(error.code), retryable: false };
    if (error instanceof Problem && error.reason === 'validation_failed')
      return { ...texts, code: 'INVALID_INPUT', retryable: false };
    return { ...texts, code: 'AGENT_ERROR', retryable: true };
  } catch {
    return plainFailure('The tool threw a value that cannot be written as text.');
  }
}

/** What went wrong in Taskyard's own work for a job. Unless it is a refusal of what the job was given, nobody pays. */
export function ownFailure(error: unknown): JobError {
  if (error instanceof JobError) return error;
  const failure = failureOf(error);
  return new JobError(failure.retryable ? { ...failure, code: OWN_FAILURE } : failure);
}

export function plainFailure(message: string, details = ''): Failure {
  const stack = maskText(cut(`${message}\n${details}`.trim(), LONGEST_STACK));
  return { code: 'AGENT_ERROR', message, retryable: true, stack };
}

/** The failure, with a few words in front that say how it came about. */
export function introduced(words: string, failure: Failure): Failure {
  return { ...failure, message: `${words}: ${failure.message}`, stack: `${words}: ${failure.stack}` };
}

/** The error's stack, and then those of its causes. */
function stackOf(error: unknown): string {
  const chain = new Set([error]);
  for (const one of chain) {
    if (!(one instanceof Error)) continue;
    const causes: unknown[] = [one.cause, ...(one instanceof AggregateError ? one.errors : [])];
    for (const cause of causes) if (cause !== undefined && chain.size <= MOST_CAUSES) chain.add(cause);
  }
  const share = Math.floor(LONGEST_STACK / chain.size);
  return maskText([...chain].map((one) => cut(ownStackOf(one, share / 2), share)).join('\nCaused by: '));
}

function ownStackOf(error: unknown, longestHead: number): string {
  if (!(error instanceof Error)) return typeof error === 'string' ? error : inspect(error);
  const frames = String(error.stack)
    .split('\n')
    .filter((line) => /^ {4}at /.test(line) && !PLUMBING.some((place) => line.includes(place)));
  return [cut(`${error.name}: ${error.message}`, longestHead), ...frames].join('\n');
}
