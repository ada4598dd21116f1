import { messageOf } from '../infra/errors';
import { nestsTooDeep } from '../task/json';
import { byteSize, LIMITS } from '../task/limits';
import { pastLimit } from './failure';

const tooDeep = (what: string): Error =>
  pastLimit(`${what} nests deeper than the limit of ${LIMITS.resultDepth} levels.`);

/** Undefined for what JSON leaves out. `what` names the value in an error. */
export function jsonOf(what: string, value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch (error) {
    if (error instanceof RangeError && /call stack/.test(error.message)) throw tooDeep(what);
    throw pastLimit(`${what} cannot be written as JSON: ${messageOf(error)}`);
  }
}

export function checkLimits(what: string, json: string, mostBytes: number): void {
  const size = Buffer.byteLength(json);
  if (size > mostBytes)
    throw pastLimit(`${what} is ${size} bytes, past the limit of ${byteSize(mostBytes)}. Larger data goes in files.`);
  if (nestsTooDeep(json)) throw tooDeep(what);
}
