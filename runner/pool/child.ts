import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { builtFile } from '../../infra/package-files';
import { killGroup, killWithChildren } from '../../infra/processes';
import { frameOf, PIPES, readFrames, type Alarm, type FromRunner, type ToRunner } from '../channel';
import { failureOf, plainFailure, type Failure } from '../failure';
import type { Source } from '../job';

/** The heap that a runner needs beside its job's: its own code, and an ordinary module of tools. */
const OWN_HEAP_MB = 48;
const KEPT_OUTPUT = 8000;
const DUMP = /<--- Last few GCs|----- Native stack trace/;
const HEAP_EXHAUSTED = /FATAL ERROR: .*out of memory|Fatal JavaScript (out of memory|invalid size).*/;
/** A child process that has left the runner's group may keep its pipes open. */
const LAST_WORDS_MS = 500;

export type Report = Exclude<FromRunner | Alarm, { type: 'dying' | 'out-of-memory' }>;

/** A runner's process, as the system sees it: its start, its pipes, and the cause of its end. */
export class Child {
  /** Resolves once the process has ended and all that it sent has been heard. */
  readonly ended: Promise<Failure>;
  isAlive = true;

  private readonly process: ChildProcess;
  private readonly orders?: Duplex;
  private lastOutput = '';
  private knownCause?: Failure;

  constructor(
    source: Source,
    private readonly memoryMb: number | undefined,
    hear: (report: Report) => void,
  ) {
    const heap = memoryMb ? [`--max-old-space-size=${memoryMb + OWN_HEAP_MB}`, '--max-semi-space-size=8'] : [];
    this.process = spawn(process.execPath, [...heap, builtFile('host/runner.js'), String(process.pid)], {
      // A group of its own, which is killed as one and which the terminal's Ctrl-C does not reach.
      detached: true,
      windowsHide: true,
      // Not always 1: `taskyard mcp` keeps that for its protocol.
      stdio: ['ignore', process.stdout.fd ?? 'inherit', 'pipe', 'pipe', 'pipe', 'pipe'],
    });
    this.ended = this.end();
    let dumpedAt = 0;
    this.process.stderr?.setEncoding('utf8').on('data', (text: string) => {
      this.lastOutput = (this.lastOutput + text).slice(-KEPT_OUTPUT);
      if (DUMP.test(text)) dumpedAt = Date.now();
      // The dump of a crash goes to the logs instead.
      if (Date.now() - dumpedAt > LAST_WORDS_MS) process.stderr.write(text);
    });
    for (const pipe of [this.pipe(PIPES.reports), this.pipe(PIPES.alarms)]) {
      if (!pipe) continue;
      pipe.on('error', () => this.kill());
      readFrames<FromRunner | Alarm>(pipe, (report) => {
        if (report.type === 'dying') this.knownCause ??= report.failure;
        else if (report.type === 'out-of-memory') this.knownCause ??= this.outOfMemory();
        else hear(report);
      });
    }
    this.orders = this.pipe(PIPES.orders)?.on('error', () => undefined);
    this.send({ type: 'open', source, memoryMb });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /** The messages of one turn go in one write, since waking the runner costs more than a step. */
  send(message: ToRunner): void {
    const { orders } = this;
    if (orders?.writableCorked === 0) {
      orders.cork();
      process.nextTick(() => orders.uncork());
    }
    orders?.write(frameOf(message));
  }

  kill(): void {
    if (this.isAlive && this.pid) killWithChildren(this.pid);
    this.isAlive = false;
  }

  /** There are none if the system refused to start the process. */
  private pipe(number: number): Duplex | undefined {
    const pipe = this.process.stdio?.at(number);
    return pipe instanceof Duplex ? pipe : undefined;
  }

  private async end(): Promise<Failure> {
    const closed = once(this.process, 'close').catch(() => undefined);
    try {
      const [code, signal] = await once(this.process, 'exit').finally(() => (this.isAlive = false));
      if (this.pid) killGroup(this.pid);
      await Promise.race([closed, delay(LAST_WORDS_MS, undefined, { ref: false })]);
      for (const pipe of this.process.stdio) pipe?.destroy();
      return this.knownCause ?? this.causeOf(code, signal);
    } catch (error) {
      return failureOf(error);
    }
  }

  private causeOf(code: number | null, signal: NodeJS.Signals | null): Failure {
    if (signal === 'SIGKILL')
      return plainFailure('The tool’s process was killed with SIGKILL, as the system does when it is out of memory.');
    const [fatal] = HEAP_EXHAUSTED.exec(this.lastOutput) ?? [];
    if (signal && fatal) return this.outOfMemory(fatal);
    const how = signal ? `crashed with ${signal}` : `exited with code ${code}`;
    return plainFailure(`The tool’s process ${how}.`, this.lastOutput);
  }

  private outOfMemory(details?: string): Failure {
    const { memoryMb } = this;
    if (!memoryMb) return plainFailure('The tool ran out of memory: it exhausted the JavaScript heap.', details);
    // As with the other limits, another attempt would pass it again.
    const message = `The tool ran out of memory: its heap and buffers passed its memoryMb of ${memoryMb}.`;
    return { ...plainFailure(message, details), retryable: false };
  }
}
