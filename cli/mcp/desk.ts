import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Desk, Downloads, Order } from '../../api/mcp/desk';
import { messageOf, TaskyardError } from '../../client/error';
import type { Envelope, FileByUrl, Taskyard, ToolDescription } from '../../client/index';
import { parseId } from '../../task/ids';
import { isFileUrl } from '../../task/input-files';
import { invalidField, noSuchTask, Problem, type Reason } from '../../task/problem';
import { checkFile } from '../tasks/request';

const REASONS: Record<number, Reason> = { 404: 'not_found', 409: 'invalid_state', 422: 'validation_failed' };

function problemOf(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (!(error instanceof TaskyardError)) return new Problem('unavailable', messageOf(error));
  const reason = error.temporary ? 'unavailable' : (REASONS[error.status] ?? 'invalid_request');
  return new Problem(reason, error.message, {}, error.code);
}

function sourceOf(key: string, text: string): string | FileByUrl {
  if (isFileUrl(text)) return { url: text };
  try {
    // No shell has seen it.
    const file = /^file:/i.test(text)
      ? fileURLToPath(text)
      : path.resolve(text.replace(/^~(?=\/)/, () => os.homedir()));
    checkFile(file);
    return file;
  } catch (error) {
    throw invalidField(key, messageOf(error));
  }
}

/** The tasks of whichever Taskyard `connect` gives, with files from this machine and downloads below `folder`. */
export class ClientDesk implements Desk {
  readonly isLocal = true;
  /** A client may read a finished task many times, and should get one copy of its files. */
  private readonly saved = new Map<string, Promise<Downloads>>();

  constructor(
    private readonly connect: () => Promise<Taskyard>,
    private readonly folder: string,
  ) {}

  tools(): Promise<ToolDescription[]> {
    return this.use((yard) => yard.tools());
  }

  create({ files, ...order }: Order): Promise<Envelope> {
    return this.use((yard) => {
      const sources = Object.entries(files).map(([key, text]) => [key, sourceOf(key, text)]);
      return yard.tasks.create({ ...order, files: Object.fromEntries(sources) });
    });
  }

  get(id: string): Promise<Envelope> {
    return this.use((yard) => yard.tasks.get(checked(id)));
  }

  async *follow(id: string, signal: AbortSignal): AsyncGenerator<Envelope> {
    try {
      yield* (await this.connect()).tasks.watch(id, { signal });
    } catch (error) {
      if (!signal.aborted) throw problemOf(error);
    }
  }

  answer(id: string, name: string, value: unknown): Promise<Envelope> {
    return this.use((yard) => yard.tasks.answer(checked(id), name, value));
  }

  cancel(id: string): Promise<Envelope> {
    return this.use((yard) => yard.tasks.cancel(checked(id)));
  }

  downloads(id: string): Promise<Downloads> {
    const areThere = ({ files, trouble }: Downloads): boolean =>
      !trouble && files.every((file) => existsSync(file.path ?? ''));
    const save = (): Promise<Downloads> => this.use((yard) => this.save(yard, id));
    const saving = this.saved.get(id)?.then((before) => (areThere(before) ? before : save()), save) ?? save();
    this.saved.set(id, saving);
    return saving;
  }

  private async save({ tasks }: Taskyard, id: string): Promise<Downloads> {
    try {
      return { files: await tasks.download(id, path.resolve(this.folder, id)) };
    } catch (error) {
      if (error instanceof TaskyardError && error.code === 'outputs_expired')
        return { files: [], trouble: error.message };
      return { files: await tasks.downloads(id), trouble: `The downloads could not be saved: ${messageOf(error)}` };
    }
  }

  private async use<Result>(work: (yard: Taskyard) => Promise<Result>): Promise<Result> {
    try {
      return await work(await this.connect());
    } catch (error) {
      throw problemOf(error);
    }
  }
}

/** For an id such as `..`, or none, the client would throw a TypeError, which is no refusal. */
function checked(id: string): string {
  if (!parseId('task', id)) throw noSuchTask();
  return id;
}
