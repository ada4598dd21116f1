import {
  ApplicationFailure,
  CancellationScope,
  condition,
  currentUpdateInfo,
  defineQuery,
  defineSignal,
  defineUpdate,
  setHandler,
} from '@temporalio/workflow';
import { isObject } from '../task/json';
import {
  ENDING_QUERY,
  REFUSED,
  RUN_CLOSING,
  SIGNALS,
  TASK_QUERY,
  UPDATES,
  type Addressed,
  type CancelSignal,
  type CommandAnswer,
  type CommandMessage,
  type DependencySignal,
  type EndingAnswer,
  type Refusal,
  type WorkingSignal,
} from '../task/messages';
import { needsCredits } from '../task/prices';
import { isRepeat, refusal } from '../task/transitions';
import { resultOf } from './result';
import type { TaskRun } from './task-run';

/** The run has no task yet while it loads or admits one. */
export interface Opening {
  run?: TaskRun;
  failed?: boolean;
}

export const tooLate = (): ApplicationFailure =>
  ApplicationFailure.nonRetryable('This run no longer has the task.', RUN_CLOSING);

function check(run: TaskRun, { task, command }: CommandMessage): void {
  if (task !== run.task.spec.id || (run.ended && !isRepeat(run.task, command))) throw tooLate();
  const problem = refusal(run.task, command);
  if (!problem) return;
  const detail: Refusal = { reason: problem.reason, details: problem.details };
  throw ApplicationFailure.nonRetryable(problem.message, REFUSED, detail);
}

/** The sender has seen a version of the record that this run has not. */
const knowsMore = (run: TaskRun, { task, seq }: CommandMessage): boolean =>
  task === run.task.spec.id && seq > run.savedSeq && !run.ended;

async function answer(opening: Opening, message: CommandMessage): Promise<CommandAnswer> {
  if (!opening.run) await condition(() => Boolean(opening.run ?? opening.failed));
  const { run } = opening;
  if (!run) throw tooLate();
  if (knowsMore(run, message)) await run.checkRecord();
  // With an id, a command that the record turns out to hold already is not carried out twice.
  const command = { ...message.command, request: message.command.request ?? currentUpdateInfo()?.id.slice(-12) };
  for (;;) {
    if (run.leaseIsDue) await condition(() => !run.leaseIsDue || run.ended);
    const { adoptions } = run;
    const isVoid = (): boolean => run.adoptions !== adoptions;
    check(run, { ...message, command });
    run.offer(command);
    // `process` answers with its outcome: the files are checked and the credits reserved, or not.
    if (command.type === 'process') {
      const isKnown = (): boolean => isVoid() || (!run.task.status.checking && !needsCredits(run.task));
      // Then the price waits for a worker that has the tool, and there may be none.
      const isDeferred = (): boolean => !run.task.status.checking && run.task.status.skipsUnknown === true;
      await condition(() => isKnown() || isDeferred());
      if (isDeferred() && !isKnown()) await condition(isKnown, '3s', { summary: 'Wait for the price' });
    }

    const { handled: _, ...status } = run.task.status;
    await condition(() => isVoid() || run.savedSeq >= status.seq || run.disowned);
    if (run.disowned) throw tooLate();
    if (!isVoid()) return status;
  }
}

/** Set before the task is known, because an Update that finds no handler is rejected. */
export function handleUpdates(opening: Opening): void {
  for (const name of UPDATES) {
    setHandler(
      defineUpdate<CommandAnswer, [CommandMessage]>(name),
      (message) => CancellationScope.nonCancellable(() => answer(opening, message)),
      {
        validator(message) {
          if (opening.run && !knowsMore(opening.run, message)) check(opening.run, message);
        },
      },
    );
  }
}

function endingOf({ task: { status, values }, closed }: TaskRun): EndingAnswer {
  const { input: _, ...changing } = values;
  return closed ? { status, values: changing } : null;
}

/** Signals that came earlier have waited for these handlers. */
export function handleSignals(run: TaskRun): void {
  const isOurs = (message: unknown): boolean => isObject(message) && message.task === run.task.spec.id;

  setHandler(defineQuery(TASK_QUERY), () => resultOf(run.task), { description: 'The task’s envelope.' });
  setHandler(defineQuery(ENDING_QUERY), () => endingOf(run), { description: 'For Taskyard’s upkeep.' });
  setHandler(
    defineSignal<[Partial<CancelSignal>?]>(SIGNALS.cancel),
    (message) => {
      if (message?.task === undefined) run.cancel();
      else if (isOurs(message)) run.cancel(message.asker);
    },
    { description: 'Cancels the task. It takes no argument.' },
  );
  setHandler(defineSignal<[Addressed]>(SIGNALS.catchUp), (message) => {
    if (!isOurs(message)) return;
    run.behind = true;
    run.doubtWaits();
  });
  setHandler(defineSignal<[Addressed]>(SIGNALS.childEnded), (message) => {
    if (isOurs(message)) run.news++;
  });
  setHandler(defineSignal<[Addressed]>(SIGNALS.askForPlace), (message) => {
    if (isOurs(message)) run.mayHavePlace = true;
  });
  setHandler(defineSignal<[WorkingSignal]>(SIGNALS.working), (message) => {
    if (!isOurs(message)) return;
    const { startedAt, triedAt, attempt, begun, hasWaits } = message;
    run.offer({ type: 'tool-working', startedAt, triedAt, attempt, begun });
    if (hasWaits) run.news++;
  });
  setHandler(defineSignal<[DependencySignal]>(SIGNALS.dependencyEnded), (message) => {
    if (isOurs(message)) run.offer({ type: 'dependency-ended', id: message.id, succeeded: message.succeeded });
  });
}
