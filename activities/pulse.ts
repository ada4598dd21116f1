import type { Context } from '@temporalio/activity';
import type { Progress } from '../task/model';
import type { ProgressReport } from '../tools/context';

/** As few as let one be lost. Each costs the worker and Temporal some milliseconds of CPU, and Temporal Cloud bills it. */
const BEATS_PER_TIMEOUT = 2.25;
/** Once the task is known to be ending, when a heartbeat's answer is all that the activity waits for. */
const QUICK_BEAT_MS = 500;
const FLUSH_MS = 250;
/** A task that ends sooner is spared the signal, and the workflow task that it would cause. */
const SIGNAL_AFTER_MS = 1000;

/** Where an agent stands among the task's. */
export interface Position {
  agent?: string;
  completed: number;
  total: number;
}

/** Heartbeats for an agent from a timer, and passes on its latest progress a few times a second. */
export class Pulse {
  progress: Progress;
  private beats: NodeJS.Timeout;
  private flush?: NodeJS.Timeout;
  private signal?: NodeJS.Timeout;
  private isStopped = false;

  constructor(
    private readonly context: Context,
    private readonly position: Position,
    private readonly write: (progress: Progress) => Promise<void>,
  ) {
    const { agent, completed } = position;
    this.progress = { percent: this.overall(0), step: agent, agent, completed };
    this.beats = setInterval(() => context.heartbeat(), (context.info.heartbeatTimeoutMs ?? 0) / BEATS_PER_TIMEOUT);
  }

  report({ percent, step = this.progress.step, message }: ProgressReport): void {
    this.progress = {
      ...this.progress,
      percent: Math.max(this.progress.percent, this.overall(percent)),
      step,
      message,
    };
    this.flushSoon();
  }

  /** Sends it if the agent is still at work a moment from now, and again until that succeeds. */
  signalSoon(send: () => Promise<unknown>): void {
    clearTimeout(this.signal);
    if (!this.isStopped) this.signal = setTimeout(() => send().catch(() => this.signalSoon(send)), SIGNAL_AFTER_MS);
  }

  /** In place of one that is to be sent soon. */
  signalNow(send: () => Promise<unknown>): void {
    clearTimeout(this.signal);
    if (!this.isStopped) send().catch(() => this.signalSoon(send));
  }

  /** For an agent that goes on after a wait: its replay does not take the task's progress back. */
  resume(earlier: Progress | undefined): void {
    if (earlier && earlier.agent === this.position.agent) this.progress = earlier;
    else this.flushSoon();
  }

  /** For an agent that stops to wait, so that its last report shows meanwhile. */
  async writeLast(): Promise<void> {
    if (this.flush) await this.write(this.progress).catch(() => undefined);
  }

  quicken(): void {
    clearInterval(this.beats);
    if (!this.isStopped) this.beats = setInterval(() => this.context.heartbeat(), QUICK_BEAT_MS);
  }

  stop(): void {
    this.isStopped = true;
    for (const timer of [this.beats, this.flush, this.signal]) clearTimeout(timer);
  }

  private overall(percent: number): number {
    const { completed, total } = this.position;
    return Math.min(100, Math.floor((completed * 100 + Math.min(100, Math.max(0, percent))) / Math.max(1, total)));
  }

  private flushSoon(): void {
    if (this.isStopped) return;
    this.flush ??= setTimeout(async () => {
      const { progress } = this;
      const written = await this.write(progress).then(
        () => progress,
        () => undefined,
      );
      this.flush = undefined;
      if (written !== this.progress) this.flushSoon();
    }, FLUSH_MS);
  }
}
