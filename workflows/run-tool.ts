import { ApplicationFailure, isCancellation, patched, proxyActivities, workflowInfo } from '@temporalio/workflow';
import type { AgentCall } from '../activities/agent-try';
import type { Activities } from '../activities/index';
import type { AgentReturn, Course } from '../activities/run-agent';
import type { Pause } from '../task/clerk';
import { NO_CREDITS, OWN_FAILURE } from '../task/life-rules';
import { DEFAULT_POOL, temporalPriority, toolQueueOf, UPGRADE } from '../task/messages';
import type { Task, TaskError } from '../task/model';
import { needsPlace } from '../task/places';
import { fullPrice, needsCredits, shortOfCredits, stepsToRun } from '../task/prices';
import { untilTaken, WorkerSearch, type Queueing } from './find-worker';
import { lookAtWaits } from './look';
import { causeOf, persist } from './persist';
import type { TaskRun } from './task-run';
import { runToolWorkflow } from './tool-workflow';
import { waitForChange } from './wait';

interface Work {
  isOver: boolean;
}

/** Takes a tool's task from the queue to its ending, its next wait, or a step on the way. */
export async function runTool(run: TaskRun): Promise<void> {
  if (run.task.status.skipsUnknown) return findSkips(run);
  if (needsCredits(run.task)) await reserveCredits(run);
  if (needsPlace(run.task)) return;
  const course = run.course ?? { earlier: [], outputs: [] };
  run.course = undefined;
  const work = { isOver: false };
  await Promise.all([
    run.unlessEnded(() => runAgents(run, course, work)),
    keepDeadlines(run, () => run.course !== undefined || wasInVain(work)),
  ]);
}

/** The price depends on which agents are skipped, which only a worker that has the tool can tell. */
async function findSkips(run: TaskRun): Promise<void> {
  const { spec } = run.task;
  const work = { isOver: false };
  const ask = async (): Promise<void> => {
    try {
      const skipped = await untilTaken(spec.kind, { priority: temporalPriority(spec) }).findSkips(run.task);
      run.offer({ type: 'tool-skips', skipped });
    } finally {
      work.isOver = true;
    }
  };
  await Promise.all([
    run.unlessEnded(() => ask().catch((error: unknown) => fail(run, error))),
    keepDeadlines(run, () => !run.task.status.skipsUnknown || wasInVain(work)),
  ]);
}

/** The work has offered its outcome, and that is void since the record was ahead. The main loop starts it again. */
function wasInVain({ isOver }: Work): boolean {
  return isOver && patched('work-in-vain');
}

async function reserveCredits(run: TaskRun): Promise<void> {
  const price = fullPrice(run.task);
  const answer = await persist('reserveCredits', `Reserve ${price} credits`, run.task);
  if (answer.reserved) return run.offer({ type: 'funded' });
  const message = shortOfCredits(price, answer.balance);
  run.offer({ type: 'tool-failed', error: { code: NO_CREDITS, message, retryable: false } });
}

async function keepDeadlines(run: TaskRun, isDone: () => boolean): Promise<void> {
  while (!run.ended && !isDone()) {
    await waitForChange(run);
    if (run.hasNews && !run.ended && !isDone()) await lookAtWaits(run);
    await run.publish();
  }
}

async function runAgents(run: TaskRun, course: Course, work: Work): Promise<void> {
  const { spec, status } = run.task;
  const steps: { id?: string; heavy: boolean }[] = [
    ...stepsToRun(run.task),
    ...(spec.tool?.finish ? [spec.tool.finish] : []),
  ];
  const { earlier, outputs } = course;
  let result = JSON.stringify({ skipped: true, reason: status.skipped[0]?.reason });
  const search = new WorkerSearch();
  try {
    for (const { id: agent, heavy } of steps.slice(earlier.length)) {
      let done: AgentReturn['done'];
      while (!done && !run.ended) {
        try {
          const call = { task: search.resumed(run.task), agent, earlier, number: ++run.calls, mayLaunch: true };
          const answer = await callAgent(call, heavy);
          if ('launch' in answer) return await runToolWorkflow(run, answer.launch);
          const { startedAt, triedAt, attempt, charges, ...returned } = answer;
          run.offer({
            type: 'tool-working',
            startedAt,
            triedAt,
            attempt,
            begun: (returned.done ?? returned.pause) && agent,
            charges,
          });
          if (returned.pause) return pause(run, course, returned.pause);
          done = returned.done;
        } catch (error) {
          const because = search.reasonOfMiss(error);
          if (!because) throw error;
          run.offer({ type: 'tool-left', because });
          await search.pause(run.task, queueingOf(run.task, heavy));
        }
      }
      if (!done) return;
      if (run.task.status.waits?.length) run.news++;
      if (agent) earlier.push({ agent, result: done.result, ms: done.ms });
      if ('text' in done.result) result = done.result.text;
      outputs.push(...done.outputs);
    }
    run.offer({ type: 'tool-succeeded', result, outputs });
  } catch (error) {
    fail(run, error);
  } finally {
    work.isOver = true;
  }
}

/** The agent is called again once one of its waits has an outcome, or after its `RetryAfter`. */
function pause(run: TaskRun, course: Course, reason: Pause): void {
  run.course = course;
  run.offer(
    'seen' in reason ? { type: 'tool-parked', ...reason } : { type: 'tool-deferred', until: Date.now() + reason.ms },
  );
  run.news++;
}

function fail(run: TaskRun, error: unknown): void {
  if (run.ended && isCancellation(error)) return;
  const cause = causeOf(error);
  if (cause instanceof ApplicationFailure && !run.ended) run.failure = cause;
  run.offer({ type: 'tool-failed', error: errorOf(cause) });
}

function queueingOf({ spec, status }: Task, heavy: boolean): Queueing {
  const { pool = DEFAULT_POOL } = spec.tool ?? {};
  const isOfUpgrade = pool === DEFAULT_POOL && workflowInfo().taskQueue === UPGRADE.queue;
  return {
    taskQueue: toolQueueOf(isOfUpgrade ? UPGRADE.pool : pool, heavy),
    priority: temporalPriority(spec, status.state === 'running'),
  };
}

function callAgent(call: AgentCall, heavy: boolean): ReturnType<Activities['runAgent']> {
  const { spec, status } = call.task;
  return proxyActivities<Activities>({
    ...queueingOf(call.task, heavy),
    summary: call.agent ? `Run ${call.agent}` : 'Make the result',
    // The workflow's own timers come first. A task still counts as queued while it waits for a runner.
    startToCloseTimeout: spec.timeouts.queue + spec.timeouts.processing + 60_000,
    heartbeatTimeout: spec.timeouts.heartbeat,
    retry: { maximumAttempts: spec.maxAttempts - status.attempt + 1, initialInterval: '1s', maximumInterval: '30s' },
    // A dead worker would hold up the ending. What a live one still writes, the record's guards refuse.
    cancellationType: 'TRY_CANCEL',
    // Eager dispatch would pass the queue by, and with it priority and fairness.
    allowEagerDispatch: false,
  }).runAgent(call);
}

function errorOf(cause: unknown): TaskError {
  if (cause instanceof ApplicationFailure) {
    return { code: cause.type ?? 'AGENT_ERROR', message: cause.message, retryable: !cause.nonRetryable };
  }
  return {
    code: OWN_FAILURE,
    message: 'The worker stopped answering during the task’s last attempt.',
    retryable: true,
  };
}
