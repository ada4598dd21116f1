import { runInNewContext } from 'node:vm';
import { InputError } from '../../platform';

const LONGEST_MS = 30_000;

/** Cuts a parser off. A stranger's page that is built to keep one busy would hold a runner until the task times out. */
export function parsedInTime<Result>(what: string, parse: () => Result, timeout = LONGEST_MS): Result {
  try {
    return runInNewContext('parse()', { parse }, { timeout });
  } catch (error) {
    const isLate =
      typeof error === 'object' && error && 'code' in error && error.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw isLate
      ? new InputError(`${what} takes more than the limit of ${timeout / 1000} s to read.`, 'TOO_LARGE')
      : error;
  }
}
