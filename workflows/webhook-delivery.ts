import { proxyActivities, sleep } from '@temporalio/workflow';
import type { Activities } from '../activities/index';
import { QUEUES } from '../task/messages';

const MINUTE = 60;
const HOUR = 3600;
/** Seconds between tries. They add up to a little over 24 hours. */
const WAITS = [1, 5, 30, 2 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR, 7 * HOUR, 9.5 * HOUR];
/** A wait is longer by up to this share, so that deliveries that failed together do not come back together. */
const JITTER = 0.2;

/** Tries one delivery until its receiver takes it or refuses it for good, or the tries run out. */
export async function webhookDelivery(id: string, triesMade = 0): Promise<void> {
  for (let index = triesMade; ; index++) {
    const wait = WAITS[index];
    const { tryDelivery } = proxyActivities<Activities>({
      summary: `Try ${index + 1}`,
      taskQueue: QUEUES.webhooks,
      startToCloseTimeout: '1m',
      heartbeatTimeout: '25s',
      // For Taskyard's own troubles. The receiver's failure is the activity's answer.
      retry: { initialInterval: '500ms', maximumInterval: '10s' },
    });
    if ((await tryDelivery({ id, number: index + 1, isLast: wait === undefined })) || wait === undefined) return;
    await sleep(Math.round(wait * 1000 * (1 + JITTER * Math.random())), { summary: `Wait before try ${index + 2}` });
  }
}
