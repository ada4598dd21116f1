import { LIMITS } from '../task/limits';
import { pastLimit } from './failure';

export function checkOutputCount(count: number): void {
  if (count > LIMITS.outputs) throw pastLimit(`An agent writes at most ${LIMITS.outputs} files.`);
}

/** For the nth file of a run. */
export function checkOutput(filename: string, nth: number): void {
  if (!/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(filename))
    throw pastLimit('An output’s filename is 1 to 255 characters, without control characters.');
  checkOutputCount(nth);
}
