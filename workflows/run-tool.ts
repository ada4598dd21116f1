import { ApplicationFailure, isCancellation, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/index';
import type { AgentCall, AgentReturn } from '../activities/run-agent';
import { NO_CREDITS } from '../task/life-rules';
import { QUEUES, temporalPriority } from '../task/messages';
import type { OutputFile, TaskError } from '../task/model';
import { fullPrice, needsCredits, shortOfCredits, stepsToRun } from '../task/prices';
import { causeOf, persist } from './persist';
import type { TaskRun } from './task-run';
import { waitForChange } from './wait';

/** Takes a tool's task from the queue to its ending. */
export async function runTool(run: TaskRun): Promise<void> {
  if (needsCredits(run.task)) await reserveCredits(run);
  await Promise.all([run.unlessEnded(() => runAgents(run)), keepDeadlines(run)]);
}

async function reserveCredits(run: TaskRun): Promise<void> {
  const price = fullPrice(run.task);
  const answer = await persist('reserveCredits', `Reserve ${price} credits`, run.task);
  if (answer.reserved) return run.offer({ type: 'funded' });
  const message = shortOfCredits(price, answer.balance);
  run.offer({ type: 'tool-failed', error: { code: NO_CREDITS, message, retryable: false } });
}

async function keepDeadlines(run: TaskRun): Promise<void> {
  while (!run.ended) {
    await waitForChange(run);
    await run.publish();
  }
}

async function runAgents(run: TaskRun): Promise<void> {
  const { spec, status } = run.task;
  const steps: { id?: string; heavy: boolean }[] = [
    ...stepsToRun(run.task),
    ...(spec.tool?.finish ? [spec.tool.finish] : []),
  ];
  const earlier: AgentCall['earlier'] = [];
  const outputs: OutputFile[] = [];
  let result = JSON.stringify({ skipped: true, reason: status.skipped[0]?.reason });
  let number = 0;
  try {
    for (const { id: agent, heavy } of steps) {
      let done: AgentReturn['done'];
      while (!done && !run.ended) {
        const { startedAt, attempt, ...returned } = await callAgent(
          { task: run.task, agent, earlier, number: ++number },
          heavy,
        );
        run.offer({ type: 'tool-working', startedAt, attempt });
        done = returned.done;
      }
      if (!done) return;
      if (agent) earlier.push({ agent, result: done.result, ms: done.ms });
      if ('text' in done.result) result = done.result.text;
      outputs.push(...done.outputs);
    }
    run.offer({ type: 'tool-succeeded', result, outputs });
  } catch (error) {
    if (!(run.ended && isCancellation(error))) run.offer({ type: 'tool-failed', error: errorOf(causeOf(error)) });
  }
}

function callAgent(call: AgentCall, heavy: boolean): Promise<AgentReturn> {
  const { spec, status } = call.task;
  return proxyActivities<Activities>({
    summary: call.agent ? `Run ${call.agent}` : 'Make the result',
    taskQueue: heavy ? QUEUES.heavy : QUEUES.tools,
    priority: temporalPriority(spec, status.state === 'running'),
    // The workflow's own timer comes first.
    startToCloseTimeout: spec.timeouts.processing + 60_000,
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
    code: 'INTERNAL_ERROR',
    message: 'The worker stopped answering during the task’s last attempt.',
    retryable: true,
  };
}
