import { allowManyListeners } from './runtime';

/** What the jobs of `together` share. */
export interface Group {
  /** Aborts when the group is over, in whichever way. */
  signal: AbortSignal;
  /** Ends the group with this error. */
  fail(error: unknown): void;
}

/** Runs work that has several jobs at once. It is over at the first failure or abort, and leaves no job behind. */
export async function together<Result>(
  outer: AbortSignal | undefined,
  work: (group: Group) => Promise<Result>,
): Promise<Result> {
  outer?.throwIfAborted();
  // Not `AbortSignal.any`, which on Node 20 keeps every dependent of a long-lived signal in memory.
  const over = new AbortController();
  const { signal } = over;
  const abort = (): void => over.abort(outer?.reason);
  outer?.addEventListener('abort', abort);
  // Each question that is being answered listens.
  allowManyListeners(signal);
  try {
    return await new Promise<Result>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      work({ signal, fail: reject }).then(resolve, reject);
    });
  } finally {
    outer?.removeEventListener('abort', abort);
    over.abort();
  }
}
