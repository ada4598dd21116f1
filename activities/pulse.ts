import type { Context } from '@temporalio/activity';
import type { Progress } from '../task/model';
import { cut } from '../task/text';
import type { ProgressReport } from '../tools/define';

const BEAT_MS = 250;
/** A task that ends sooner is spared the signal, and the workflow task that it would cause. */
const SIGNAL_AFTER_MS = 1000;

/** Where an agent stands among the task's. */
export interface Position {
  agent?: string;
  completed: number;
  total: number;
}

export interface Outlets {
  writeProgress(progress: Progress): Promise<void>;
  /** Absent when the workflow knows already. */
  signalWorking?(): Promise<unknown>;
}

/** Heartbeats for an agent from a timer, and passes on its latest progress a few times a second. */
export class Pulse {
  progress: Progress;
  private written: Progress;
  private outlets?: Outlets;
  private workingSince = 0;
  private busy = false;
  private readonly timer: NodeJS.Timeout;

  constructor(
    context: Context,
    private readonly position: Position,
  ) {
    const { agent, completed } = position;
    this.progress = this.written = { percent: this.overall(0), step: agent, agent, completed };
    this.timer = setInterval(() => {
      context.heartbeat();
      void this.flush();
    }, BEAT_MS);
  }

  /** Called once the record has the agent's beginning. */
  connect(outlets: Outlets): void {
    this.outlets = outlets;
    this.workingSince = Date.now();
  }

  report({ percent, step, message }: ProgressReport): void {
    const text = (value: unknown): string | undefined =>
      value === undefined || value === null ? undefined : cut(String(value), 500);
    this.progress = {
      ...this.progress,
      percent: Math.max(this.progress.percent, this.overall(Number(percent) || 0)),
      step: text(step) ?? this.progress.step,
      message: text(message),
    };
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private overall(percent: number): number {
    const { completed, total } = this.position;
    return Math.min(100, Math.floor((completed * 100 + Math.min(100, Math.max(0, percent))) / Math.max(1, total)));
  }

  private async flush(): Promise<void> {
    const { outlets, progress } = this;
    if (!outlets || this.busy) return;
    this.busy = true;
    // What fails is tried again at the next beat.
    await Promise.allSettled([
      progress !== this.written && outlets.writeProgress(progress).then(() => (this.written = progress)),
      Date.now() - this.workingSince >= SIGNAL_AFTER_MS &&
        outlets.signalWorking?.().then(() => delete outlets.signalWorking),
    ]);
    this.busy = false;
  }
}
