import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { format } from 'node:util';
import { LIMITS } from '../task/limits';
import { LOG_LEVELS, sizeOf, type LogLevel, type LogLine } from '../task/log';
import { maskText } from '../task/mask';
import { SecretMask } from '../task/secret-mask';
import { cut } from '../task/text';
import type { TaskLog } from '../tools/context';
import type { Job, WriteLog } from './job';
import { scopes, within, type Scope } from './scope';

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

let isConsoleCaptured = false;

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

  readonly mask: SecretMask;

  private readonly label: Pick<Job, 'task' | 'kind' | 'agent' | 'attempt' | 'trace'>;
  private bytes = 0;
  private console?: Console;
  private level: LogLevel = 'info';

  constructor(
    { task, kind, agent, attempt, trace, memory }: Job,
    private readonly writeLog: WriteLog,
  ) {
    // Not the job itself, which a leftover timer would keep in memory.
    this.label = { task, kind, agent, attempt, trace };
    this.mask = new SecretMask(memory.secrets);
  }

  capturing<Result>(code: () => Result, plainWork?: Scope['plainWork']): Result {
    if (!isConsoleCaptured) captureConsole();
    return scopes.run({ consoleAt: (level) => this.consoleAt(level), plainWork }, code);
  }

  /** Each job has a console of its own, for its groups, counters and timers. */
  private consoleAt(level: LogLevel): Console {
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
    const line = lineOf(this.label, level, maskText(cut(this.mask.text(text), LIMITS.logBytes)));
    line.step = scopes.getStore()?.step?.name ?? line.step;
    this.bytes += sizeOf(line);
    within(undefined, () => this.writeLog(this.label.task, line, this.label.trace?.traceId));
  }
}

function captureConsole(): void {
  isConsoleCaptured = true;
  for (const level of LOG_LEVELS) {
    for (const name of METHODS[level]) {
      const original = console[name];
      Reflect.set(console, name, (...values: unknown[]): void => {
        const own = scopes.getStore()?.consoleAt(level);
        Reflect.apply(own?.[name] ?? original, own ?? console, values);
      });
    }
  }
}
