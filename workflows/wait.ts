import { condition, patched } from '@temporalio/workflow';
import { currentAttempt } from '../task/attempts';
import { deadlineOf, type Deadline } from '../task/deadlines';
import { checkFiles } from './check-files';
import { DEADLINE_NAMES, nameOfDeadline } from './details';
import { persist } from './persist';
import type { TaskRun } from './task-run';

/** Returns once the task has changed: by a message, or because the deadline of its state has passed. */
export async function waitForChange(run: TaskRun): Promise<void> {
  const deadline = deadlineOf(run.task);
  const isHeld = run.task.status.held !== undefined;
  const changed = (): boolean =>
    run.ended ||
    run.unsaved ||
    run.hasNews ||
    (run.asksForPlace && isHeld) ||
    deadlineOf(run.task)?.at !== deadline?.at;
  if (changed()) return;
  if (!deadline) return condition(changed);
  const summary = nameOfDeadline(run.task, deadline);
  if (await condition(changed, Math.max(1, deadline.at - Date.now()), { summary })) return;
  // The timer can win against a change that came in the same workflow task. Only a written version can be checked.
  if (changed() && patched('change-before-deadline')) return;
  await meetDeadline(run, deadline, changed);
}

async function meetDeadline(run: TaskRun, { kind }: Deadline, changed: () => boolean): Promise<void> {
  if (kind === 'backoff') return run.offer({ type: 'backoff-ended' });
  if (kind === 'start') return run.offer({ type: 'time-came' });
  if (kind === 'place') return void (run.mayHavePlace = true);
  if (kind === 'wait') return void run.news++;

  const { task } = run;
  const { behind, resetAt, working, renewedAt, usage } = await persist(
    'checkDeadline',
    `${DEADLINE_NAMES[kind]} ended`,
    {
      task,
      kind,
      now: Date.now(),
    },
  );
  if (behind) {
    run.behind = true;
    return;
  }
  if (resetAt) return run.offer({ type: 'rewound', at: resetAt });
  if (working) return run.offer({ type: 'tool-working', ...working });
  if (run.toolWorkflow && (kind === 'queue' || kind === 'processing') && (await run.toolWorkflow.beats(kind)))
    return condition(changed);

  const held = currentAttempt(task);
  if (held) {
    if (held.leaseId !== currentAttempt(run.task)?.leaseId) return;
    if (renewedAt) return run.offer({ type: 'lease-renewed', at: renewedAt });
    return run.offer({ type: 'attempt-lost', cause: kind === 'lease' ? 'lease_lost' : 'timeout', usage });
  }
  if (kind === 'processing') {
    const late =
      task.status.worked === undefined
        ? `The task ran past its processing timeout of ${task.spec.timeouts.processing / 1000} s.`
        : 'No worker took the task up in time after its wait.';
    const { leftBecause } = run.task.status;
    const message = leftBecause ? `${late} ${leftBecause}` : late;
    return run.offer({ type: 'tool-failed', error: { code: 'TIMEOUT', message, retryable: true } });
  }

  const found = kind === 'upload' && task.status.state === 'uploading' ? await checkFiles(run) : undefined;
  if (changed()) return;
  const filesAreIn = found && !(found.type === 'files-refused' && found.error.code === 'FILES_NOT_FOUND');
  run.offer({ type: filesAreIn ? 'files-seen' : 'expire' });
}
