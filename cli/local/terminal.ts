import { LRUCache } from 'lru-cache';
import type { Observer } from '../../host/observer';
import type { TaskRecord } from '../../store/task-record';
import { envelopeOf } from '../../task/envelope';
import { prefixedId } from '../../task/ids';
import type { LogLine } from '../../task/log';
import { cut } from '../../task/text';
import { plainLines } from '../print';
import { headlineOf } from '../tasks/view';

const LONGEST_TEXT = 16_000;
const INDENT = '    ';

/** What `taskyard dev` prints while it runs. */
export class DevTerminal implements Observer {
  /** Of each task's last failed attempt. It is printed once, if the task fails. */
  private readonly stacks = new LRUCache<string, LogLine>({ max: 1000 });

  constructor(private readonly out: NodeJS.WritableStream) {}

  logged(task: string, line: LogLine): void {
    const { level, message, attempt, failure } = line;
    const id = prefixedId('task', task);
    if (!failure) return this.print(`${id} ${level}: ${message}`);
    this.stacks.set(task, line);
    this.print(`${id} attempt ${attempt} failed: ${message.split('\n', 1)[0]}`);
  }

  ended(record: TaskRecord): void {
    const task = envelopeOf(record);
    const { error } = task;
    const last = this.stacks.get(record._id);
    const stack = last && last.attempt >= task.attempt ? [last.message] : [];
    const details = error ? [`${error.code}: ${error.message}`, ...stack] : [];
    this.stacks.delete(record._id);
    this.print([headlineOf(task), ...details].join('\n'));
  }

  reloaded(ids: string[]): void {
    this.print(`Reloaded the tools: ${ids.join(', ')}`);
  }

  notReloaded(stack: string): void {
    this.print(`The edit did not load, so the earlier tools stay up.\n${stack}`);
  }

  strayed(stack: string): void {
    this.print(`An error outside any task was not handled.\n${stack}`);
  }

  private print(text: string): void {
    this.out.write(`${new Date().toTimeString().slice(0, 8)} ${plainLines(cut(text, LONGEST_TEXT), INDENT)}\n`);
  }
}
