import type { TaskRecord } from '../store/task-record';
import type { LogLine } from '../task/log';

/** Hears what an author wants to see while working. A host that has one also reloads its tools module at each edit. */
export interface Observer {
  logged(task: string, line: LogLine): void;
  ended(record: TaskRecord): void;
  reloaded(ids: string[]): void;
  notReloaded(stack: string): void;
  /** An error of the tools module that belongs to no task. */
  strayed(stack: string): void;
}
