import { Context } from '@temporalio/activity';
import { Superseded } from '../store/journal/journal';
import { DOUBTFUL_MS, type Found, type Turn } from '../store/liveness';
import type { Run } from '../store/recorder';
import { NO_CREDITS, OWN_FAILURE } from '../task/life-rules';
import { aboutTask } from '../task/log';
import { SIGNALS, type WorkingSignal } from '../task/messages';
import type { Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { priceOf } from '../task/prices';
import { InputError } from '../tools/errors';
import { currentRun, type Needs } from './context';
import { settleCredits } from './credits';
import { regainPlaces } from './place-keeper';
import type { Pulse } from './pulse';

/** Records that one try of an agent has begun, and keeps its price in step with whether its code did. */
export class Beginning {
  /** When the task's first agent began. Absent until the record has this try. */
  startedAt?: number;
  /** When this try began. */
  triedAt?: number;
  /** The tool's code has started. */
  hasCodeRun = false;

  private charging?: Promise<Found>;
  private working?: WorkingSignal;
  private addedPrice = false;
  private recordedAt = 0;
  private readonly run: Run;

  constructor(
    private readonly needs: Needs,
    private readonly task: Task,
    /** A tool that is a workflow has no `pulse`: its task knows of the start, and writes the progress itself. */
    private readonly of: { turn: Turn; agent?: string; attempt: number; pulse?: Pulse },
  ) {
    this.run = currentRun(needs);
  }

  /** The task shows as running while its inputs are fetched, which is free. */
  async prepare(): Promise<void> {
    await this.record(undefined);
  }

  /** Makes the agent's price final. Its code may start once this resolves. Gives the task's deadline, and the record as it was. */
  async charge(): Promise<{ deadline: number; found: Found }> {
    const found = await (this.charging ??= this.record(this.of.agent));
    const { spec, status } = this.task;
    const since =
      status.worked === undefined ? Math.max(status.since, this.startedAt ?? 0) : (this.triedAt ?? 0) - status.worked;
    return { deadline: since + spec.timeouts.processing, found };
  }

  /** For the last moment before the code starts. The record's answer may have waited for a worker that was frozen. */
  async confirm(): Promise<void> {
    if (performance.now() - this.recordedAt < DOUBTFUL_MS) return;
    if (!(await this.needs.store.liveness.note(this.of.turn))) throw new Superseded();
  }

  /** The run has opened or closed waits, and goes on working. */
  tellOfWaits(): void {
    const { working } = this;
    if (working) this.of.pulse?.signalNow(() => this.signal({ ...working, hasWaits: true }));
  }

  /** Gives the price back if the try ended between `charge` and the start of its code. */
  async settle(): Promise<void> {
    const { store, log } = this.needs;
    const { turn, agent } = this.of;
    // A runner may have died while the inputs were fetched, and then `charge` is yet to come.
    await (this.charging ??= Promise.reject(new Error('The try has ended.'))).catch(() => undefined);
    if (this.hasCodeRun || !this.addedPrice || !agent) return;
    try {
      await store.liveness.takeBack(turn, agent);
      await settleCredits(store, this.task);
    } catch (err) {
      log.warn({ ...aboutTask(this.task.spec), err }, 'An agent that did not start could not be refunded');
    }
  }

  private async record(agent: string | undefined): Promise<Found> {
    for (;;) {
      try {
        const found = await this.write(agent);
        this.tellWorkflow(this.startedAt ?? Date.now(), agent);
        return found;
      } catch (error) {
        if (error instanceof InputError) throw error;
        const fields = { ...aboutTask(this.task.spec), err: error };
        this.needs.log.warn(fields, 'The start of an agent could not be recorded; trying again');
        await Context.current().sleep('1s');
      }
    }
  }

  private async write(agent: string | undefined): Promise<Found> {
    const { task, needs } = this;
    const { store } = needs;
    const { turn, attempt, pulse } = this.of;
    const now = Date.now();
    this.recordedAt = performance.now();
    const mark = (isQueued: boolean, settled = false): ReturnType<typeof store.liveness.begin> =>
      store.liveness.begin(turn, {
        agent,
        attempt,
        now,
        progress: task.status.goesOn ? undefined : pulse?.progress,
        from: isQueued ? 'queued' : 'running',
        settled,
      });

    let before = await mark(task.status.state === 'queued' && this.startedAt === undefined);
    if (!before) {
      // The record shows a start that the workflow has not heard of, or is missing, or was another run's before a reset.
      const record = (await store.recorder.write(unchanged(task), this.run))?.record;
      // What was refunded before a reset is reserved again.
      if (record?.resetAt && !(await settleCredits(store, record))) {
        throw new InputError('The account lacks the credits for the agents that have not run yet.', NO_CREDITS);
      }
      if (record?.resetAt) await regainPlaces(needs, record);
      before = record ? await mark(record.state === 'queued', true) : null;
    }
    if (!before) throw new InputError('The task has ended, or a later try has taken over.', OWN_FAILURE);
    this.addedPrice = agent !== undefined && !before.begun.includes(agent);
    this.startedAt = Math.min(now, before.status?.startedAt ?? now);
    this.triedAt ??= now;
    if (task.status.goesOn) pulse?.resume(before.progress);
    return before;
  }

  /** The workflow does not see an activity start. */
  private tellWorkflow(startedAt: number, begun: string | undefined): void {
    const { spec, status } = this.task;
    const { attempt, pulse } = this.of;
    const costsMore =
      begun !== undefined &&
      priceOf(this.task, [begun]) > 0 &&
      !(status.goesOn && this.task.status.begun?.includes(begun));
    const working = (this.working = { task: spec.id, startedAt, triedAt: this.triedAt, attempt, begun });
    const isKnownToRun = status.state === 'running' && status.worked === undefined;
    if (isKnownToRun && attempt === status.attempt && !costsMore && !status.leftBecause) return;
    pulse?.signalSoon(() => this.signal(working));
  }

  private signal(working: WorkingSignal): Promise<void> {
    const { workflowId, runId } = this.run;
    return this.needs.temporal.workflow.getHandle(workflowId, runId).signal(SIGNALS.working, working);
  }
}
