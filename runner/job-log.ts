import { AsyncLocalStorage } from 'node:async_hooks';
import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { format } from 'node:util';
import { LIMITS } from '../task/limits';
import { LOG_LEVELS, sizeOf, type LogLevel, type LogLine } from '../task/log';
import { maskText } from '../task/mask';
import { cut } from '../task/text';
import type { TaskLog } from '../tools/define';
import type { Job, WriteLog } from './job';

/** The methods of `console` that print, or that others depend on, with the level of their lines. */
const METHODS: Record<LogLevel, (keyof Console)[]> = {
  debug: ['debug', 'trace'],
  info: [
    'log',
    'info',
    'dir',
    'dirxml',
    'table',
    'count',
    'countReset',
    'time',
    'timeLog',
    'timeEnd',
    'group',
    'groupCollapsed',
    'groupEnd',
  ],
  warn: ['warn'],
  error: ['error', 'assert'],
};

/** There is one `console` in a process, so there is one of these. */
let current: AsyncLocalStorage<JobLog> | undefined;

export function lineOf(
  { kind, agent, attempt }: Pick<Job, 'kind' | 'agent' | 'attempt'>,
  level: LogLevel,
  message: string,
): LogLine {
  return { at: Date.now(), level, message, attempt, step: agent === kind ? undefined : agent };
}

/** The log of one job: `log` of its context, and `console` for all code that runs on its behalf. */
export class JobLog {
  readonly methods: TaskLog = {
    debug: (...values) => this.write('debug', format(...values)),
    info: (...values) => this.write('info', format(...values)),
    warn: (...values) => this.write('warn', format(...values)),
    error: (...values) => this.write('error', format(...values)),
  };

  private readonly label: Pick<Job, 'task' | 'kind' | 'agent' | 'attempt'>;
  private bytes = 0;
  private console?: Console;
  private level: LogLevel = 'info';

  constructor(
    { task, kind, agent, attempt }: Job,
    private readonly writeLog: WriteLog,
  ) {
    // Not the job itself, which a leftover timer would keep in memory.
    this.label = { task, kind, agent, attempt };
  }

  capturing<Result>(code: () => Result): Result {
    return (current ??= captureConsole()).run(this, code);
  }

  /** Each job has a console of its own, for its groups, counters and timers. */
  consoleAt(level: LogLevel): Console {
    this.level = level;
    return (this.console ??= new Console({
      colorMode: false,
      stdout: new Writable({
        decodeStrings: false,
        write: (text: string, _, done) => {
          this.write(this.level, text.replace(/\n$/, ''));
          done();
        },
      }),
    }));
  }

  /** The line that passes the limit still goes out, so that the store can say that the rest was dropped. */
  private write(level: LogLevel, text: string): void {
    if (this.bytes > LIMITS.logBytes) return;
    const line = lineOf(this.label, level, maskText(cut(text, LIMITS.logBytes)));
    this.bytes += sizeOf(line);
    this.writeLog(this.label.task, line);
  }
}

function captureConsole(): AsyncLocalStorage<JobLog> {
  const storage = new AsyncLocalStorage<JobLog>();
  for (const level of LOG_LEVELS) {
    for (const name of METHODS[level]) {
      const original = console[name];
      Reflect.set(console, name, (...values: unknown[]): void => {
        const own = storage.getStore()?.consoleAt(level);
        Reflect.apply(own?.[name] ?? original, own ?? console, values);
      });
    }
  }
  return storage;
}
