import type { Deed } from '../../task/deeds';
import type { OutputData, ProgressReport } from '../../tools/context';
import type { FromJob, Piece, ToJob } from '../channel';
import { failureOf, JobError, type Failure } from '../failure';
import type { FileOptions, News, Outlets, Want } from '../job';

/** Smaller data goes with its output's message. */
const INLINE_BYTES = 64 * 1024;
const PIECE_BYTES = 512 * 1024;
/** A few reports go out at once, since the tool may block next. Of a flood, only the latest follows. */
const REPORTS_AT_ONCE = 10;
const REPORT_WINDOW_MS = 250;

interface OpenFile {
  pieces?: AsyncGenerator<Uint8Array, undefined>;
  next?: Promise<Piece>;
  resolve(): void;
  reject(error: unknown): void;
  /** What the tool's own stream threw. */
  error?: unknown;
}

/** A job's outlets in a runner: messages to the worker, which alone writes to S3 and MongoDB. */
export class RemoteOutlets implements Outlets {
  private readonly files = new Map<number, OpenFile>();
  private fileCount = 0;
  private readonly fetches = new Map<number, { resolve(text: string): void; reject(error: unknown): void }>();
  private fetchCount = 0;
  private listener?: (news: News) => void;
  private refusal?: { error: unknown };
  private window = { since: -Infinity, reports: 0 };
  private heldBack?: ProgressReport;

  constructor(
    private readonly id: number,
    private readonly send: (message: FromJob) => void,
  ) {}

  holdWorkdir(): void {
    this.send({ type: 'workdir', id: this.id });
  }

  tell(deed: Deed): void {
    this.send({ type: 'deed', id: this.id, deed });
  }

  fetch(want: Want): Promise<string> {
    if (this.refusal) return Promise.reject(this.refusal.error);
    const number = ++this.fetchCount;
    this.send({ type: 'fetch', id: this.id, number, want });
    return new Promise((resolve, reject) => this.fetches.set(number, { resolve, reject }));
  }

  listen(listener: (news: News) => void): void {
    this.listener = listener;
  }

  hear(message: Exclude<ToJob, { type: 'start' | 'abort' }>): void {
    switch (message.type) {
      case 'pull':
        return void this.pull(message.file);
      case 'written':
        return this.written(message.file, message.failure);
      case 'news':
        return this.listener?.(message.news);
      case 'fetched':
        if ('text' in message) this.fetches.get(message.number)?.resolve(message.text);
        else this.fetches.get(message.number)?.reject(new JobError(message.failure));
        this.fetches.delete(message.number);
    }
  }

  progress(report: ProgressReport): void {
    const { heldBack } = this;
    const now = performance.now();
    if (now - this.window.since > REPORT_WINDOW_MS) this.window = { since: now, reports: 0 };
    this.heldBack = {
      ...report,
      percent: Math.max(report.percent, heldBack?.percent ?? 0),
      step: report.step ?? heldBack?.step,
    };
    if (++this.window.reports <= REPORTS_AT_ONCE) this.sendProgress();
    else if (!heldBack) setTimeout(() => this.sendProgress(), REPORT_WINDOW_MS);
  }

  output(filename: string, data: OutputData, options: FileOptions): Promise<void> {
    if (this.refusal) return Promise.reject(this.refusal.error);
    const file = ++this.fileCount;
    const isWhole = typeof data === 'string' || data instanceof Uint8Array;
    const inline = isWhole && data.length <= INLINE_BYTES ? data : undefined;
    return new Promise((resolve, reject) => {
      this.send({ type: 'output', id: this.id, file, filename, options, data: inline, isWhole });
      const open: OpenFile = {
        resolve,
        reject,
        pieces: inline === undefined ? inPieces(isWhole ? [data] : data) : undefined,
      };
      this.files.set(file, open);
      // A stream that fails with no reader would throw outside of `output`.
      if (!isWhole) open.next = nextPiece(open);
    });
  }

  private async pull(file: number): Promise<void> {
    const open = this.files.get(file);
    if (!open) return;
    const { next = nextPiece(open) } = open;
    open.next = undefined;
    this.send({ type: 'piece', id: this.id, file, ...(await next) });
  }

  private written(file: number, failure?: Failure): void {
    const open = this.files.get(file);
    if (failure) this.refuse(file, open?.error ?? new JobError(failure));
    else open?.resolve();
    this.files.delete(file);
  }

  /** The worker no longer serves this job. */
  refuseAll(error: unknown): void {
    this.refusal ??= { error };
    for (const file of this.files.keys()) this.refuse(file, error);
    this.files.clear();
    for (const { reject } of this.fetches.values()) reject(error);
    this.fetches.clear();
    this.listener = undefined;
  }

  private refuse(file: number, error: unknown): void {
    const open = this.files.get(file);
    open?.pieces?.return(undefined).catch(() => undefined);
    open?.reject(error);
  }

  private sendProgress(): void {
    if (this.heldBack) this.send({ type: 'progress', id: this.id, report: this.heldBack });
    this.heldBack = undefined;
  }
}

async function nextPiece(open: OpenFile): Promise<Piece> {
  try {
    return { bytes: (await open.pieces?.next())?.value };
  } catch (error) {
    open.error = error;
    return { failure: failureOf(error) };
  }
}

/** Joins small chunks and splits large ones. */
async function* inPieces(
  chunks: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
): AsyncGenerator<Uint8Array, undefined> {
  let gathered: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    if (!(bytes instanceof Uint8Array)) throw new TypeError('An output is text, bytes, or a stream of those.');
    for (let from = 0; from < bytes.length; from += PIECE_BYTES) {
      // A copy, since the tool may fill its buffer again.
      const part = Buffer.from(bytes.subarray(from, from + PIECE_BYTES));
      gathered.push(part);
      if ((size += part.length) < PIECE_BYTES) continue;
      yield Buffer.concat(gathered);
      [gathered, size] = [[], 0];
    }
  }
  if (size > 0) yield Buffer.concat(gathered);
  return undefined;
}
