import type { Download, Envelope, ListQuery, LogEntry } from './api-types';
import { LONG_POLL, type CallOptions, type Connection } from './connection';
import { createTask, taskPath, type CreateOptions, type NewTask } from './create';
import { save, type SavedDownload } from './downloads';
import { TaskyardError } from './error';
import { watch } from './watch';

export type Progress = NonNullable<Envelope['progress']>;

export interface ListFilter extends Omit<ListQuery, 'cursor' | 'limit'> {
  /** The most tasks to give. All by default. */
  limit?: number;
}

export interface WaitOptions extends CallOptions {
  onProgress?(progress: Progress, task: Envelope): void;
}

export interface LogOptions extends CallOptions {
  /** Only the entries with the stack of a failed attempt. */
  only?: 'failures';
}

const PAGE_SIZE = 100;
const LOG_PAGE_SIZE = 1000;

export class Tasks {
  constructor(private readonly connection: Connection) {}

  /** Creates a task, uploads its files and has it processed. It does not wait for the work. */
  create(task: NewTask, options: CreateOptions = {}): Promise<Envelope> {
    return createTask(this.connection, task, options);
  }

  get(id: string, options?: CallOptions): Promise<Envelope> {
    return this.connection.call(taskPath(id), options);
  }

  /** Newest first. Each page is fetched when it is needed. */
  async *list({ limit = Infinity, ...filter }: ListFilter = {}, options?: CallOptions): AsyncGenerator<Envelope> {
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries(filter)) if (value !== undefined) query.set(name, value);
    yield* this.rows<Envelope>('/v1/tasks', query, { limit, pageSize: PAGE_SIZE }, options);
  }

  /** A task that has ended already stays as it is. */
  cancel(id: string, options?: CallOptions): Promise<Envelope> {
    return this.connection.call(`${taskPath(id)}/cancel`, { method: 'POST', ...options });
  }

  /** The task at each change of state since its creation, and at each report of progress from now on. */
  watch(id: string, { signal }: CallOptions = {}): AsyncGenerator<Envelope> {
    return watch(this.connection, `${taskPath(id)}/events`, signal);
  }

  /** The terminal envelope. */
  async wait(id: string, { signal, onProgress }: WaitOptions = {}): Promise<Envelope> {
    if (onProgress) {
      for await (const task of this.watch(id, { signal })) if (task.progress) onProgress(task.progress, task);
    }
    for (;;) {
      const task = await this.connection.call<Envelope>(taskPath(id), { headers: LONG_POLL, signal });
      if (task.completed_at) return task;
    }
  }

  /** The files of a task that has succeeded, with URLs that last an hour. */
  async downloads(id: string, options?: CallOptions): Promise<Download[]> {
    return (await this.connection.call<{ downloads: Download[] }>(`${taskPath(id)}/downloads`, options)).downloads;
  }

  /** Saves them in a folder. A name that is taken gets a number. */
  async download(id: string, folder: string, { signal }: CallOptions = {}): Promise<SavedDownload[]> {
    const saved: SavedDownload[] = [];
    for (const download of await this.downloads(id, { signal })) {
      saved.push(await save(download, folder, { retries: this.connection.retries, signal }));
    }
    return saved;
  }

  /** The task's JSON output of type `report`, or else its result. */
  report(id: string, options?: CallOptions): Promise<Record<string, unknown>> {
    return this.connection.call(`${taskPath(id)}/report`, options);
  }

  /** The task's log, oldest first. It needs a key with the scope `operator`. */
  async *logs(id: string, { only, ...options }: LogOptions = {}): AsyncGenerator<LogEntry> {
    const query = new URLSearchParams(only && { only });
    yield* this.rows<LogEntry>(`${taskPath(id)}/logs`, query, { limit: Infinity, pageSize: LOG_PAGE_SIZE }, options);
  }

  /** Stops the task, and deletes it with its files. */
  async delete(id: string, options?: CallOptions): Promise<void> {
    let repeated = false;
    try {
      await this.connection.call(taskPath(id), { method: 'DELETE', onRetry: () => (repeated = true), ...options });
    } catch (error) {
      if (!(repeated && error instanceof TaskyardError && error.status === 404)) throw error;
    }
  }

  /** Up to `limit` rows of a route that pages by cursor. */
  private async *rows<Row>(
    path: string,
    query: URLSearchParams,
    { limit, pageSize }: { limit: number; pageSize: number },
    options?: CallOptions,
  ): AsyncGenerator<Row> {
    for (let left = limit; left > 0;) {
      query.set('limit', String(Math.min(left, pageSize)));
      const page = await this.connection.call<{ data: Row[]; next_cursor: string | null }>(`${path}?${query}`, options);
      yield* page.data;
      if (!page.next_cursor) return;
      query.set('cursor', page.next_cursor);
      left -= page.data.length;
    }
  }
}
