import { ApplicationFailure, Context } from '@temporalio/activity';
import { failureOf, ownFailure, type Failure } from '../runner/failure';
import type { Job } from '../runner/job';
import { lineOf } from '../runner/job-log';
import { parseParameters } from '../runner/parameters';
import type { Turn } from '../store/liveness';
import { demandOf, type Demand } from '../task/demand';
import type { OutputFile, Task } from '../task/model';
import { stepsToRun } from '../task/prices';
import type { Tool } from '../tools/define';
import { fetchInputs, type Earlier } from './agent-inputs';
import { AgentOutputs, type StoredResult } from './agent-outputs';
import { Beginning } from './beginning';
import { currentRun, type Needs } from './context';
import { fitOf } from './missing-tools';
import { Pulse } from './pulse';
import type { Workdir } from './workdirs';

export interface AgentCall {
  task: Task;
  /** Absent for the step that makes the result of a tool with several agents. */
  agent?: string;
  earlier: Earlier[];
  /** Counts the activities that this run has scheduled. */
  number: number;
}

export interface AgentReturn {
  startedAt: number;
  attempt: number;
  /** Absent when the worker shut down first, which uses up no attempt. */
  done?: { result: StoredResult; outputs: OutputFile[]; ms: number };
}

/** One try of an agent. */
interface Try {
  tool: Tool;
  turn: Turn;
  attempt: number;
  pulse: Pulse;
  beginning: Beginning;
  workdir: Workdir;
  signal: AbortSignal;
}

/** More than the attempts that one activity can have. */
const TURNS_PER_CALL = 100;

/** Supervises one of a tool's agents. Temporal retries it, and each retry is one attempt of the task. */
export async function runAgent(needs: Needs, call: AgentCall): Promise<AgentReturn> {
  const { store, logWriter, workdirs, versions } = needs;
  const { task, agent, earlier } = call;
  const { id, kind } = task.spec;
  const context = Context.current();
  const { runId } = currentRun(needs);
  const attempt = task.status.attempt + context.info.attempt - 1;
  const { tool, unfit } = fitOf(versions.get(runId) ?? needs.tools.get(kind), demandOf(task));
  if (!tool) throw needs.missingTools.leave(unfit, attempt);
  if (tool.multiStep) versions.set(runId, tool);

  const turn = { task: id, runId, turn: call.number * TURNS_PER_CALL + context.info.attempt };
  const position = { agent, completed: earlier.length, total: stepsToRun(task).length };
  const pulse = new Pulse(context, position, (progress) => store.liveness.report(turn, progress));
  const beginning = new Beginning(needs, task, { turn, agent, attempt, pulse });
  const { signal, unwatch } = watchForStop(needs, turn, pulse);
  const workdir = workdirs.use(id);
  const working = work(needs, call, { tool, turn, attempt, pulse, beginning, workdir, signal });
  try {
    // A tool in the worker's own process may ignore its signal, and must hold up neither a cancel nor a shutdown.
    const done = await Promise.race([working, context.cancelled]);
    if (!agent || !task.spec.tool?.finish) {
      workdirs.drop(id);
      versions.delete(runId);
    }
    return { startedAt: beginning.startedAt ?? Date.now(), attempt, done };
  } catch (error) {
    if (context.cancellationDetails?.workerShutdown) return { startedAt: beginning.startedAt ?? Date.now(), attempt };
    // Temporal has the last word on how the activity ends, also where the record told of the stop first.
    if (signal.aborted) return await context.cancelled;
    const failure = failureOf(error);
    logWriter.add(id, { ...lineOf({ kind, agent, attempt }, 'error', failure.stack), failure: true });
    throw temporalFailure(failure);
  } finally {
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

async function work(needs: Needs, call: AgentCall, one: Try): Promise<AgentReturn['done']> {
  const { task, agent } = call;
  const { tool, turn, attempt, pulse, beginning, workdir, signal } = one;
  const { id, kind } = task.spec;
  let began = Date.now();
  let fetched: Promise<Job> | undefined;
  const outputs = new AgentOutputs(needs.store.objects, task.spec, `${turn.runId.slice(-12)}-${turn.turn}`);
  const plan = task.spec.tool;
  const text = await needs.runners
    .run({
      tool,
      task: id,
      heavy: (agent ? plan?.steps.find((step) => step.id === agent) : plan?.finish)?.heavy ?? false,
      signal,
      outlets: {
        progress: (report) => pulse.report(report),
        output: (...file) => outputs.add(...file),
        holdWorkdir: () => workdir.hold(),
      },
      async prepare() {
        if (!fetched) began = Date.now();
        const job = await (fetched ??= jobOf(needs, call, one).catch((error: unknown) =>
          Promise.reject(ownFailure(error)),
        ));
        signal.throwIfAborted();
        return { job, deadline: await beginning.charge() };
      },
      started: () => (beginning.hasCodeRun = true),
      startOver(reason) {
        outputs.discard();
        const message = `The attempt starts again, and still counts as one. ${reason}`;
        if (beginning.hasCodeRun) needs.logWriter.add(id, lineOf({ kind, agent, attempt }, 'warn', message));
      },
    })
    .finally(() => beginning.settle());
  const result = await outputs.storeResult(text, !agent || !tool.multiStep);
  return { result, outputs: await outputs.files(), ms: Date.now() - began };
}

/** All that can be fetched or checked before the tool's code runs, and so before its price is due. */
async function jobOf({ store }: Needs, { task, agent, earlier }: AgentCall, one: Try): Promise<Job> {
  const { spec, status, values } = task;
  const { tool, attempt, beginning, workdir, signal } = one;
  if (status.files.length > 0) await beginning.prepare();
  const job: Job = {
    task: spec.id,
    kind: spec.kind,
    agent,
    attempt,
    account: spec.account.name,
    input: values.input,
    workdir: workdir.path,
    running: stepsToRun(task).map(({ id }) => id),
    skipped: Object.fromEntries(status.skipped.map(({ id, reason }) => [id, reason])),
    ...(await fetchInputs(store.objects, { files: status.files, earlier, workdir, signal })),
  };
  parseParameters(tool, job);
  return job;
}

/** Its type is the task's error code, and its stack is what the Web UI shows. */
function temporalFailure({ code, message, retryable, stack }: Failure): ApplicationFailure {
  return Object.assign(ApplicationFailure.create({ message, type: code, nonRetryable: !retryable }), { stack });
}
