import { AsyncResource } from 'node:async_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from '../../infra/log';
import type { Metrics } from '../../infra/metrics';
import type { Settings } from '../../infra/settings';
import type { RunEnding } from '../../task/clerk';
import type { Tool } from '../../tools/define';
import { execute } from '../execute';
import { JobError, type Failure } from '../failure';
import type { Order, Source, WriteLog } from '../job';
import { JobLog } from '../job-log';
import { commonLane, isSameLane, laneOf, USES, type Lane } from './lanes';
import { Runner } from './runner';
import type { Outcome } from './stay';

/** How long a runner has to start a job. It doubles with each miss, since a large job takes time to pass. */
const PATIENCE_MS = 1000;
const IDLE_MS = 60_000;
const SWEEP_MS = 1000;
const APART_MS = 3600_000;
/** Places that only common runners get, so that no number of bad tools holds up the good ones. */
const KEPT_FOR_COMMON = 2;
const CLOSING_MS = 1000;

export interface PoolNeeds {
  settings: Pick<Settings, 'TASKYARD_RUNNERS' | 'TASKYARD_HEAVY_SLOTS'>;
  log: Logger;
  metrics: Metrics;
  writeLog: WriteLog;
  /** Undefined for a tool that was passed as an object, and so can only run in this process. */
  sourceOf(tool: Tool): Source | undefined;
}

/** The worker's runners. It finds one for each job, and another whenever the job loses it through no fault of its own. */
export class Runners {
  private readonly runners = new Set<Runner>();
  /** The jobs that wait for a runner, oldest first. `full` has the lanes that were just found to have none. */
  private readonly waiting = new Set<(full: Lane[]) => void>();
  private readonly apart = new LRUCache<string, true>({ max: 1000, ttl: APART_MS });
  private readonly outdated = new WeakSet<Source>();
  private readonly sweeps = setInterval(() => this.tend(), SWEEP_MS).unref();
  private isTendingDue = false;
  private isClosed = false;

  constructor(private readonly needs: PoolNeeds) {
    needs.metrics.watchRunners(() => ({
      runners: USES.map((use) => ({ use, count: this.alive().filter(({ lane }) => lane.use === use).length })),
      running: this.alive().reduce((sum, { load }) => sum + load, 0),
      waiting: this.waiting.size,
    }));
  }

  /** Gives how the job's run ended. It rejects with a `JobError`, or with the signal's reason. */
  async run(order: Order): Promise<RunEnding> {
    const source = this.needs.sourceOf(order.tool);
    if (!source) return this.runHere(order);
    let patienceMs = PATIENCE_MS;
    let trial: Lane | undefined;
    for (;;) {
      const outcome = await this.place(
        order,
        () => trial ?? laneOf(source, order, this.apart.has(order.tool.id)),
        patienceMs,
      );
      if (outcome.type === 'returned') return outcome.ending;
      order.signal.throwIfAborted();
      if (outcome.type === 'failed') throw new JobError(outcome.failure);
      if (outcome.type === 'late') patienceMs *= 2;
      if (outcome.type !== 'evicted') continue;
      this.needs.metrics.evictions.inc();
      trial = outcome.lane ?? trial;
      order.startOver(outcome.reason);
    }
  }

  /** Starts the common runner of a source ahead of its first job. Gives the failure if its tools do not load there. */
  warmUp(source: Source): Promise<Failure | undefined> {
    return this.start(commonLane(source)).ready;
  }

  /** The source's runners end with their last job. Its successor has done no harm yet. */
  outdate(source: Source): void {
    this.outdated.add(source);
    this.apart.clear();
    this.tend();
  }

  /** For a worker that has aborted all its jobs. They get a moment to clean up. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.sweeps);
    this.tend();
    const ended = Promise.all([...this.runners].map((runner) => runner.ended));
    await Promise.race([ended, delay(CLOSING_MS, undefined, { ref: false })]);
    for (const runner of this.runners) runner.dismiss();
    await ended;
  }

  private async runHere({ tool, outlets, signal, ...order }: Order): Promise<RunEnding> {
    const { job } = await order.prepare();
    signal.throwIfAborted();
    order.started();
    return execute(tool, job, { outlets, signal, log: new JobLog(job, this.needs.writeLog) });
  }

  /** Runs the job in a runner of its lane, as soon as there is one. */
  private place(order: Order, lane: () => Lane, patienceMs: number): Promise<Outcome> {
    const { signal } = order;
    signal.throwIfAborted();
    // The runner may be found for this job while another's ending is handled.
    const bound = { ...order, prepare: AsyncResource.bind(order.prepare) };
    return new Promise((resolve) => {
      const leave = (outcome: Outcome | Promise<Outcome>): void => {
        this.waiting.delete(tryNow);
        signal.removeEventListener('abort', onAbort);
        resolve(outcome);
      };
      const onAbort = (): void => leave({ type: 'aborted' });
      const tryNow = (full: Lane[]): void => {
        const wanted = lane();
        if (full.some((other) => isSameLane(other, wanted))) return;
        const runner = this.runnerIn(wanted);
        if (runner) leave(runner.run(bound, patienceMs));
        else full.push(wanted);
      };
      signal.addEventListener('abort', onAbort);
      this.waiting.add(tryNow);
      this.tendSoon();
    });
  }

