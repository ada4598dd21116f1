import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { Logger } from '../infra/log';
import type { WriteLog } from '../runner/job';
import type { Logs } from '../store/logs';
import { prefixedId } from '../task/ids';
import { sizeOf, type LogLine } from '../task/log';
import { cut } from '../task/text';

const GATHER_MS = 200;
const GROUP_BYTES = 256 * 1024;
const RETRY_MS = 1000;
/** A log is not worth holding up a task for longer, nor the worker's memory for longer than `GIVE_UP_MS`. */
const LONGEST_WAIT_MS = 3000;
const GIVE_UP_MS = 10 * 60_000;
/** Of a line's copy in the worker's own log. */
const LONGEST_COPY = 16_000;

interface Backlog {
  lines: LogLine[];
  traceId?: string;
  hurry: AbortController;
  written?: Promise<void>;
}

/** Stores tasks' log lines in groups, and copies them to the worker's own log. */
export class LogWriter {
  private readonly backlogs = new Map<string, Backlog>();
  private isClosed = false;

  constructor(
    private readonly logs: Logs,
    private readonly log: Logger,
    private readonly onLine?: WriteLog,
  ) {}

  add(task: string, line: LogLine, traceId?: string): void {
    const { level, message, attempt, step, failure } = line;
    const fields = { task_id: prefixedId('task', task), trace_id: traceId, agent: step, attempt };
    if (failure) this.log.warn({ ...fields, err: message }, 'An agent failed');
    // At one level, so that a tool's `console.error` is not taken for an error of the worker's.
    else this.log.info({ ...fields, tool_level: level, line: cut(message, LONGEST_COPY) }, 'A tool logged');
    this.onLine?.(task, line);

    const backlog = this.backlogs.get(task) ?? { lines: [], traceId, hurry: new AbortController() };
    this.backlogs.set(task, backlog);
    backlog.lines.push(line);
    backlog.written ??= this.write(task, backlog);
  }

  /** Returns once the task's lines so far can be read, or MongoDB has taken too long. */
  async flush(task: string): Promise<void> {
    const backlog = this.backlogs.get(task);
    if (!backlog) return;
    backlog.hurry.abort();
    await Promise.race([backlog.written, delay(LONGEST_WAIT_MS, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    await Promise.all([...this.backlogs.keys()].map((task) => this.flush(task)));
    this.isClosed = true;
  }

  private async write(task: string, { lines, hurry, traceId }: Backlog): Promise<void> {
    await delay(GATHER_MS, undefined, { signal: hurry.signal }).catch(() => undefined);
    while (lines.length > 0) {
      let bytes = 0;
      const last = lines.findIndex((line) => (bytes += sizeOf(line)) >= GROUP_BYTES);
      if (!(await this.store(task, lines.splice(0, last < 0 ? lines.length : last + 1), traceId))) break;
    }
    this.backlogs.delete(task);
  }

  private async store(task: string, group: LogLine[], traceId?: string): Promise<boolean> {
    const [id, began] = [randomUUID(), Date.now()];
    for (;;) {
      try {
        await this.logs.append(id, task, group);
        return true;
      } catch (err) {
        if (this.isClosed || Date.now() - began > GIVE_UP_MS) {
          const fields = { task_id: prefixedId('task', task), trace_id: traceId, err };
          this.log.warn(fields, 'Some lines of a task’s log could not be stored');
          return false;
        }
        await delay(RETRY_MS, undefined, { ref: false });
      }
    }
  }
}
