import { TaskyardError } from './error';

export interface RetryOptions {
  retries: number;
  signal?: AbortSignal;
  onRetry?(error: TaskyardError): void;
}

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5000;

/** Rejects with the signal's own reason. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      if (signal?.aborted) reject(signal.reason);
      else resolve();
    };
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
  });
}

/** Repeats an attempt while it fails for a temporary reason. */
export async function retrying<Result>(
  { retries, signal, onRetry }: RetryOptions,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof TaskyardError && error.temporary) || failures >= retries) throw error;
      onRetry?.(error);
      // The jitter keeps clients that failed together from returning together.
      const backoff = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** failures) * (0.75 + Math.random() / 2);
      await pause(Math.max(backoff, error.retryAfterMs ?? 0), signal);
    }
  }
}