  private runnerIn(lane: Lane): Runner | undefined {
    const ofLane = this.alive().filter((runner) => isSameLane(runner.lane, lane));
    const willing = ofLane.filter((runner) => runner.takesJobs);
    const best = lane.use === 'common' || lane.use === 'trial' ? willing[0] : willing.find(({ isVacant }) => isVacant);
    if (best) return best;
    const isFirst = ofLane.length === 0;
    if (this.makeRoom(lane, isFirst)) return this.start(lane);
    if (isFirst && !lane.heavy && this.joinCleared()) return this.runnerIn(lane);
    return lane.use === 'apart' ? willing.sort((one, other) => one.load - other.load)[0] : undefined;
  }

  /**
   * Frees a place, as the last resort: the smallest group of a split that has been cleared starts again beside the
   * largest. Their tasks may run for hours, and the other suspects would wait for as long.
   */
  private joinCleared(): boolean {
    const cleared = this.alive().filter((runner) => runner.isCleared);
    for (const smallest of cleared.sort((one, other) => one.load - other.load)) {
      const largest = cleared.findLast((other) => other !== smallest && other.lane.source === smallest.lane.source);
      if (!largest) continue;
      smallest.dismiss({ reason: 'Its runner was needed for the search after a crash.', lane: largest.lane });
      return true;
    }
    return false;
  }

  /** Whether the lane may have one more runner, in place of an idle one if need be. No tool's lane grows past half of the places. */
  private makeRoom(lane: Lane, isFirst: boolean): boolean {
    const { TASKYARD_RUNNERS: light, TASKYARD_HEAVY_SLOTS: heavy } = this.needs.settings;
    const ofLight = lane.use === 'common' ? light : isFirst ? light - KEPT_FOR_COMMON : Math.ceil(light / 2);
    const peers = this.alive().filter((runner) => runner.lane.heavy === lane.heavy);
    const surplus = peers.length + 1 - (lane.heavy ? heavy : ofLight);
    const idle = peers.filter(
      (runner) => runner.load === 0 && !isSameLane(runner.lane, lane) && (isFirst || !this.isKept(runner)),
    );
    if (surplus > idle.length) return false;
    for (const runner of idle.slice(0, Math.max(0, surplus))) runner.dismiss();
    return true;
  }

  private start(lane: Lane): Runner {
    const { log, metrics, writeLog } = this.needs;
    const setApart = (kind: string): void => {
      if (!this.apart.has(kind)) log.info({ kind }, 'A tool has harmed its runner, and now runs apart from the others');
      this.apart.set(kind, true);
    };
    const runner = new Runner(lane, { log, metrics, writeLog, setApart, changed: () => this.tendSoon() });
    this.runners.add(runner);
    void runner.ended.then(() => this.runners.delete(runner));
    return runner;
  }

  private alive(): Runner[] {
    return [...this.runners].filter((runner) => runner.isAlive);
  }

  /** A source's first common runner stays, so that its next task starts at once. */
  private isKept(runner: Runner): boolean {
    return runner === this.alive().find(({ lane }) => lane.use === 'common' && lane.source === runner.lane.source);
  }

  private tendSoon(): void {
    if (!this.isTendingDue) queueMicrotask(() => this.tend());
    this.isTendingDue = true;
  }

  /** Gives runners to the jobs that wait, and ends those that nobody needs. */
  private tend(): void {
    this.isTendingDue = false;
    const full: Lane[] = [];
    if (!this.isClosed) for (const tryNow of this.waiting) tryNow(full);
    for (const runner of this.alive()) {
      if (runner.load > 0) continue;
      const isDone = this.isClosed || runner.lane.use === 'trial' || this.outdated.has(runner.lane.source);
      if (isDone || (Date.now() - runner.idleSince > IDLE_MS && !this.isKept(runner))) runner.dismiss();
    }
  }
}
