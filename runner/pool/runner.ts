import { LRUCache } from 'lru-cache';
import type { Logger } from '../../infra/log';
import type { Metrics } from '../../infra/metrics';
import { OWN_FAILURE } from '../../task/life-rules';
import { introduced, type Failure } from '../failure';
import type { Order, WriteLog } from '../job';
import { Child, type Report } from './child';
import { singleLane, splitSuspects, trialLane, type Lane } from './lanes';
import { Stay, type Eviction, type Outcome } from './stay';

/** How long code may go on after its signal has aborted. */
const GRACE_MS = 5000;
const REVIEW_MS = 250;
/** A job that another's code holds up moves on once it has lost this share of the time that it had left. */
const BEARABLE_SHARE = 1 / 4;

/** What a runner tells its pool. */
export interface Keeper {
  log: Logger;
  metrics: Metrics;
  writeLog: WriteLog;
  /** This tool has blocked, crashed or spoilt the runner. */
  setApart(kind: string): void;
  /** The runner may take jobs that it could not, or has no more, or has ended. */
  changed(): void;
}

/** A runner as the worker sees it: which jobs it has, whether it can take more, and when it has to go. */
export class Runner {
  /** Gives the failure if the tools did not load. */
  readonly ready: Promise<Failure | undefined>;
  readonly ended: Promise<void>;
  idleSince = Date.now();

  private readonly child: Child;
  private readonly stays = new Map<number, Stay>();
  /** The jobs whose signal has aborted, and whose code has not returned. */
  private readonly strays = new Map<number, { kind: string; since: number; hasBlocked?: true; onStop(): void }>();
  /** `wantedAt` is when a task last waited for the code that blocks. */
  private block?: { by: number; since: number; wantedAt: number };
  /** Of the latest jobs, since one that has ended may leave code behind. */
  private readonly kinds = new LRUCache<number, string>({ max: 5000 });
  private reviews?: NodeJS.Timeout;
  private lastId = 0;
  /** Up to two of the tasks that it has had. */
  private readonly tasks = new Set<string>();
  private readyAt?: number;
  /** It has not answered since it let a job's start pass. */
  private isLate = false;
  private isDraining = false;
  /** What its jobs are told, once the worker has ended it. */
  private dismissal?: Eviction;
  private onReady: (failure?: Failure) => void = () => undefined;

  constructor(
    readonly lane: Lane,
    private readonly keeper: Keeper,
  ) {
    this.ready = new Promise((resolve) => (this.onReady = resolve));
    this.child = new Child(lane.source, lane.memoryMb, (report) => this.hear(report));
    this.ended = this.child.ended.then((cause) => this.bury(cause));
  }

  get isAlive(): boolean {
    return this.child.isAlive;
  }

  get load(): number {
    return this.stays.size + this.strays.size;
  }

  /** Whether a job of its lane would have it to itself. */
  get isVacant(): boolean {
    return (this.lane.use === 'single' ? this.stays.size : this.load) === 0;
  }

  get takesJobs(): boolean {
    return this.isAlive && !this.isDraining && !this.isLate && !this.block;
  }

  /** It has light suspects of a crash, and has outlived the time in which the culprit would have shown. */
  get isCleared(): boolean {
    const { clearedAfterMs = Infinity, heavy, memoryMb } = this.lane;
    return !heavy && !memoryMb && this.takesJobs && Date.now() - (this.readyAt ?? Infinity) > clearedAfterMs;
  }

  async run(order: Order, patienceMs: number): Promise<Outcome> {
    const stay = new Stay(++this.lastId, order, {
      send: (message) => this.child.send(message),
      release: (...ending) => this.release(...ending),
    });
    this.stays.set(stay.id, stay);
    if (this.tasks.size < 2) this.tasks.add(order.task);
    void this.ready.then((failure) => (failure ? undefined : stay.start(patienceMs)));
    return stay.outcome;
  }

  dismiss(eviction: Eviction = { reason: 'Its runner was stopped.' }): void {
    this.dismissal ??= eviction;
    this.child.kill();
  }

  private release({ id, kind }: Stay, outcome: Outcome, onStop?: () => void): void {
    this.stays.delete(id);
    this.kinds.set(id, kind);
    if (outcome.type === 'late') this.isLate = true;
    if (onStop) {
      this.strays.set(id, { kind, since: Date.now(), onStop });
      this.keepReviewing();
    }
    this.noteChange();
  }

  private hear(report: Report): void {
    switch (report.type) {
      case 'ready':
        this.readyAt = Date.now();
        return this.onReady();
      case 'log':
        return this.keeper.writeLog(report.task, report.line, report.traceId);
      case 'leftover':
        this.keeper.log.warn(
          { kind: report.kind, err: report.failure.stack },
          'A tool’s code failed outside any attempt',
        );
        // A timer that throws would go on for as long as the runner lives.
        return report.wasThrown ? this.drain(report.kind, 'threw after its attempt had ended') : undefined;
      case 'blocked':
        return this.noteBlock(report.by, report.ms);
      case 'free':
        this.block = undefined;
        // The strays have only now been able to hear of their abort.
        for (const stray of this.strays.values()) if (!stray.hasBlocked) stray.since = Date.now();
        return this.noteChange();
      case 'broke':
        return this.noteBreak(report.id, report.failure);
      default:
        this.stays.get(report.id)?.hear(report);
        if (report.type !== 'declined' && report.type !== 'returned' && report.type !== 'threw') return;
        if (report.type === 'declined') this.isLate = false;
        this.strays.get(report.id)?.onStop();
        this.strays.delete(report.id);
        return this.noteChange();
    }
  }

