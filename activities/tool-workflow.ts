import { setTimeout as delay } from 'node:timers/promises';
import { activityInfo, ApplicationFailure } from '@temporalio/activity';
import { required } from '../infra/settings';
import { GRPC, grpcCode, pollersOf, unlessGone } from '../infra/temporal';
import { lineOf } from '../runner/job-log';
import { jsonOf } from '../runner/json';
import type { Turn } from '../store/liveness';
import type { Findings } from '../task/events';
import { prefixedId } from '../task/ids';
import { parseExact, stringifyExact, withLongIntegers } from '../task/json';
import { maskText } from '../task/mask';
import type { Progress, Spec, Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { PARAMETERS } from '../task/storage-keys';
import { cut } from '../task/text';
import { parseToolInput } from '../task/tool-plan';
import { toolWorkflowId, type Launch, type WorkflowArgument, type WorkflowTarget } from '../task/tool-workflow';
import type { Tool } from '../tools/define';
import { InputError } from '../tools/errors';
import { Beginning } from './beginning';
import { currentRun, turnOf, type Needs } from './context';
import { beginWindow, GRACE_MS, vacatePlaces } from './place-keeper';

// For the tools whose work is a Temporal workflow. The task starts that as its child, in workflows/tool-workflow.ts.

/** One attempt of a task. `number` counts as an agent's call does. */
export interface WorkflowTry {
  task: string;
  kind: string;
  attempt: number;
  number: number;
}

/** A worker that is there takes a workflow within these, so a short task needs no second try of the activity. */
const FIRST_LOOKS_MS = [0, 50, 100, 200];
const LOOK_AGAIN_MS = 250;
const LONGEST_FAILURE = 16_000;

const turnOfTry = (needs: Needs, { task, number }: WorkflowTry): Turn => turnOf(needs, task, number);

/** Another try of the activity would end the same way. */
function asFinal(error: unknown): never {
  throw error instanceof InputError ? ApplicationFailure.nonRetryable(error.message, error.code) : error;
}

/** What to start, by this worker's version of the tool. */
export async function launchOf(needs: Needs, task: Task, tool: Tool, target: WorkflowTarget): Promise<Launch> {
  const { spec, status, values } = task;
  // The API may have died before it wrote the record.
  await needs.store.recorder.write(unchanged(task), currentRun(needs));
  const files: WorkflowArgument['files'] = {};
  for (const { name, bucket = required(needs.settings, 'S3_BUCKET'), key, filename, found } of status.files) {
    if (found) files[name] = { bucket, key, filename, size: found.size };
  }
  try {
    if (PARAMETERS in files) throw new InputError(`${tool.id} is a workflow, and takes no parameters.json.`);
    const parsed = jsonOf('The input', parseToolInput(tool, JSON.parse(values.input))) ?? 'null';
    const input = withLongIntegers(JSON.parse(parsed), parseExact(values.input));
    const argument: WorkflowArgument = {
      input,
      files,
      taskId: prefixedId('task', spec.id),
      account: spec.account.name,
    };
    return { ...target, argument: stringifyExact(argument) };
  } catch (error) {
    return asFinal(error);
  }
}

/** Null once a worker has taken the workflow, or else why none has. Temporal retries it while that reason is `known`. */
export async function watchWorkflow(
  needs: Needs,
  of: WorkflowTry,
  target: WorkflowTarget,
  known?: string,
): Promise<string | null> {
  const isFirst = !known && activityInfo().attempt === 1;
  let fate: Fate = 'waits';
  for (const ms of isFirst ? FIRST_LOOKS_MS : [0]) {
    await delay(ms);
    fate = await fateOf(needs, of.task);
    if (fate === 'taken') return null;
  }
  if (isFirst) throw needs.missingTools.passOn('No worker has taken the workflow yet.');
  const reason = await whyNotTaken(needs, target, fate);
  if (reason === known) throw needs.missingTools.passOn(reason);
  if (fate === 'refused') await logStall(needs, of);
  return reason;
}

async function whyNotTaken({ temporal }: Needs, { type, taskQueue }: WorkflowTarget, fate: Fate): Promise<string> {
  const [queue, workflow] = [`the task queue ${JSON.stringify(taskQueue)}`, `the workflow ${JSON.stringify(type)}`];
  if (fate === 'refused') return `A worker of ${queue} lacks ${workflow}, or failed to start it.`;
  const pollers = await pollersOf(temporal, taskQueue);
  return pollers.length === 0 ? `No worker polls ${queue}.` : `No worker of ${queue} has taken ${workflow}.`;
}

/** For a deadline that has come: whether a worker has taken the workflow. */
export async function lookAtWorkflow(needs: Needs, of: WorkflowTry): Promise<boolean> {
  const fate = await fateOf(needs, of.task);
  if (fate === 'taken') await logStall(needs, of);
  return fate === 'taken';
}

/** An error in a workflow's own code does not close it: Temporal tries again for ever, and tells no parent. */
async function logStall(needs: Needs, of: WorkflowTry): Promise<void> {
  const { workflowService, options } = needs.temporal;
  const { history } = await workflowService.getWorkflowExecutionHistoryReverse({
    namespace: options.namespace,
    execution: { workflowId: toolWorkflowId(of.task) },
    maximumPageSize: 10,
  });
  const last = history?.events?.find(
    (event) => event.workflowTaskFailedEventAttributes ?? event.workflowTaskCompletedEventAttributes,
  );
  const lines = [];
  for (let error = last?.workflowTaskFailedEventAttributes?.failure; error; error = error.cause)
    lines.push(error.message, error.stackTrace);
  if (lines.length > 0)
    await reportWorkflow(needs, {
      of,
      failure: ['The workflow’s worker fails at it again and again:', ...lines].join('\n'),
    });
}

type Fate = 'waits' | 'refused' | 'taken';

async function fateOf({ temporal }: Needs, task: string): Promise<Fate> {
  const page = await temporal.workflowService
    .getWorkflowExecutionHistory({
      namespace: temporal.options.namespace,
      execution: { workflowId: toolWorkflowId(task) },
      maximumPageSize: 50,
    })
    // Its start may be under way.
    .catch((error: unknown) => (grpcCode(error) === GRPC.notFound ? undefined : Promise.reject(error)));
  const events = page?.history?.events ?? [];
  const isLaterRun = events[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId;
  if (isLaterRun || events.some((event) => event.workflowTaskCompletedEventAttributes)) return 'taken';
  return events.some((event) => event.workflowTaskFailedEventAttributes) ? 'refused' : 'waits';
}

/** Shows the task as running, and makes its price final. */
export async function beginWorkflow(
  needs: Needs,
  { task, of }: { task: Task; of: WorkflowTry },
): Promise<Findings['tool-working']> {
  const { kind: agent, attempt } = of;
  const turn = turnOfTry(needs, of);
  const beginning = new Beginning(needs, task, { turn, agent, attempt });
  await beginning.charge().catch(asFinal);
  await beginWindow(needs, task.spec, turn);
  return { startedAt: beginning.startedAt ?? Date.now(), triedAt: beginning.triedAt, attempt, begun: agent };
}

/** Writes the workflow's progress to the record, and the rest to the task's log. */
export async function reportWorkflow(
  needs: Needs,
  { of, progress, warning, failure }: { of: WorkflowTry; progress?: Progress; warning?: string; failure?: string },
): Promise<void> {
  const { store, logWriter } = needs;
  if (progress) await store.liveness.report(turnOfTry(needs, of), { ...progress, agent: of.kind, completed: 0 });
  const record = needs.tracer && (warning || failure) ? await store.tasks.get(of.task) : null;
  const traceId = record?.spec.trace?.traceId;
  if (warning) logWriter.add(of.task, lineOf(of, 'warn', warning), traceId);
  if (failure)
    logWriter.add(of.task, { ...lineOf(of, 'error', maskText(cut(failure, LONGEST_FAILURE))), failure: true }, traceId);
  await logWriter.flush(of.task);
}

/** Closes the workflow if it is open. One that a worker has taken is first cancelled, and has a moment to clean up. */
export async function stopWorkflow(needs: Needs, task: string): Promise<void> {
  const { workflow } = needs.temporal;
  const latest = await unlessGone(workflow.getHandle(toolWorkflowId(task)).describe());
  if (latest?.status.name !== 'RUNNING') return;
  const firstExecutionRunId = latest.raw.workflowExecutionInfo?.firstRunId || undefined;
  const handle = workflow.getHandle(latest.workflowId, undefined, { firstExecutionRunId });
  if ((await fateOf(needs, task)) === 'taken') {
    await unlessGone(handle.cancel());
    const until = Date.now() + GRACE_MS;
    while (Date.now() < until && (await handle.describe()).status.name === 'RUNNING') await delay(LOOK_AGAIN_MS);
  }
  await unlessGone(handle.terminate('Its task no longer waits for it.'));
}

/** For a task that has ended, once its workflow has stopped. */
export async function vacateForWorkflow(needs: Needs, { spec, of }: { spec: Spec; of: WorkflowTry }): Promise<void> {
  await vacatePlaces(needs, spec, turnOfTry(needs, of));
}
