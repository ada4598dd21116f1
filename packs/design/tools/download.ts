import { InputError, invalidField, RefusedUrl, type Fetched, type Platform } from '../../platform';

const ANSWER_MS = 15_000;

/** An address for a message, without its query, which may hold a signature. */
export function shown(url: string): string {
  return url.replace(/[?#].*/s, '').slice(0, 200);
}

/** Whether a server that gave this status may answer better on another try. */
export function isTransient(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** Refuses a request whose URL may not be fetched. */
export async function vetUrl(http: Platform['http'], field: string, url: string): Promise<void> {
  await http.vet(url).catch((error: unknown) => {
    throw error instanceof RefusedUrl ? invalidField(field, error.message) : error;
  });
}

/** A user's URL. What another try cannot mend is an InputError; a timeout, a 429 or a 5xx is left to be retried. */
export async function download(
  http: Platform['http'],
  url: string,
  options: { maxBytes: number; signal: AbortSignal; accept?: string; timeoutMs?: number },
): Promise<Fetched> {
  let fetched: Fetched;
  try {
    fetched = await http.get(url, { timeoutMs: ANSWER_MS, ...options });
  } catch (error) {
    options.signal.throwIfAborted();
    if (error instanceof RefusedUrl) throw new InputError(error.message, 'URL_REFUSED');
    const { code, message }: { code?: unknown; message?: unknown } = Object(error);
    if (code === 'ENOTFOUND') throw new InputError(`The host of ${shown(url)} does not exist.`, 'URL_UNAVAILABLE');
    throw new Error(`${shown(url)} could not be read: ${String(message || code)}`, { cause: error });
  }
  const { status } = fetched;
  if (status >= 200 && status < 300) return fetched;
  const message = `${shown(url)} answered ${status}.`;
  throw isTransient(status) ? new Error(message) : new InputError(message, 'URL_UNAVAILABLE');
}
