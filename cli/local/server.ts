import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Environment } from '../../infra/environment';
import type { Home } from './home';

export interface Recipe {
  name: string;
  program: string;
  args: string[];
  env?: Environment;
  /** The settings by which Taskyard finds it. */
  settings: Environment;
  stopWith: 'SIGTERM' | 'SIGKILL';
  /** Removes what a run of it leaves behind. */
  tidy?(): void;
  /** Rejects until the server is ready. */
  probe(): Promise<unknown>;
}

const START_MS = 60_000;
const STOP_MS = 1500;

/** One of the local servers, as a child process. */
export class LocalServer {
  child?: ChildProcess;
  /** Settles when the process ends, with a message for one who did not expect that. */
  exited: Promise<string> = Promise.resolve('');

  constructor(
    readonly recipe: Recipe,
    private readonly home: Home,
  ) {}

  async start(): Promise<void> {
    const { name, program, args, env, tidy, probe } = this.recipe;
    const logFile = this.home.path('logs', `${name}.log`);
    const log = openSync(logFile, 'w');
    tidy?.();
    // In a process group of its own, so that Ctrl-C reaches Taskyard first, which needs its servers to stop well.
    const child = spawn(program, args, {
      detached: true,
      stdio: ['ignore', log, log],
      env: { PATH: process.env.PATH, HOME: this.home.folder, ...env },
    });
    closeSync(log);
    this.child = child;
    if (child.pid) this.home.noteProcess(name, child.pid);

    let ended: string | undefined;
    this.exited = new Promise((resolve) => child.once('exit', resolve).once('error', resolve)).then((how) => {
      const lastLines = readFileSync(logFile, 'utf8').trim().split('\n').slice(-3).join('\n').slice(-1000);
      return (ended = `${name} has stopped (${how ?? child.signalCode}). The end of ${logFile}:\n${lastLines}`);
    });
    const deadline = Date.now() + START_MS;
    while (
      !(await probe().then(
        () => true,
        () => false,
      ))
    ) {
      if (ended) throw new Error(ended);
      if (Date.now() > deadline) throw new Error(`${name} was not ready within ${START_MS / 1000} s. See ${logFile}.`);
      await delay(50);
    }
  }

  async stop(signal = this.recipe.stopWith): Promise<void> {
    const { child } = this;
    child?.kill(signal);
    const late = setTimeout(() => child?.kill('SIGKILL'), STOP_MS);
    await this.exited;
    clearTimeout(late);
    this.recipe.tidy?.();
  }
}
