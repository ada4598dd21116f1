import type { Download, Envelope, ListQuery, LogEntry, Stats, StepEntry } from './api-types';
import { PAGE_SIZE, type CallOptions, type Connection } from './connection';
import { createTask, taskPath, uploadToTask, type CreateOptions, type NewTask, type TaskFiles } from './create';
import { save, type SavedDownload } from './downloads';
import { isDate } from './runtime';
import { output, watch, type OutputEvent } from './streams';
import { wait, type WaitOptions } from './wait';

export interface TaskFilter extends Omit<ListQuery, 'cursor' | 'limit' | 'tag' | 'created_after' | 'created_before'> {
  /** A task must have all of several. */
  tag?: string | string[];
  created_after?: Date | string;
  created_before?: Date | string;
}

export interface ListFilter extends TaskFilter {
  /** The most tasks to give. All by default. */
  limit?: number;
}

export interface OutputOptions extends CallOptions {
  /** The id of the last event that the caller has. From the start by default. */
  after?: number;
}

export interface LogOptions extends CallOptions {
  /** Only the entries with the stack of a failed attempt. */
  only?: 'failures';
}

const ALL_ENTRIES = { limit: Infinity, pageSize: 1000 };

function queryOf(filter: TaskFilter): URLSearchParams {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(filter)) {
    for (const value of [values ?? []].flat()) query.append(name, isDate(value) ? value.toJSON() : value);
  }
  return query;
}

export class Tasks {
  constructor(private readonly connection: Connection) {}

  /** Creates a task, uploads its files and has it processed. It does not wait for the work. */
  create(task: NewTask, options: CreateOptions = {}): Promise<Envelope> {
    return createTask(this.connection, task, options);
  }

  /** Uploads the files of a task that was created without them, and has it processed. */
  upload(id: string, files: TaskFiles, options: CreateOptions = {}): Promise<Envelope> {
    return uploadToTask(this.connection, id, files, options);
  }

  get(id: string, options?: CallOptions): Promise<Envelope> {
    return this.connection.call(taskPath(id), options);
  }

  /** Newest first. Each page is fetched when it is needed. */
  async *list({ limit = Infinity, ...filter }: ListFilter = {}, options?: CallOptions): AsyncGenerator<Envelope> {
    yield* this.connection.rows<Envelope>('/v1/tasks', queryOf(filter), { limit, pageSize: PAGE_SIZE }, options);
  }

  /** How many of the tasks that `list` would give have each status, and what they have cost. */
  stats(filter: TaskFilter = {}, options?: CallOptions): Promise<Stats> {
    return this.connection.call(`/v1/stats?${queryOf(filter)}`, options);
  }

  /** A task that has ended already stays as it is. */
  cancel(id: string, options?: CallOptions): Promise<Envelope> {
    return this.connection.call(`${taskPath(id)}/cancel`, { method: 'POST', ...options });
  }

  /** The task at each change of state since its creation, and at each report of progress from now on. */
  watch(id: string, { signal }: CallOptions = {}): AsyncGenerator<Envelope> {
    return watch(this.connection, id, signal);
  }

  /** What the tool emits, in order, to the task's end. An event of the type `retry` makes earlier ones void. */
  output(id: string, options: OutputOptions = {}): AsyncGenerator<OutputEvent> {
    return output(this.connection, id, options);
  }

  /** The terminal envelope. */
  wait(id: string, options: WaitOptions = {}): Promise<Envelope> {
    return wait(this.connection, this, id, options);
  }

  /** Answers a question, also before it is asked. It throws a 422 if the value does not fit, and a 409 if it is late. */
  async answer(id: string, name: string, value: unknown, options?: CallOptions): Promise<Envelope> {
    if (value === undefined) throw new TypeError('An answer takes a JSON value, and not undefined.');
    const path = `${taskPath(id)}/answers/${encodeURIComponent(name)}`;
    return this.connection.call(path, { method: 'POST', body: { value }, ...options });
  }

  /** Reopens a tool's task that has failed or was cancelled. What had finished is not run or paid for again. */
  retry(id: string, options?: CallOptions): Promise<Envelope> {
    return this.connection.postOnce(`${taskPath(id)}/retry`, undefined, options);
  }

  /** The task's agents, steps, waits and charges. */
  steps(id: string, options?: CallOptions): AsyncGenerator<StepEntry> {
    return this.connection.rows(`${taskPath(id)}/steps`, new URLSearchParams(), ALL_ENTRIES, options);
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
    yield* this.connection.rows<LogEntry>(`${taskPath(id)}/logs`, query, ALL_ENTRIES, options);
  }

  /** Stops the task, and deletes it with its files. */
  delete(id: string, options?: CallOptions): Promise<void> {
    return this.connection.delete(taskPath(id), options);
  }
}
