import { randomUUID } from 'node:crypto';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { messageOf } from '../../infra/errors';
import { mediaTypeOf } from '../../store/file-urls';
import type { TaskEvent } from '../../task/events';
import type { InputFile } from '../../task/files';
import { sizeLimit } from '../../task/input-files';
import { OWN_FAILURE } from '../../task/life-rules';
import { aboutTask } from '../../task/log';
import { maskUrl } from '../../task/mask';
import type { Spec, TaskError } from '../../task/model';
import { fetchFolder } from '../../task/storage-keys';
import { cut } from '../../task/text';
import { whileBeating, type Needs } from '../context';
import { FetchSlots } from './slots';
import { openSource, SourceFault } from './source';

export type Fetching = TaskEvent<'file-fetched' | 'file-unavailable'>;

/** A heartbeat's answer is how a copy hears of a cancel. */
const BEAT_MS = 1000;
const BUSY_STEP_MS = 250;
const LONGEST_BUSY_MS = 15_000;

/** Makes the activity that tries once to copy a file from its URL to S3. Temporal's own retries are no tries of the source. */
export function fileFetcher(needs: Needs): (spec: Spec, file: InputFile) => Promise<Fetching> {
  const slots = new FetchSlots();
  return async (spec, file) => {
    const { info } = Context.current();
    const release = slots.take(spec.account.id);
    if (!release) {
      const nextRetryDelay = Math.ceil(Math.min(LONGEST_BUSY_MS, info.attempt * BUSY_STEP_MS) * (0.5 + Math.random()));
      throw ApplicationFailure.create({ message: 'Many files are being fetched.', category: 'BENIGN', nextRetryDelay });
    }
    const everyMs = Math.min(BEAT_MS, spec.timeouts.heartbeat / 3);
    return whileBeating(() => tryCopy(needs, spec, file), everyMs).finally(release);
  };
}

async function tryCopy(needs: Needs, spec: Spec, file: InputFile): Promise<Fetching> {
  const { objects } = needs.store;
  const { info, cancellationSignal } = Context.current();
  const folder = fetchFolder(spec, file.name);
  const own = `${folder}${randomUUID()}/`;
  try {
    // The parts that a worker left when it died. Not whole objects: this try may be the stale one.
    if (info.attempt > 1) await objects.removeUnfinished(folder);
    return { type: 'file-fetched', file: await copy(needs, spec, file, `${own}${file.name}`) };
  } catch (error) {
    // Retention removes what this cannot.
    await objects.removeFolder(own).catch(() => undefined);
    cancellationSignal.throwIfAborted();
    if (!(error instanceof SourceFault))
      needs.log.warn({ ...aboutTask(spec), err: error }, 'S3 did not take a file from a URL');
    return { type: 'file-unavailable', error: errorOf(file, error) };
  }
}

async function copy(
  { http, store }: Needs,
  spec: Spec,
  { url = '', ...file }: InputFile,
  key: string,
): Promise<InputFile> {
  const { cancellationSignal } = Context.current();
  const { upload: limitMs } = spec.timeouts;
  const stop = new AbortController();
  const cancel = (): void => stop.abort(cancellationSignal.reason);
  const late = setTimeout(() => stop.abort(new SourceFault(`It did not arrive within ${limitMs / 1000} s.`)), limitMs);
  cancellationSignal.addEventListener('abort', cancel);
  try {
    cancellationSignal.throwIfAborted();
    const maxBytes = sizeLimit(spec, file.name) ?? 0;
    const source = await openSource(http, url, { maxBytes, declaredSize: file.declaredSize, stop });
    const contentType = file.contentType ?? mediaTypeOf(source.contentType);
    await store.objects.write(key, source.body, contentType ?? 'application/octet-stream');
    const found = await store.objects.head({ key });
    if (!found) throw new Error('The copy is not there.');
    return { ...file, key, contentType, found };
  } finally {
    clearTimeout(late);
    cancellationSignal.removeEventListener('abort', cancel);
    stop.abort();
  }
}

function errorOf({ name, url = '' }: InputFile, error: unknown): TaskError {
  const files = [name];
  if (!(error instanceof SourceFault)) {
    const message = `The file "${name}" could not be written to S3 (${messageOf(error)}).`;
    return { code: OWN_FAILURE, message, retryable: true, files };
  }
  const message = `The file "${name}" could not be fetched from ${cut(maskUrl(url), 300)}. ${error.message}`;
  return { code: error.code, message, retryable: error.isTemporary, files };
}
