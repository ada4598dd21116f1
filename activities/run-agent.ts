import { setTimeout as delay } from 'node:timers/promises';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { failureOf, type Failure } from '../runner/failure';
import { lineOf } from '../runner/job-log';
import type { Turn } from '../store/liveness';
import { demandOf, type Demand } from '../task/demand';
import type { OutputFile } from '../task/files';
import { stepsToRun } from '../task/prices';
import { SecretMask } from '../task/secret-mask';
import type { Launch } from '../task/tool-workflow';
import type { Earlier } from './agent-inputs';
import { AgentTry, type AgentCall, type Outcome } from './agent-try';
import { Beginning } from './beginning';
import { currentRun, turnOf, type Needs } from './context';
import { fitOf } from './missing-tools';
import { PlaceKeeper } from './place-keeper';
import { Pulse } from './pulse';
import { isShared, Restraint } from './restraint';
import { RunSpan } from './spans';
import { Patience } from './steps/patience';
import { launchOf } from './tool-workflow';

/** How far a run has come through its tool's agents. */
export interface Course {
  earlier: Earlier[];
  outputs: OutputFile[];
}

/** Without an outcome, as when the worker shut down first, the agent is offered again, which uses up no attempt. */
export interface AgentReturn extends Outcome {
  startedAt: number;
  triedAt?: number;
  attempt: number;
}

/** Each offer adds to the task's history. */
const OFFER_AGAIN_MS = 2000;

/**
 * Supervises one of a tool's agents. Temporal retries it, and each retry is one attempt of the task. For a tool that is a
 * workflow, it only says what to start.
 */
export async function runAgent(needs: Needs, call: AgentCall): Promise<AgentReturn | { launch: Launch }> {
  const { store, logWriter, workdirs, versions, oldWorkers } = needs;
  const { task, agent, earlier } = call;
  const { id, kind } = task.spec;
  const context = Context.current();
  const { runId } = currentRun(needs);
  const attempt = task.status.attempt + context.info.attempt - 1;
  const { tool, unfit } = fitOf(versions.get(runId) ?? needs.tools.get(kind), demandOf(task));
  const hasOldWorkers = await isShared(oldWorkers);
  // An old worker fails a task that is left for another, and cannot start a tool's workflow.
  if (hasOldWorkers && (!tool || tool.workflow)) return delay(OFFER_AGAIN_MS, { startedAt: Date.now(), attempt });
  if (!tool) throw needs.missingTools.leave(unfit, attempt);
  if (tool.workflow && call.mayLaunch) return { launch: await launchOf(needs, task, tool, tool.workflow) };
  if (tool.workflow)
    throw needs.missingTools.leave(`A worker of an earlier release cannot start the workflow of ${kind}.`, attempt);
  if (tool.multiStep) versions.set(runId, tool);

  const turn = turnOf(needs, id, call.number, context.info.attempt);
  const position = { agent, completed: earlier.length, total: stepsToRun(task).length };
  const pulse = new Pulse(context, position, (progress) => store.liveness.report(turn, progress));
  const beginning = new Beginning(needs, task, { turn, agent, attempt, pulse });
  const { signal, unwatch } = watchForStop(needs, turn, pulse);
  const workdir = workdirs.use(id);
  const mask = new SecretMask();
  const keeper = new PlaceKeeper(needs, task.spec, turn, new Patience(needs.log, task.spec, signal));
  const span = new RunSpan(needs.tracer, call, attempt);
  const restraint = hasOldWorkers ? new Restraint(oldWorkers, signal) : undefined;
  const ofCode = { signal: restraint?.signal ?? signal, restraint, mask, trace: span.context };
  const equipment = { tool, turn, attempt, pulse, beginning, keeper, workdir, ...ofCode };
  const working = keeper.during(new AgentTry(needs, call, equipment).work());
  const begun = (): AgentReturn => ({
    startedAt: beginning.startedAt ?? Date.now(),
    triedAt: beginning.triedAt,
    attempt,
  });
  try {
    // A tool in the worker's own process may ignore its signal, and must hold up neither a cancel nor a shutdown.
    const outcome = await Promise.race([restraint?.outcomeOf(working) ?? working, context.cancelled]);
    const isLast = outcome.done && (!agent || !task.spec.tool?.finish);
    if (isLast) workdirs.drop(id);
    // After a wait, new code takes over.
    if (isLast || outcome.pause) versions.delete(runId);
    span.end(outcome.done ? 'succeeded' : 'paused');
    return { ...begun(), ...outcome };
  } catch (error) {
    if (context.cancellationDetails?.workerShutdown) return begun();
    // Temporal has the last word on how the activity ends, also where the record told of the stop first.
    if (signal.aborted) return await context.cancelled;
    const failure = mask.failure(failureOf(error));
    logWriter.add(
      id,
      { ...lineOf({ kind, agent, attempt }, 'error', failure.stack), failure: true },
      span.context?.traceId,
    );
    span.end('failed', failure.code);
    throw temporalFailure(failure);
  } finally {
    span.end('stopped');
    unwatch();
    await logWriter.flush(id);
    pulse.stop();
    workdir.release();
  }
}

/** Ends once it reaches a worker that can run the task. Workflows of earlier releases name only the kind. */
export async function awaitTool({ tools, missingTools }: Needs, kind: string, demand?: Demand): Promise<void> {
  const { tool, unfit } = fitOf(tools.get(kind), demand ?? { kind });
  if (!tool) throw missingTools.passOn(unfit);
}

function watchForStop({ store }: Needs, turn: Turn, pulse: Pulse): { signal: AbortSignal; unwatch(): void } {
  const context = Context.current();
  const stopping = new AbortController();
  const stop = (): void => {
    const reason = context.cancellationDetails?.workerShutdown
      ? 'The worker is shutting down.'
      : 'The task was cancelled, or its time is up.';
    stopping.abort(new DOMException(reason, 'AbortError'));
  };
  context.cancellationSignal.addEventListener('abort', stop);
  if (context.cancellationSignal.aborted) stop();
  const unwatch = store.stops.watch(turn, () => {
    stop();
    pulse.quicken();
  });
  return { signal: stopping.signal, unwatch };
}

/** Its type is the task's error code, and its stack is what the Web UI shows. */
function temporalFailure({ code, message, retryable, stack }: Failure): ApplicationFailure {
  return Object.assign(ApplicationFailure.create({ message, type: code, nonRetryable: !retryable }), { stack });
}
