import { contentType as guessType } from 'mime-types';
import pLimit from 'p-limit';
import { pastLimit } from '../runner/execute';
import { ownFailure } from '../runner/failure';
import { isStoreError } from '../store/errors';
import type { ObjectStore } from '../store/objects';
import { folded } from '../store/output-lists';
import { LIMITS } from '../task/limits';
import type { OutputFile, Spec } from '../task/model';
import { outputKey, resultKey } from '../task/storage-keys';
import type { OutputData, OutputOptions } from '../tools/define';

/** What an agent returned, as JSON: here, or in S3. */
export type StoredResult = { text: string } | { key: string };

/** Each later agent's arguments repeat it in the history. */
const INLINE_RESULT_BYTES = 8 * 1024;
/** So that a thousand files do not take a thousand sockets. */
const WRITES_AT_ONCE = 16;

/** What one try of an agent writes. */
export class AgentOutputs {
  private readonly writes = new Map<string, Promise<OutputFile>>();
  private readonly inTurn = pLimit(WRITES_AT_ONCE);
  /** The bytes of a result, or of a list of outputs, that may pass through Temporal. All agents' together fit a payload. */
  private readonly share: number;
  private count = 0;
  private discarded = 0;

  constructor(
    private readonly objects: ObjectStore,
    private readonly spec: Spec,
    private readonly tryId: string,
  ) {
    this.share = LIMITS.valueBytes / (spec.tool?.steps.length ?? 1);
  }

  add(filename: string, data: OutputData, options: OutputOptions, isWhole = false): Promise<void> {
    const write = this.write(filename, data, options, isWhole).catch(blameStore);
    this.writes.set(filename, write);
    return write.then(() => undefined);
  }

  /** For a job that starts again. What it wrote so far never becomes a download. */
  discard(): void {
    this.writes.clear();
    this.discarded = this.count;
  }

  /** Rejects if a write failed, also one that the tool did not wait for. */
  async files(): Promise<OutputFile[]> {
    const files = await Promise.all(this.writes.values());
    const list = JSON.stringify(files);
    if (Buffer.byteLength(list) <= this.share) return files;
    return [await folded(this.objects, this.spec, this.tryId, list).catch(blameStore)];
  }

  async storeResult(text: string, isTaskResult: boolean): Promise<StoredResult> {
    if (isTaskResult || Buffer.byteLength(text) <= Math.min(INLINE_RESULT_BYTES, this.share)) return { text };
    const key = resultKey(this.spec, this.tryId);
    await this.objects.write(key, text, 'application/json').catch(blameStore);
    return { key };
  }

  private async write(
    filename: string,
    data: OutputData,
    { contentType, type = 'data' }: OutputOptions,
    isWhole: boolean,
  ): Promise<OutputFile> {
    if (!/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(filename))
      throw pastLimit('An output’s filename is 1 to 255 characters, without control characters.');
    if (++this.count - this.discarded > LIMITS.outputs)
      throw pastLimit(`An agent writes at most ${LIMITS.outputs} files.`);
    const key = outputKey(this.spec, `${this.tryId}-${this.count}`, filename);
    const mediaType = contentType ?? (guessType(filename.split('/').at(-1) ?? '') || 'application/octet-stream');
    const write = (): Promise<number> => this.objects.write(key, data, mediaType);
    // A stream does not wait for its turn: the tool may feed several from one loop.
    const size = await (isWhole || typeof data === 'string' || data instanceof Uint8Array
      ? this.inTurn(write)
      : write());
    return { filename, key, contentType: mediaType, type, size };
  }
}

function blameStore(error: unknown): never {
  throw isStoreError(error) ? ownFailure(error) : error;
}
