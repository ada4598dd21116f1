import { isDataUri, readDataUri } from '../../infra/data-uri';
import { messageOf } from '../../infra/errors';
import { RefusedUrl, type GuardedHttp } from '../../infra/guarded-http';
import { FILE_TOO_LARGE } from '../../task/input-files';
import { byteSize } from '../../task/limits';

/** The fault is the source's, and not Taskyard's. */
export class SourceFault extends Error {
  constructor(
    message: string,
    /** Another try may end otherwise. */
    readonly isTemporary = false,
    readonly code = 'FILE_UNAVAILABLE',
  ) {
    super(message);
  }
}

export interface Source {
  contentType?: string | null;
  body: Uint8Array | AsyncIterable<Uint8Array>;
}

interface Terms {
  maxBytes: number;
  declaredSize?: number;
  /** Aborts with a `SourceFault` or with the activity's cancellation, and when the source is no longer needed. */
  stop: AbortController;
}

const SILENCE_MS = 30_000;

const tooLarge = (maxBytes: number): SourceFault =>
  new SourceFault(`It is larger than the limit of ${byteSize(maxBytes)}.`, false, FILE_TOO_LARGE);

/** A file's bytes, which end with an error as soon as they pass the limit. */
export async function openSource(http: GuardedHttp, url: string, terms: Terms): Promise<Source> {
  if (isDataUri(url)) {
    const { bytes, contentType } = readDataUri(url);
    return { body: bytes, contentType };
  }
  const { status, contentType, size = 0, body } = await heard(http.open(url, terms.stop.signal), terms);
  // 206 is a part of the file.
  if (status >= 300 || status === 206) {
    const isTemporary = status >= 500 || status === 408 || status === 429;
    throw new SourceFault(`The source answered with the status ${status}.`, isTemporary);
  }
  if (size > terms.maxBytes) throw tooLarge(terms.maxBytes);
  return { contentType, body: counted(body[Symbol.asyncIterator](), terms) };
}

async function* counted(chunks: AsyncIterator<Uint8Array, undefined>, terms: Terms): AsyncGenerator<Uint8Array> {
  const { maxBytes, declaredSize } = terms;
  let size = 0;
  for (let chunk; (chunk = (await heard(chunks.next(), terms)).value);) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(maxBytes);
    yield chunk;
  }
  if (size !== (declaredSize ?? size))
    throw new SourceFault(`It has ${size} bytes, and \`size_bytes\` says ${declaredSize}.`);
}

/** Only the wait for the source counts as silence, and not that for S3. */
async function heard<Value>(step: Promise<Value>, { stop }: Terms): Promise<Value> {
  const fault = (): SourceFault => new SourceFault(`The source was silent for ${SILENCE_MS / 1000} s.`, true);
  const silence = setTimeout(() => stop.abort(fault()), SILENCE_MS);
  try {
    return await step;
  } catch (error) {
    stop.signal.throwIfAborted();
    if (error instanceof RefusedUrl) throw new SourceFault(error.message);
    throw new SourceFault(`The transfer failed (${messageOf(error)}).`, true);
  } finally {
    clearTimeout(silence);
  }
}
