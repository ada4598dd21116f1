import { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { killWithChildren } from '../../infra/processes';
import { findTool } from '../../task/tool-plan';
import type { Tools } from '../../tools/define';
import { machineTime, PIPES, readFrames, sendNow, type FromRunner, type ToJob, type ToRunner } from '../channel';
import { execute } from '../execute';
import { failureOf, introduced, ownFailure, type Failure } from '../failure';
import type { Job, Source } from '../job';
import { JobLog } from '../job-log';
import { Attribution } from './attribution';
import { RemoteOutlets } from './outlets';

export interface Loaded {
  tools: Tools;
  /** Whether an error of these tools comes from Taskyard's own servers. */
  isOutage?(error: unknown): boolean;
}

interface Running {
  id: number;
  kind: string;
  outlets: RemoteOutlets;
  log: JobLog;
  stop: AbortController;
  /** The worker has its outcome, or no longer wants it. */
  isOver: boolean;
}

type Start = Extract<ToJob, { type: 'start' }>;

const STACK_FRAMES = 40;

const leave = (): void => killWithChildren(process.pid);

function send(message: FromRunner): void {
  try {
    sendNow(PIPES.reports, message);
  } catch (error) {
    if (error instanceof Error && 'syscall' in error) leave();
    throw error;
  }
}

/** The life of a runner: it loads the tools that its worker names, and runs the jobs that it is sent. */
export class RunnerServer {
  private readonly attribution: Attribution<Running>;
  private readonly jobs = new Map<number, Running>();
  private readonly toStart = new Map<number, Start>();
  private loaded: Loaded = { tools: new Map() };

  constructor(
    workerPid: number,
    private readonly load: (source: Source) => Promise<Loaded>,
  ) {
    this.attribution = new Attribution(workerPid);
  }

  serve(): void {
    // Node's ten frames may all lie in a library, short of the author's own line.
    Error.stackTraceLimit = Math.max(Error.stackTraceLimit, STACK_FRAMES);
    // A service manager sends these to the worker and its children alike. The worker decides when a runner ends.
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
    process.on('unhandledRejection', (error) => {
      if (error instanceof Exit) return;
      this.blame(this.attribution.current, introduced('Unhandled rejection', failureOf(error)), false);
    });
    process.on('uncaughtException', (error) => {
      if (error instanceof Exit) return;
      this.blame(
        this.attribution.current ?? this.attribution.latest,
        introduced('Uncaught exception', failureOf(error)),
        true,
      );
    });
    process.exit = (code = process.exitCode): never => {
      const exit = new Exit(`The tool called process.exit(${code ?? ''}).`);
      this.blame(this.attribution.current, failureOf(exit), true);
      throw exit;
    };
    const orders = new Socket({ fd: PIPES.orders, readable: true, writable: false });
    readFrames<ToRunner>(orders.on('error', leave).on('close', leave), (message) => this.hear(message));
  }

  private hear(message: ToRunner): void {
    if (message.type === 'open') return void this.open(message.source, message.memoryMb);
    if (message.type === 'start') {
      if (this.toStart.set(message.id, message).size === 1) void this.startInTurn();
      return;
    }
    const running = this.jobs.get(message.id);
    if (!running) return;
    this.attribution.runAs(running, () => {
      if (message.type === 'abort') this.abort(running, message.reason);
      else running.outlets.hear(message);
    });
  }

  private async open(source: Source, memoryMb?: number): Promise<void> {
    try {
      this.loaded = await this.load(source);
    } catch (error) {
      return this.blame(undefined, failureOf(error), true);
    }
    if (memoryMb) this.attribution.limitGrowth(memoryMb);
    send({ type: 'ready' });
  }

  /** One job in each turn of the event loop, so that a quick one has ended before the next can block. */
  private async startInTurn(): Promise<void> {
    for (const { id, job, notAfter } of this.toStart.values()) {
      // The worker gives the job to another runner unless it has heard by `notAfter`. So the clock is read again after telling it.
      if (machineTime() <= notAfter) send({ type: 'started', id });
      if (machineTime() <= notAfter) this.start(id, job);
      else send({ type: 'declined', id });
      await nextTurn().then(() => nextTurn());
      this.toStart.delete(id);
    }
  }

  private start(id: number, job: Job): void {
    const log = new JobLog(job, (task, line, traceId) => send({ type: 'log', task, line, traceId }));
    const running = {
      id,
      kind: job.kind,
      log,
      outlets: new RemoteOutlets(id, send),
      stop: new AbortController(),
      isOver: false,
    };
    this.jobs.set(id, running);
    this.attribution.runAs(running, () => void this.run(running, job));
  }

  private async run(running: Running, job: Job): Promise<void> {
    const { id, outlets, log, stop } = running;
    const { signal } = stop;
    const stepsAtWork = new Set<Promise<unknown>>();
    // An abort ends the run at once. But the worker counts the job as at work, and its places as taken, until it hears of it.
    const whenStopped = (): Promise<unknown> | false => signal.aborted && Promise.all(stepsAtWork);
    try {
      const tool = findTool(this.loaded.tools, job.kind);
      const ending = await execute(tool, job, { outlets, log, signal, stepsAtWork }).finally(whenStopped);
      // Node tells of a promise that the tool left rejected only after this turn.
      await nextTurn();
      send({ type: 'returned', id, ending });
    } catch (error) {
      send({ type: 'threw', id, failure: failureOf(this.loaded.isOutage?.(error) ? ownFailure(error) : error) });
    }
    running.isOver = true;
    outlets.refuseAll(new Error('The task’s attempt has ended.'));
    this.jobs.delete(id);
  }

  private abort(running: Running, reason: string): void {
    running.isOver = true;
    running.log.capturing(() => running.stop.abort(new DOMException(reason, 'AbortError')));
    running.outlets.refuseAll(running.stop.signal.reason);
  }

  /** Deals with what would have ended the process. */
  private blame(running: Running | undefined, cause: Failure, wasThrown: boolean): void {
    const failure = running?.log.mask.failure(cause) ?? cause;
    if (running && !running.isOver) {
      running.isOver = true;
      return send({ type: 'broke', id: running.id, failure });
    }
    if (!running && wasThrown) {
      // Some job may wait for ever for the code that threw, and only running them apart can tell which.
      send({ type: 'dying', failure });
      return leave();
    }
    running?.log.methods.error(`After the attempt had ended: ${failure.stack}`);
    send({ type: 'leftover', failure, kind: running?.kind, wasThrown });
  }
}

/** Stands for `process.exit`, which would take the other jobs along. It unwinds the code that called it. */
class Exit extends Error {}
