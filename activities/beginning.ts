import { Context } from '@temporalio/activity';
import type { Turn } from '../store/liveness';
import { prefixedId } from '../task/ids';
import { NO_CREDITS, OWN_FAILURE } from '../task/life-rules';
import { SIGNALS, type WorkingSignal } from '../task/messages';
import type { Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { priceOf } from '../task/prices';
import { InputError } from '../tools/define';
import { currentRun, type Needs } from './context';
import { settleCredits } from './credits';
import type { Pulse } from './pulse';

/** Records that one try of an agent has begun, and keeps its price in step with whether its code did. */
export class Beginning {
  /** When the task's first agent began. Absent until the record has this try. */
  startedAt?: number;
  /** The tool's code has started. */
  hasCodeRun = false;

  private charging?: Promise<void>;
  private addedPrice = false;

  constructor(
    private readonly needs: Needs,
    private readonly task: Task,
    private readonly of: { turn: Turn; agent?: string; attempt: number; pulse: Pulse },
  ) {}

  /** The task shows as running while its inputs are fetched, which is free. */
  prepare(): Promise<void> {
    return this.record(undefined);
  }

  /** Makes the agent's price final. Its code may start once this resolves. Gives the task's deadline. */
  async charge(): Promise<number> {
    await (this.charging ??= this.record(this.of.agent));
    const { spec, status } = this.task;
    return Math.max(status.since, this.startedAt ?? 0) + spec.timeouts.processing;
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
      await settleCredits(store, this.task.spec);
    } catch (err) {
      log.warn({ task_id: prefixedId('task', turn.task), err }, 'An agent that did not start could not be refunded');
    }
  }

  private async record(agent: string | undefined): Promise<void> {
    for (;;) {
      try {
        return this.tellWorkflow(await this.write(agent), agent);
      } catch (error) {
        if (error instanceof InputError) throw error;
        const task_id = prefixedId('task', this.task.spec.id);
        this.needs.log.warn({ task_id, err: error }, 'The start of an agent could not be recorded; trying again');
        await Context.current().sleep('1s');
      }
    }
  }

  private async write(agent: string | undefined): Promise<number> {
    const { task, needs } = this;
    const { store } = needs;
    const { turn, attempt, pulse } = this.of;
    const now = Date.now();
    const mark = (isQueued: boolean, settled = false): ReturnType<typeof store.liveness.begin> =>
      store.liveness.begin(turn, {
        agent,
        attempt,
        now,
        progress: pulse.progress,
        from: isQueued ? 'queued' : 'running',
        settled,
      });

    let before = await mark(task.status.state === 'queued' && this.startedAt === undefined);
    if (!before) {
      // The record shows a start that the workflow has not heard of, or is missing, or was another run's before a reset.
      const record = (await store.recorder.write(unchanged(task), currentRun(needs)))?.record;
      // What was refunded before a reset is reserved again.
      if (record?.resetAt && !(await settleCredits(store, task.spec))) {
        throw new InputError('The account lacks the credits for the agents that have not run yet.', NO_CREDITS);
      }
      before = record ? await mark(record.state === 'queued', true) : null;
    }
    if (!before) throw new InputError('The task has ended, or a later try has taken over.', OWN_FAILURE);
    this.addedPrice = agent !== undefined && !before.begun.includes(agent);
    return (this.startedAt = Math.min(now, before.status?.startedAt ?? now));
  }

  /** The workflow does not see an activity start. */
  private tellWorkflow(startedAt: number, begun: string | undefined): void {
    const { spec, status } = this.task;
    const { attempt, pulse } = this.of;
    const costsMore = begun !== undefined && priceOf(this.task, [begun]) > 0;
    if (status.state === 'running' && attempt === status.attempt && !costsMore && !status.leftBecause) return;
    const { workflowId, runId } = currentRun(this.needs);
    const working: WorkingSignal = { task: spec.id, startedAt, attempt, begun };
    pulse.signalSoon(() => this.needs.temporal.workflow.getHandle(workflowId, runId).signal(SIGNALS.working, working));
  }
}
