import {
  ApplicationFailure,
  CancellationScope,
  condition,
  defineSignal,
  defineUpdate,
  patched,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Answering } from '../activities/steps/answers';
import { ANSWER, REFUSED, type AnswerMessage, type Refusal } from '../task/messages';
import { tooLate, type Opening } from './handlers';
import { persist } from './persist';
import type { TaskRun } from './task-run';

/** Temporal ends a workflow at 50 MiB of history. It takes 2,000 Updates, so short answers add 16 MiB at most. */
const FULL_HISTORY_BYTES = 24 * 1024 * 1024;
const SHORT_ANSWER = 2500;
const SURE_OF_RECORD = 'answer-sure-of-record';

/** Only a run whose agent never stops gets this far. What a validator refuses leaves no history. */
function checkRoom({ text }: AnswerMessage): void {
  if (text.length <= SHORT_ANSWER || workflowInfo().historySize < FULL_HISTORY_BYTES) return;
  const message = 'The task has had too many long answers while at work, and takes more once it waits.';
  throw ApplicationFailure.nonRetryable(message, REFUSED, { reason: 'unavailable', details: {} } satisfies Refusal);
}

async function whenOpen(opening: Opening): Promise<TaskRun> {
  await condition(() => Boolean(opening.run ?? opening.failed));
  if (!opening.run) throw tooLate();
  return opening.run;
}

/** Puts an answer in the journal, where the first one wins, and has the run look at its waits. False for an early one. */
async function store(run: TaskRun, sent: Answering['sent']): Promise<boolean> {
  const { spec, status } = run.task;
  const answering = { spec, status: { seq: status.seq, state: status.state, reopenings: status.reopenings }, sent };
  const { isAsked, refusal } = await run.inTurn(() => persist('storeAnswer', 'Store an answer', answering));
  // An early answer changes nothing else, so nothing else would have the run leave a long history.
  if (isAsked || workflowInfo().continueAsNewSuggested) run.news++;
  if (!refusal || 'signal' in sent) return isAsked;
  const { message, ...detail } = refusal;
  throw ApplicationFailure.nonRetryable(message, REFUSED, detail satisfies Refusal);
}

/** Returns once the record shows what the answer led to. */
async function answer(opening: Opening, { task, ...reply }: AnswerMessage): Promise<{ seq: number }> {
  const run = await whenOpen(opening);
  if (run.ended || task !== run.task.spec.id) throw tooLate();
  const isAsked = await store(run, { reply });
  for (;;) {
    const { news, adoptions, savedSeq } = run;
    await condition(() => run.looked >= news || run.ended);
    const { seq } = run.task.status;
    await condition(() => run.savedSeq >= seq || !run.unsaved || run.disowned);
    // A workflow task that was lost may have listed the question, or may yet do so if its worker is frozen.
    if (isAsked && seq === savedSeq && !run.ended && patched(SURE_OF_RECORD)) {
      if (patched('answer-always-writes')) run.offer({ type: 'answer-taken' });
      await run.checkRecord();
    }
    if (run.adoptions === adoptions || !patched(SURE_OF_RECORD)) return { seq };
  }
}

/** Set before the task is known, because an Update that finds no handler is rejected. */
export function handleAnswers(opening: Opening): void {
  setHandler(
    defineUpdate<{ seq: number }, [AnswerMessage]>(ANSWER),
    (message) => CancellationScope.nonCancellable(() => answer(opening, message)),
    { validator: checkRoom },
  );
  setHandler(
    defineSignal<[unknown]>(ANSWER),
    (signal) =>
      CancellationScope.nonCancellable(async () => {
        const run = await whenOpen(opening).catch(() => undefined);
        if (run) await store(run, { signal: signal ?? null });
      }),
    { description: 'Answers a question of the tool. It takes {"name": …, "value": …}.' },
  );
}
