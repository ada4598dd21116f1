import { contentType as guessType } from 'mime-types';
import pLimit from 'p-limit';
import { messageOf } from '../infra/errors';
import type { ObjectStore } from '../store/objects';
import { folded } from '../store/output-lists';
import { nestsTooDeep } from '../task/json';
import { byteSize, LIMITS } from '../task/limits';
import type { OutputFile, Spec } from '../task/model';
import { outputKey, resultKey } from '../task/storage-keys';
import { InputError, type OutputData, type OutputOptions } from '../tools/define';
import { readingStored } from './agent-inputs';

/** What an agent returned, as JSON: here, or in S3. */
export type StoredResult = { text: string } | { key: string };

/** Each later agent's arguments repeat it in the history. */
const INLINE_RESULT_BYTES = 8 * 1024;
/** So that a thousand files do not take a thousand sockets. */
const WRITES_AT_ONCE = 16;

const refused = (message: string): InputError => new InputError(message, 'AGENT_ERROR');
const tooDeep = (): InputError => refused(`The result nests deeper than the limit of ${LIMITS.resultDepth} levels.`);

/** What one try of an agent writes. */
export class AgentOutputs {
  private readonly writes = new Map<string, Promise<OutputFile>>();
  private readonly inTurn = pLimit(WRITES_AT_ONCE);
  /** The bytes of a result, or of a list of outputs, that may pass through Temporal. All agents' together fit a payload. */
  private readonly share: number;
  private count = 0;

  constructor(
    private readonly objects: ObjectStore,
    private readonly spec: Spec,
    private readonly tryId: string,
  ) {
    this.share = LIMITS.valueBytes / (spec.tool?.steps.length ?? 1);
  }

  add(filename: string, data: OutputData, options: OutputOptions = {}): Promise<void> {
    const write = this.write(filename, data, options);
    this.writes.set(filename, write);
    const done = write.then(() => undefined);
    // A tool that does not wait for the write must not bring the worker down with it. `files` reports the failure.
    done.catch(() => undefined);
    return done;
  }

  async files(): Promise<OutputFile[]> {
    const files = await Promise.all(this.writes.values());
    const list = JSON.stringify(files);
    return Buffer.byteLength(list) <= this.share ? files : [await folded(this.objects, this.spec, this.tryId, list)];
  }

  /** The task's own result goes into its envelope, so it has limits. An agent's may be of any size. */
  async storeResult(value: unknown, isTaskResult: boolean): Promise<StoredResult> {
    const text = asJson(value);
    const size = Buffer.byteLength(text);
    if (isTaskResult && size > LIMITS.valueBytes) {
      throw refused(
        `The result is ${size} bytes, past the limit of ${byteSize(LIMITS.valueBytes)}. Larger data goes in files.`,
      );
    }
    if (isTaskResult && nestsTooDeep(text)) throw tooDeep();
    if (isTaskResult || size <= Math.min(INLINE_RESULT_BYTES, this.share)) return { text };
    const key = resultKey(this.spec, this.tryId);
    await this.objects.write(key, text, 'application/json');
    return { key };
  }

  private async write(
    filename: string,
    data: OutputData,
    { contentType, type = 'data' }: OutputOptions,
  ): Promise<OutputFile> {
    if (!/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(filename))
      throw refused('An output’s filename is 1 to 255 characters, without control characters.');
    if (++this.count > LIMITS.outputs) throw refused(`An agent writes at most ${LIMITS.outputs} files.`);
    const key = outputKey(this.spec, `${this.tryId}-${this.count}`, filename);
    const mediaType = contentType ?? (guessType(filename.split('/').at(-1) ?? '') || 'application/octet-stream');
    const write = (): Promise<number> => this.objects.write(key, data, mediaType);
    // A stream does not wait for its turn: the tool may feed several from one loop.
    const size = await (typeof data === 'string' || data instanceof Uint8Array ? this.inTurn(write) : write());
    return { filename, key, contentType: mediaType, type, size };
  }
}

export async function readResult(
  objects: ObjectStore,
  agent: string,
  result: StoredResult,
  signal: AbortSignal,
): Promise<unknown> {
  if ('text' in result) return JSON.parse(result.text);
  return JSON.parse((await readingStored(`The result of ${agent}`, () => objects.read(result, signal))).toString());
}

function asJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'null';
  } catch (error) {
    if (error instanceof RangeError && /call stack/.test(error.message)) throw tooDeep();
    throw refused(`The result cannot be written as JSON: ${messageOf(error)}`);
  }
}
