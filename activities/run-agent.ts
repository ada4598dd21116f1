import { ApplicationFailure, Context } from '@temporalio/activity';
import { messageOf } from '../infra/errors';
import type { Turn } from '../store/liveness';
import { StorageRefused } from '../store/s3/refusal';
import { prefixedId } from '../task/ids';
import { NO_CREDITS } from '../task/life-rules';
import { maskText } from '../task/mask';
import { SIGNALS, type WorkingSignal } from '../task/messages';
import type { OutputFile, Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { stepsToRun } from '../task/prices';
import { Problem } from '../task/problem';
import { cut } from '../task/text';
import { findAgent, parseToolInput } from '../task/tool-plan';
import { InputError, type RunContext, type Tool } from '../tools/define';
import { fetchFiles } from './agent-inputs';
import { AgentOutputs, readResult, type StoredResult } from './agent-outputs';
import { currentRun, type Needs } from './context';
import { settleCredits } from './credits';
import { readParameters } from './parameters';
import { Pulse } from './pulse';
import type { Workdir } from './workdirs';

export interface AgentCall {
  task: Task;
  /** Absent for the step that makes the result of a tool with several agents. */
  agent?: string;
  earlier: { agent: string; result: StoredResult; ms: number }[];
  /** Counts the activities that this run has scheduled. */
  number: number;
}

export interface AgentReturn {
  startedAt: number;
  attempt: number;
  /** Absent when the worker shut down first, which uses up no attempt. */
  done?: { result: StoredResult; outputs: OutputFile[]; ms: number };
}

/** More than the attempts that one activity can have. */
const TURNS_PER_CALL = 100;

/** Runs one of a tool's agents. Temporal retries it, and each retry is one attempt of the task. */
export async function runAgent(needs: Needs, call: AgentCall): Promise<AgentReturn> {
  const { task, agent, earlier } = call;
  const { id, kind } = task.spec;
  const context = Context.current();
  const run = currentRun(needs);
  const attempt = task.status.attempt + context.info.attempt - 1;
  const tool = needs.tools.get(kind);
  if (!tool) throw needs.missingTools.leave(kind, attempt);
  const turn = { task: id, runId: run.runId, turn: call.number * TURNS_PER_CALL + context.info.attempt };
  const pulse = new Pulse(context, { agent, completed: earlier.length, total: stepsToRun(task).length });
  const workdir = needs.workdirs.use(id);
  let startedAt = Date.now();
  try {
    startedAt = await begin(needs, call, turn, { attempt, pulse });
    const working: WorkingSignal = { task: id, startedAt, attempt };
    const workflow = needs.temporal.workflow.getHandle(run.workflowId, run.runId);
    const isNews = task.status.state !== 'running' || attempt !== task.status.attempt;
    pulse.connect({
      writeProgress: (progress) => needs.store.liveness.report(turn, progress),
      signalWorking: isNews ? () => workflow.signal(SIGNALS.working, working) : undefined,
    });
    // A tool that ignores its signal is left behind, so that it holds up neither a cancel nor a shutdown.
    const done = await Promise.race([work(needs, call, { tool, turn, attempt, pulse, workdir }), context.cancelled]);
    if (!agent || !task.spec.tool?.finish) needs.workdirs.drop(id);
    return { startedAt, attempt, done };
  } catch (error) {
    if (context.cancellationDetails?.workerShutdown) return { startedAt, attempt };
    if (context.cancellationSignal.aborted) return await context.cancelled;
    needs.log.warn({ task_id: prefixedId('task', id), agent, attempt, err: error }, 'An agent failed');
    throw failureOf(error);
  } finally {
    pulse.stop();
    workdir.release();
  }
}

/** Ends once it reaches a worker that has the tool. */
export async function awaitTool({ tools, missingTools }: Needs, kind: string): Promise<void> {
  if (!tools.has(kind)) throw missingTools.passOn(kind);
}

/** Records the start, which makes the agent's price final. Gives the time at which the task's first agent began. */
async function begin(
  needs: Needs,
  { task, agent }: AgentCall,
  turn: Turn,
  { attempt, pulse }: { attempt: number; pulse: Pulse },
): Promise<number> {
  const { store, log } = needs;
  const context = Context.current();
  const mark = (from: 'queued' | 'running', settled = false): ReturnType<typeof store.liveness.begin> =>
    store.liveness.begin(turn, { agent, attempt, progress: pulse.progress, from, settled });
  for (;;) {
    try {
      let begun = await mark(task.status.state === 'queued' ? 'queued' : 'running');
      if (!begun) {
        // The record shows a start that the workflow has not heard of, or is missing, or was another run's before a reset.
        const record = (await store.recorder.write(unchanged(task), currentRun(needs)))?.record;
        // What was refunded before a reset is reserved again.
        if (record?.resetAt && !(await settleCredits(store, task.spec))) {
          throw new InputError('The account lacks the credits for the agents that have not run yet.', NO_CREDITS);
        }
        begun = record ? await mark(record.state === 'queued' ? 'queued' : 'running', true) : null;
      }
      if (!begun) throw new InputError('The task has ended, or a later try has taken over.', 'INTERNAL_ERROR');
      return begun.status.startedAt ?? Date.now();
    } catch (error) {
      if (error instanceof InputError) throw error;
      log.warn(
        { task_id: prefixedId('task', turn.task), err: error },
        'The start of an agent could not be recorded; trying again',
      );
      await context.sleep('1s');
    }
  }
}

async function work(
  { store: { objects } }: Needs,
  { task, agent, earlier }: AgentCall,
  { tool, turn, attempt, pulse, workdir }: { tool: Tool; turn: Turn; attempt: number; pulse: Pulse; workdir: Workdir },
): Promise<AgentReturn['done']> {
  const { spec, status, values } = task;
  const began = Date.now();
  const signal = Context.current().cancellationSignal;
  const outputs = new AgentOutputs(objects, spec, `${turn.runId.slice(-12)}-${turn.turn}`);
  const { byAgent: allParameters, unknown: unknownParameters } = await readParameters(objects, tool, task, signal);
  const results: Record<string, unknown> = {};
  for (const step of earlier) results[step.agent] = await readResult(objects, step.agent, step.result, signal);

  const context: RunContext = {
    input: parseToolInput(tool, JSON.parse(values.input)),
    files: await fetchFiles(objects, status.files, workdir, signal),
    get workdir() {
      return workdir.path();
    },
    progress: (report) => pulse.report(report),
    output: (filename, data, options) =>
      signal.aborted ? Promise.reject(signal.reason) : outputs.add(filename, data, options),
    signal,
    attempt,
    taskId: prefixedId('task', spec.id),
    account: spec.account.name,
  };
  // Assigned, not spread: a spread would call the getter.
  let value: unknown = results;
  if (agent) {
    value = await findAgent(tool, agent).run(
      Object.assign(context, { parameters: allParameters[agent], allParameters, results }),
    );
  } else if (tool.finish) {
    const skipped = Object.fromEntries(status.skipped.map(({ id, reason }) => [id, reason]));
    const timings = Object.fromEntries(earlier.map((step) => [step.agent, step.ms]));
    value = await tool.finish(Object.assign(context, { results, skipped, timings, allParameters, unknownParameters }));
  }
  const result = await outputs.storeResult(value, !agent || !tool.multiStep);
  return { result, outputs: await outputs.files(), ms: Date.now() - began };
}

/** The failure's type is the task's error code. */
function failureOf(error: unknown): ApplicationFailure {
  const message = maskText(cut(messageOf(error), 4000));
  if (error instanceof StorageRefused) return ApplicationFailure.retryable(message, 'INTERNAL_ERROR');
  // By name, since the tool may have loaded another copy of the package.
  if (error instanceof Error && error.name === 'InputError' && 'code' in error) {
    return ApplicationFailure.nonRetryable(message, String(error.code));
  }
  if (error instanceof Problem && error.reason === 'validation_failed')
    return ApplicationFailure.nonRetryable(message, 'INVALID_INPUT');
  return ApplicationFailure.retryable(message, 'AGENT_ERROR');
}
