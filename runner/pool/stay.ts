import { messageOf } from '../../infra/errors';
import type { RunEnding } from '../../task/clerk';
import { machineTime, type FromJob, type Piece, type ToJob } from '../channel';
import { failureOf, JobError, ownFailure, type Failure } from '../failure';
import type { Order } from '../job';
import type { Lane } from './lanes';

/** Why a job has to run again in another runner, and where if not in its usual lane. */
export interface Eviction {
  reason: string;
  lane?: Lane;
}

export type Outcome =
  | { type: 'returned'; ending: RunEnding }
  | { type: 'failed'; failure: Failure }
  | { type: 'aborted' }
  /** The runner was too busy to start the job, and never will. */
  | { type: 'late' }
  | ({ type: 'evicted' } & Eviction);

/** A timer may fire a little early. */
const MARGIN_MS = 20;

/** One job's time in one runner, as the worker sees it. */
export class Stay {
  readonly outcome: Promise<Outcome>;
  state: 'waiting' | 'sent' | 'started' | 'over' = 'waiting';
  /** When the task's time is up. */
  deadline = Infinity;

  private resolve: (outcome: Outcome) => void = () => undefined;
  private timer?: NodeJS.Timeout;
  private readonly pulls = new Map<number, (piece: Piece) => void>();
  private readonly onAbort = (): void => {
    // Of a job that has been sent, the worker must first learn whether its code began.
    if (this.state !== 'sent') this.abandon({ type: 'aborted' }, messageOf(this.order.signal.reason));
  };

  constructor(
    readonly id: number,
    private readonly order: Order,
    private readonly runner: {
      send(message: ToJob): void;
      /** With `onStop` when the job's code may still run. */
      release(stay: Stay, outcome: Outcome, onStop?: () => void): void;
    },
  ) {
    this.outcome = new Promise((resolve) => (this.resolve = resolve));
    order.signal.addEventListener('abort', this.onAbort);
  }

  get kind(): string {
    return this.order.tool.id;
  }

  /** For a runner that is ready. It has so long to start the job. */
  async start(patienceMs: number): Promise<void> {
    const isWaiting = (): boolean => this.state === 'waiting';
    if (!isWaiting()) return;
    try {
      const { job, deadline } = await this.order.prepare();
      this.deadline = deadline;
      if (!isWaiting()) return;
      this.runner.send({ type: 'start', id: this.id, job, notAfter: machineTime() + patienceMs });
    } catch (error) {
      return this.end({ type: 'failed', failure: ownFailure(error).failure });
    }
    this.state = 'sent';
    // The runner's answer may wait in the pipe, which is read before an immediate runs.
    const giveUp = (): void => void setImmediate(() => this.state === 'sent' && this.end({ type: 'late' }));
    this.timer = setTimeout(giveUp, patienceMs + MARGIN_MS);
  }

  hear(report: Exclude<FromJob, { type: 'broke' }>): void {
    const { outlets, signal } = this.order;
    switch (report.type) {
      case 'started':
        this.state = 'started';
        clearTimeout(this.timer);
        this.order.started();
        outlets.listen((news) => this.send({ type: 'news', id: this.id, news }));
        return signal.aborted ? this.onAbort() : undefined;
      case 'declined':
        return this.end({ type: 'late' });
      case 'progress':
        return outlets.progress(report.report);
      case 'workdir':
        return outlets.holdWorkdir();
      case 'output':
        return void this.write(report);
      case 'piece':
        return this.pulls.get(report.file)?.(report);
      case 'deed':
        return outlets.tell(report.deed);
      case 'fetch':
        return void this.fetch(report);
      case 'returned':
        return this.end({ type: 'returned', ending: report.ending });
      case 'threw':
        return this.end({ type: 'failed', failure: report.failure });
    }
  }

  /** Ends the stay of a job whose code may still run, and aborts its signal. */
  abandon(outcome: Outcome, reason: string): void {
    if (this.state !== 'started') return this.end(outcome);
    this.runner.send({ type: 'abort', id: this.id, reason });
    this.order.lingers(new Promise((onStop) => this.end(outcome, onStop)));
  }

  end(outcome: Outcome, onStop?: () => void): void {
    if (this.state === 'over') return;
    this.state = 'over';
    clearTimeout(this.timer);
    this.order.signal.removeEventListener('abort', this.onAbort);
    for (const give of this.pulls.values()) give({ failure: failureOf(cutOff()) });
    this.runner.release(this, outcome, onStop);
    this.resolve(outcome);
  }

  private async write({ file, filename, data, options, isWhole }: Extract<FromJob, { type: 'output' }>): Promise<void> {
    const failure = await this.order.outlets
      .output(filename, data ?? this.pieces(file), options, isWhole)
      .then(() => undefined, failureOf);
    this.send({ type: 'written', id: this.id, file, failure });
  }

  private async fetch({ number, want }: Extract<FromJob, { type: 'fetch' }>): Promise<void> {
    const answer = await this.order.outlets.fetch(want).then(
      (text) => ({ text }),
      (error: unknown) => ({ failure: failureOf(error) }),
    );
    this.send({ type: 'fetched', id: this.id, number, ...answer });
  }

  private send(message: ToJob): void {
    if (this.state !== 'over') this.runner.send(message);
  }

  /** Each piece is asked for when S3 can take it, so a large file fills nobody's memory. */
  private async *pieces(file: number): AsyncGenerator<Uint8Array> {
    while (this.state !== 'over') {
      this.runner.send({ type: 'pull', id: this.id, file });
      const { bytes, failure } = await new Promise<Piece>((resolve) => this.pulls.set(file, resolve));
      this.pulls.delete(file);
      if (failure) throw new JobError(failure);
      if (!bytes) return;
      yield bytes;
    }
    throw cutOff();
  }
}

const cutOff = (): Error => new Error('The attempt ended before the whole file was written.');
