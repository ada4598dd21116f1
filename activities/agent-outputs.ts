import { contentType as guessType } from 'mime-types';
import pLimit from 'p-limit';
import { ownFailure } from '../runner/failure';
import type { FileOptions } from '../runner/job';
import { checkOutput, checkOutputCount } from '../runner/output-rules';
import { WrittenFiles } from '../runner/written-files';
import { isStoreError } from '../store/errors';
import type { ObjectStore } from '../store/objects';
import { folded } from '../store/output-lists';
import type { OutputFile } from '../task/files';
import type { Stored } from '../task/journal';
import { LIMITS } from '../task/limits';
import type { Spec } from '../task/model';
import { outputKey, resultKey } from '../task/storage-keys';
import type { OutputData, OutputOptions } from '../tools/context';

/** Each later agent's arguments repeat it in the history. */
const INLINE_RESULT_BYTES = 8 * 1024;
/** So that a thousand files do not take a thousand sockets. */
const WRITES_AT_ONCE = 16;

/** What one try of an agent writes. */
export class AgentOutputs {
  readonly written = new WrittenFiles();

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

  add(filename: string, data: OutputData, { batch, ...options }: FileOptions, isWhole = false): Promise<void> {
    const write = this.write(filename, data, options, isWhole).catch(blameStore);
    this.written.add(filename, batch, write);
    return write.then(() => undefined);
  }

  /** For a job that starts again. What it wrote so far never becomes a download. */
  discard(): void {
    this.written.clear();
    this.discarded = this.count;
  }

  async files(ofSteps: OutputFile[]): Promise<OutputFile[]> {
    const files = await this.written.after(ofSteps);
    checkOutputCount(files.length);
    const list = JSON.stringify(files);
    if (Buffer.byteLength(list) <= this.share) return files;
    return [await folded(this.objects, this.spec, this.tryId, list).catch(blameStore)];
  }

  /** One that holds a secret stays out of Temporal's history. */
  async storeResult(
    text: string,
    { isTaskResult, hasSecret }: Record<'isTaskResult' | 'hasSecret', boolean>,
  ): Promise<Stored> {
    const isShort = Buffer.byteLength(text) <= Math.min(INLINE_RESULT_BYTES, this.share);
    if (isTaskResult || (isShort && !hasSecret)) return { text };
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
    checkOutput(filename, ++this.count - this.discarded);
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
