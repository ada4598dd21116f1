import { AsyncLocalStorage } from 'node:async_hooks';
import type { LogLevel } from '../task/log';

/** One try of a step. */
export interface StepTry {
  name: string;
  state: 'running' | 'succeeded' | 'failed';
  /** Has the journal note that it is running. */
  begin(): void;
  hasEmitted?: true;
  /** Marks the files that it writes, which count only if it succeeds. */
  batch: number;
  writes: Promise<void>[];
}

/** On whose behalf a tool's code runs. */
export interface Scope {
  /** The console of its job's log. */
  consoleAt(level: LogLevel): Console;
  step?: StepTry;
  /** Outside steps: hears of the asynchronous work that the code starts, and of the promises that it makes. */
  plainWork?: { track(isPending: () => boolean): void; promises: Set<object> };
}

/** There is one `console` and one event loop in a process, so there is one of these. */
export const scopes = new AsyncLocalStorage<Scope>();

/** Runs code in a step, or with no step runs Taskyard's own. What it starts is no plain work of the tool's. */
export function within<Result>(step: StepTry | undefined, code: () => Result): Result {
  const scope = scopes.getStore();
  return scope ? scopes.run({ consoleAt: scope.consoleAt, step }, code) : code();
}
