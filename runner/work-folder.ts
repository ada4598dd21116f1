import { mkdirSync } from 'node:fs';
import { ownFailure } from './failure';

export function makeWorkFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw ownFailure(unusableWorkFolder(error));
  }
}

/** A caller reads the message, so it has the system's code and not the path. */
export function unusableWorkFolder(cause: unknown): Error {
  const code = cause instanceof Error && 'code' in cause ? String(cause.code) : 'unknown';
  const fault = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code) ? 'is full' : 'cannot be written';
  return new Error(`The worker’s work folder ${fault} (${code}).`, { cause });
}
