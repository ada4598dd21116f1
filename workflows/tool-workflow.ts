import { RawValue, rawValueTypeInfo } from '@temporalio/common';
import {
  CancellationScope,
  condition,
  defineSignal,
  isCancellation,
  proxyActivities,
  setHandler,
  sleep,
  startChild,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/index';
import type { WorkflowTry } from '../activities/tool-workflow';
import { backoffAfter } from '../task/deadlines';
import { SIGNALS, summaryOf } from '../task/messages';
import type { Progress } from '../task/model';
import { cut } from '../task/text';
import { progressAfter, toolWorkflowId, type Launch } from '../task/tool-workflow';
import { persist } from './persist';
import type { Delegate, TaskRun } from './task-run';
import { outcomeOfFailure, outcomeOfResult, type Outcome } from './workflow-outcome';

/** Temporal ends a history at 51,200 events. Past this many, only a new percent is written, which leaves room for all 10,000 signals. */
const LONG_HISTORY = 10_000;
const NO_PROGRESS = 'A signal `progress` was ignored. It takes a number, or {percent, step, message} as JSON.';

/** Has a child workflow do the tool's work, again for each attempt, and ends the task as that workflow ends. */
export async function runToolWorkflow(run: TaskRun, launch: Launch): Promise<void> {
  for (let { attempt } = run.task.status, tries = 1; ; attempt++, tries++) {
    const workflow = new ToolWorkflow(run, launch, attempt);
    run.toolWorkflow = workflow;
    const outcome = await workflow.follow();
    if ('result' in outcome) return run.offer({ type: 'tool-succeeded', result: outcome.result, outputs: [] });
    if ('stopped' in outcome) return run.cancel();
    if (workflow.endsTask) {
      run.failure = outcome.cause;
      return run.offer({ type: 'tool-failed', error: outcome.error });
    }
    await sleep(backoffAfter(tries), { summary: 'Backoff before the next attempt' });
  }
}

/** One attempt: one run of the child workflow. */
class ToolWorkflow implements Delegate {
  private readonly of: WorkflowTry;
  private outcome?: Outcome;
  /** It has shown that a worker has it. */
  private isTaken = false;
  private progress: Progress = { percent: 0 };
  private hasBadSignal = false;

  constructor(
    private readonly run: TaskRun,
    private readonly launch: Launch,
    attempt: number,
  ) {
    const { id, kind } = run.task.spec;
    this.of = { task: id, kind, attempt, number: ++run.calls };
  }

  get endsTask(): boolean {
    const { outcome, of, run } = this;
    if (!outcome || !('error' in outcome)) return outcome !== undefined;
    return !outcome.error.retryable || of.attempt >= run.task.spec.maxAttempts;
  }

  async follow(): Promise<Outcome> {
    const { run, of } = this;
    setHandler(defineSignal<[unknown]>(SIGNALS.progress), (report) => this.hear(report));
    await this.start();
    if (run.task.status.state === 'queued') await this.untilTaken();
    if (this.isTaken || run.task.status.state === 'running') {
      const working = await persist('beginWorkflow', 'Record: running', { task: run.task, of });
      run.offer({ type: 'tool-working', ...working });
    }
    const outcome = await this.passProgressOn();
    if ('error' in outcome) {
      const failure = [outcome.error.message, outcome.cause?.stack].filter(Boolean).join('\n');
      await persist('reportWorkflow', 'Log the failure', { of, failure });
    }
    return outcome;
  }

  async beats(deadline: 'queue' | 'processing'): Promise<boolean> {
    if (!this.outcome && (await persist('lookAtWorkflow', 'Look at the workflow', this.of))) this.isTaken = true;
    return this.endsTask || (deadline === 'queue' && this.isTaken);
  }

  async release(): Promise<void> {
    const { spec, status } = this.run.task;
    if (!this.outcome && status.startedAt === undefined)
      await this.activities('Withdraw the workflow').stopWorkflow(spec.id);
    // Otherwise the places lapse by themselves, which takes longer.
    else if (spec.limits && (await condition(() => this.outcome !== undefined, '5s', { summary: 'Let it stop' })))
      await persist('vacateForWorkflow', 'Give the places up', { spec, of: this.of });
  }

  private async start(): Promise<void> {
    const { spec } = this.run.task;
    const { type, taskQueue, argument } = this.launch;
    const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text);
    try {
      const child = await startChild(type, {
        workflowId: toolWorkflowId(spec.id),
        taskQueue,
        args: [RawValue.fromPayload({ metadata: { encoding: bytesOf('json/plain') }, data: bytesOf(argument) })],
        typeInfo: { outputType: rawValueTypeInfo },
        staticSummary: summaryOf(spec),
        // The task's own timers come first. This one ends a workflow that ignores their cancel.
        workflowExecutionTimeout: spec.timeouts.queue + spec.timeouts.processing + 60_000,
        parentClosePolicy: 'REQUEST_CANCEL',
        cancellationType: 'WAIT_CANCELLATION_COMPLETED',
      });
      void child
        .result()
        .then(outcomeOfResult, outcomeOfFailure)
        .then((outcome) => this.closed(outcome));
    } catch (error) {
      if (!(error instanceof Error) || error.name !== 'WorkflowExecutionAlreadyStartedError') throw error;
      // It is from before a retry or a reset of the task.
      await this.activities('Stop the earlier run of the workflow').stopWorkflow(spec.id);
      return this.start();
    }
  }

  private closed(outcome: Outcome): void {
    this.outcome = outcome;
    if (!outcome.needsNoWorker) this.isTaken = true;
  }

  private hear(report: unknown): void {
    const progress = progressAfter(this.progress, report);
    this.isTaken = true;
    if (progress) this.progress = progress;
    else this.hasBadSignal = true;
  }

  /** A parent is not told when a worker takes its child. The task stays queued, and free, until that is known. */
  private async untilTaken(): Promise<void> {
    const { run } = this;
    const { type, taskQueue } = this.launch;
    const watch = async (): Promise<void> => {
      for (;;) {
        const known = run.task.status.awaitedQueue && run.task.status.leftBecause;
        const activities = this.activities(`Wait for a worker of ${taskQueue}`);
        const because = await activities.watchWorkflow(this.of, { type, taskQueue }, known);
        if (!because) return void (this.isTaken = true);
        run.offer({ type: 'tool-unattended', taskQueue, because });
      }
    };
    const watching = new CancellationScope();
    const watched = watching.run(watch).catch((error: unknown) => {
      if (!isCancellation(error)) throw error;
    });
    await Promise.race([watched, condition(() => this.isTaken || this.outcome !== undefined)]);
    watching.cancel();
    // A write of the queued task that is under way would undo the record of the start.
    await condition(() => !run.unsaved);
  }

  private async passProgressOn(): Promise<Outcome> {
    let written: Progress = { percent: 0 };
    let hasWarned = false;
    const isNews = (): boolean =>
      workflowInfo().historyLength < LONG_HISTORY
        ? JSON.stringify(this.progress) !== JSON.stringify(written)
        : this.progress.percent > written.percent;
    for (;;) {
      await condition(() => this.outcome !== undefined || isNews() || this.hasBadSignal !== hasWarned);
      const warning = this.hasBadSignal === hasWarned ? undefined : NO_PROGRESS;
      if (this.outcome && !isNews() && !warning) return this.outcome;
      [written, hasWarned] = [this.progress, this.hasBadSignal];
      await persist('reportWorkflow', 'Record the progress', { of: this.of, progress: written, warning });
    }
  }

  private activities(summary: string): Pick<Activities, 'watchWorkflow' | 'stopWorkflow'> {
    return proxyActivities<Activities>({
      summary: cut(summary, 90),
      startToCloseTimeout: '15s',
      retry: { maximumInterval: '10s' },
      cancellationType: 'TRY_CANCEL',
    });
  }
}
