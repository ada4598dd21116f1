import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import path from 'node:path';

export const ROOT = path.join(__dirname, '../..');
export const CLI = path.join(ROOT, 'dist/cli/main.js');
export const UNRULY_TOOLS = path.join(__dirname, 'unruly-tools.ts');

/** The environment without the developer's own settings. */
export function cleanEnvironment() {
  const own = /^(TASKYARD_|TEMPORAL_|MONGODB_|S3_|AWS_|OTEL_|PORT$|HOST$|NODE_OPTIONS$)/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name)));
}

/** `taskyard api` or `taskyard worker`, as a process of its own. */
export class Role {
  child!: ChildProcess;
  /** Everything that it has logged, over restarts too. */
  log = '';
  url = '';
  exited: Promise<number | null> = Promise.resolve(null);

  constructor(
    readonly name: 'api' | 'worker',
    public env: Record<string, string | undefined>,
    public cli = CLI,
  ) {}

  async start() {
    const from = this.log.length;
    const child = (this.child = spawn(process.execPath, [this.cli, this.name], { env: this.env }));
    this.exited = new Promise((resolve) => child.once('exit', resolve));
    await new Promise<void>((resolve, reject) => {
      let isReady = false;
      const read = (chunk: Buffer) => {
        this.log += chunk;
        const ready = !isReady && this.log.slice(from).match(/.*"The (API|worker) is ready"}/);
        if (!ready) return;
        isReady = true;
        this.url = JSON.parse(ready[0]).url ?? '';
        // A restart listens where its clients expect it.
        if (this.url) this.env = { ...this.env, PORT: new URL(this.url).port };
        resolve();
      };
      child.stdout!.on('data', read);
      child.stderr!.on('data', read);
      child.once('close', () => reject(new Error(`The ${this.name} did not start:\n${this.log.slice(from)}`)));
    });
    return this;
  }

  /** Gives the exit code. */
  stop(signal: NodeJS.Signals = 'SIGKILL') {
    this.child.kill(signal);
    return this.exited;
  }

  /** The ids of a worker's runners. */
  runners() {
    const processes = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' }).split('\n');
    return processes.flatMap((line) => (line.endsWith(`host/runner.js ${this.child.pid}`) ? parseInt(line) : []));
  }

  /** The value of one series, such as `taskyard_tasks_ended_total{…}`. */
  async metric(series: string) {
    const text = await (await fetch(`http://127.0.0.1:${this.env.TASKYARD_METRICS_PORT}/metrics`)).text();
    return Number(
      text
        .split('\n')
        .find((line) => line.startsWith(`${series} `))
        ?.slice(series.length) ?? 0,
    );
  }

  lines() {
    return this.log.split('\n').flatMap((line) => (line.startsWith('{') && line.endsWith('}') ? JSON.parse(line) : []));
  }
}