  /** A queue that tasks share runs one's callback in another's context, so a trace is sure only if the job is alone. */
  private noteBreak(id: number, failure: Failure): void {
    const stay = this.stays.get(id);
    const reason = `An uncaught error seems to be this task’s, but other tasks shared its runner. So it runs alone, to tell whose the error is. ${failure.stack}`;
    const outcome: Outcome =
      this.stays.size === 1 ? { type: 'failed', failure } : { type: 'evicted', reason, lane: singleLane(this.lane) };
    if (stay) this.keeper.setApart(stay.kind);
    stay?.abandon(outcome, 'The attempt has failed.');
  }

  private noteBlock(by: number, ms: number): void {
    // Loading may take long, and harms nobody.
    if (!this.readyAt) return;
    this.block = { by, since: this.block?.since ?? Date.now() - ms, wantedAt: Date.now() };
    const stray = this.strays.get(by);
    if (stray) stray.hasBlocked = true;
    const kind = this.stays.get(by)?.kind ?? this.kinds.get(by);
    if (kind && this.lane.use !== 'own') this.keeper.setApart(kind);
    this.keepReviewing();
  }

  private keepReviewing(): void {
    if (this.isAlive) this.reviews ??= setInterval(() => this.review(), REVIEW_MS);
  }

  /** Deals with code that blocks, or that ignores its signal. */
  private review(): void {
    const { block } = this;
    const now = Date.now();
    if (!block) {
      for (const { kind, since } of this.strays.values())
        if (now - since > GRACE_MS) this.drain(kind, 'ignores its signal');
      if (this.strays.size > 0) return;
      clearInterval(this.reviews);
      this.reviews = undefined;
      return;
    }
    if (this.stays.has(block.by) || (block.by === 0 && this.stays.size > 0)) block.wantedAt = now;
    if (now - (this.strays.get(block.by)?.since ?? block.wantedAt) > GRACE_MS) {
      this.keeper.log.warn(
        { runner: this.child.pid },
        'Stopping a runner that is blocked by code which no task waits for',
      );
      return this.dismiss({ reason: 'The runner was stopped, as another task’s code blocked it.' });
    }
    for (const stay of this.stays.values()) {
      if (stay.id === block.by || stay.state !== 'started') continue;
      if (now - block.since < (stay.deadline - block.since) * BEARABLE_SHARE) continue;
      const reason = 'Another task’s code has blocked the runner for too long.';
      stay.abandon({ type: 'evicted', reason }, reason);
    }
  }

  /** It takes no new jobs, and ends with its last. */
  private drain(kind: string | undefined, offence: string): void {
    if (!this.isDraining)
      this.keeper.log.warn({ runner: this.child.pid, kind }, `Draining a runner, as a tool ${offence}`);
    if (kind) this.keeper.setApart(kind);
    this.isDraining = true;
    this.noteChange();
  }

  private noteChange(): void {
    if (this.load === 0) this.idleSince = Date.now();
    const isInGrace = ({ since }: { since: number }): boolean => Date.now() - since <= GRACE_MS;
    if (this.isDraining && this.stays.size === 0 && ![...this.strays.values()].some(isInGrace)) this.dismiss();
    this.keeper.changed();
  }

  /** Decides what becomes of the jobs that the runner had when it ended. */
  private bury(cause: Failure): void {
    clearInterval(this.reviews);
    for (const stray of this.strays.values()) stray.onStop();
    const stays = [...this.stays.values()];
    if (!this.dismissal) this.keeper.metrics.crashes.inc();
    if (!this.dismissal)
      this.keeper.log.warn(
        { runner: this.child.pid, tasks: stays.length, err: cause.stack },
        'A runner ended by itself',
      );
    if (!this.readyAt) this.onReady(cause);

    if (this.dismissal) {
      for (const stay of stays) stay.end({ type: 'evicted', ...this.dismissal });
    } else if (!this.readyAt) {
      const failure = { ...introduced('A runner could not load the tools', cause), code: OWN_FAILURE, retryable: true };
      for (const stay of stays) stay.end({ type: 'failed', failure });
    } else if (this.tasks.size === 1 && stays.length === 1 && stays[0]) {
      // Only then is the blame sure: an earlier task may have left a timer behind, or filled the heap.
      this.keeper.setApart(stays[0].kind);
      stays[0].end({ type: 'failed', failure: cause });
    } else {
      const reason = `The runner ended, and this task or another may be the cause. ${cause.message}`;
      for (const group of splitSuspects(stays, this.stays.get(this.block?.by ?? 0))) {
        const lane = trialLane(this.lane, Date.now() - this.readyAt);
        for (const stay of group) stay.end({ type: 'evicted', reason, lane });
      }
    }
    this.keeper.changed();
  }
}
