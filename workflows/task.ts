import {
  allHandlersFinished,
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  workflowInfo,
} from '@temporalio/workflow';
import type { Envelope } from '../task/envelope-schema';
import { isObject } from '../task/json';
import type { OwnStart } from '../task/messages';
import { fileToFetch } from '../task/rule';
import { isTerminal } from '../task/states';
import { askForPlace } from './place';
import { resultOf } from './result';
import { handleAnswers } from './answers';
import { checkFiles } from './check-files';
import { fetchFile } from './fetch-file';
import { handleSignals, handleUpdates, type Opening } from './handlers';
import { lookAtWaits } from './look';
import { followParent } from './parent';
import { persist } from './persist';
import { runTool } from './run-tool';
import { TaskRun } from './task-run';
import { waitForChange } from './wait';

/** The life of one task. Messages change it at once, through `TaskRun.offer`; this function does the I/O. */
export async function task(argument: unknown): Promise<Envelope> {
  const root = CancellationScope.current();
  // The Web UI's Cancel takes the same path as the signal, so it interrupts no write.
  return CancellationScope.nonCancellable(async () => {
    const run = await open(argument);
    root.cancelRequested.catch(() => run.cancel());
    if (run.task.spec.parent) await followParent(run, isOwnStart(argument) && 'admitted' in argument);

    while (!run.closed) {
      await run.publish();
      await (run.ended ? run.publishEnding() : advance(run));
    }
    if (run.toolWorkflow) await run.toolWorkflow.release();
    return close(run, root);
  });
}

/** Does what the task's state calls for. */
async function advance(run: TaskRun): Promise<void> {
  const { spec, status } = run.task;
  if (run.unsaved || run.ended) return;

  if (status.checking) {
    const found = await checkFiles(run);
    return found && run.offer(found);
  }
  const unfetched = status.state === 'blocked' && fileToFetch(status);
  if (unfetched) return fetchFile(run, unfetched);
  if (run.hasNews) return lookAtWaits(run);
  if (run.asksForPlace) return askForPlace(run);
  const isPutOff = status.resumeAt ?? status.startsAt ?? status.held;
  const mayRun = spec.tool && (status.state === 'queued' || status.state === 'running') && !isPutOff;
  // A tool that stops and goes on again and again has a long history too.
  if (mayRun && !(run.course && workflowInfo().continueAsNewSuggested)) return runTool(run);

  if (status.state === 'blocked' && status.waitingFor.length > 0) {
    const ended = await persist('checkDependencies', 'Check the dependencies', status.waitingFor);
    for (const dependency of ended) run.offer({ type: 'dependency-ended', ...dependency });
  }
  if (workflowInfo().continueAsNewSuggested) {
    await condition(() => allHandlersFinished() || run.unsaved || run.leaseIsDue || run.hasNews);
    if (allHandlersFinished() && !run.unsaved) await continueAsNew({ resume: spec.id } satisfies OwnStart);
    if (mayRun) return;
  }
  // Everything else is a wait: for uploads, dependencies, a time, a place, a claim, an outside agent, a reviewer, or a tool's own waits.
  await waitForChange(run);
}

async function open(argument: unknown): Promise<TaskRun> {
  const opening: Opening = {};
  handleUpdates(opening);
  handleAnswers(opening);
  try {
    opening.run = await runOf(argument);
  } catch (error) {
    opening.failed = true;
    await condition(allHandlersFinished);
    throw error;
  }
  const { run } = opening;
  // A run that reopens a task came with the Update that does so.
  if (isTerminal(run.task.status.state)) await condition(() => allHandlersFinished() || run.unsaved);
  if (isTerminal(run.task.status.state)) run.end();
  handleSignals(run);
  return run;
}

function isOwnStart(argument: unknown): argument is OwnStart {
  return (
    isObject(argument) &&
    (typeof argument.resume === 'string' || (isObject(argument.admitted) && 'status' in argument.admitted))
  );
}

async function runOf(argument: unknown): Promise<TaskRun> {
  if (!isOwnStart(argument)) {
    // This run id outlasts a reset.
    const id = workflowInfo().originalExecutionRunId;
    return checked(new TaskRun(await persist('admitTask', 'Check the request', { id, argument, seenAt: Date.now() })));
  }
  if ('resume' in argument) return new TaskRun(await persist('loadTask', 'Load the record', argument.resume));
  const run = new TaskRun(argument.admitted);
  const { spec, status } = run.task;
  return spec.tool && status.state === 'queued' && status.startsAt === undefined ? run : checked(run);
}

/** Has the run make sure of its record first: the API may have died before it wrote it. A tool's first activity does that anyway. */
function checked(run: TaskRun): TaskRun {
  run.behind = true;
  return run;
}

/** Closes the run in the way that the Web UI should show it. */
async function close(run: TaskRun, root: CancellationScope): Promise<Envelope> {
  const envelope = resultOf(run.task);
  if (envelope.status === 'canceled' && !root.consideredCancelled) {
    await persist('cancelRun', 'Close as cancelled', null);
    await condition(() => root.consideredCancelled, '10s', { summary: 'Close as cancelled' });
  }
  await condition(allHandlersFinished);

  if (envelope.error && envelope.status === 'failed') {
    const { message, code: type } = envelope.error;
    throw ApplicationFailure.create({ message, type, nonRetryable: true, details: [envelope], cause: run.failure });
  }
  if (envelope.status === 'canceled') throw new CancelledFailure('The task was cancelled.', [envelope]);
  return envelope;
}
