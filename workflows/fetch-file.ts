import { condition, isCancellation, proxyActivities, sleep } from '@temporalio/workflow';
import type { Fetching } from '../activities/fetch/copy';
import type { Activities } from '../activities/index';
import { backoffAfter } from '../task/deadlines';
import type { InputFile } from '../task/files';
import { OWN_FAILURE } from '../task/life-rules';
import { temporalPriority } from '../task/messages';
import type { Spec } from '../task/model';
import type { TaskRun } from './task-run';

/** The activity cuts a slow source off itself. This is for S3 to take the last part, or to remove the parts. */
const BEYOND_LIMIT_MS = 120_000;

/** Has one of the task's files copied from its URL. That may take minutes, so commands are written meanwhile. */
export async function fetchFile(run: TaskRun, file: InputFile): Promise<void> {
  let isOver = false;
  const publish = async (): Promise<void> => {
    while (!isOver) {
      await condition(() => isOver || (run.unsaved && !run.ended));
      await run.publish();
    }
  };
  const [outcome] = await Promise.all([
    run.unlessEnded(() => tryFetching(run.task.spec, file)).finally(() => (isOver = true)),
    publish(),
  ]);
  if (outcome) run.offer(outcome);
}

async function tryFetching(spec: Spec, file: InputFile): Promise<Fetching | undefined> {
  const { upload, queue, heartbeat } = spec.timeouts;
  const activities = proxyActivities<Activities>({
    summary: `Fetch the file ${file.name}`,
    startToCloseTimeout: upload + BEYOND_LIMIT_MS,
    scheduleToCloseTimeout: queue + upload + BEYOND_LIMIT_MS,
    heartbeatTimeout: heartbeat,
    retry: { maximumInterval: '5s' },
    cancellationType: 'TRY_CANCEL',
    priority: temporalPriority(spec),
  });
  try {
    for (let tries = 1; ; tries++) {
      const outcome = await activities.fetchFile(spec, file);
      if (outcome.type === 'file-fetched' || !outcome.error.retryable || tries >= spec.maxAttempts) return outcome;
      await sleep(backoffAfter(tries), { summary: 'Backoff before the next try of the URL' });
    }
  } catch (error) {
    if (isCancellation(error)) return undefined;
    const message = `No worker fetched the file "${file.name}" within the queue timeout.`;
    return { type: 'file-unavailable', error: { code: OWN_FAILURE, message, retryable: true, files: [file.name] } };
  }
}
