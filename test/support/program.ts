import { spawn, type ChildProcess } from 'node:child_process';
import { eventually } from './eventually';
import { ROOT } from './role';

/** A program that runs until it is stopped, in a process group of its own, as in a terminal. */
export class Program {
  stdout = '';
  stderr = '';
  /** The exit code, once all its processes have closed their output. */
  readonly exited: Promise<number | null>;
  private readonly child: ChildProcess;
  private over = false;

  constructor(program: string, args: string[], options: { env: Record<string, string | undefined>; cwd?: string }) {
    this.child = spawn(program, args, { cwd: ROOT, ...options, detached: true });
    this.child.stdout!.on('data', (chunk) => (this.stdout += chunk));
    this.child.stderr!.on('data', (chunk) => (this.stderr += chunk));
    this.exited = new Promise((resolve) => this.child.once('close', resolve));
    void this.exited.then(() => (this.over = true));
  }

  async prints(pattern: RegExp) {
    await eventually(() => this.over || pattern.test(this.stdout + this.stderr), 80_000);
    const found = pattern.exec(this.stdout + this.stderr);
    if (!found) throw new Error(`It ended without printing ${pattern}:\n${this.stdout}${this.stderr}`);
    return found;
  }

  /** Writes to its standard input. */
  type(text: string) {
    this.child.stdin!.write(text);
  }

  /** Ctrl-C. */
  interrupt() {
    if (!this.over) process.kill(-this.child.pid!, 'SIGINT');
    return this.exited;
  }
}
