import { proxyActivities, workflowInfo } from '@temporalio/workflow';
import type { Activities } from '../activities/index';
import { isObject } from '../task/json';

// Schedules start these. A run that fails is made up for by the next.
const options = { startToCloseTimeout: '12h', retry: { maximumAttempts: 2 } } as const;

/** Brings records and workflows together again where they have parted: by a termination, a lost Update or lost data. */
export async function reconcile(): Promise<{ checkedUpTo: number; finished: number; woken: number }> {
  const { lastResult } = workflowInfo();
  const since = isObject(lastResult) && typeof lastResult.checkedUpTo === 'number' ? lastResult.checkedUpTo : 0;
  const checkedUpTo = Date.now();
  const activities = (summary: string): Activities =>
    proxyActivities<Activities>({ ...options, heartbeatTimeout: '20s', summary });
  const [finished, woken] = await Promise.all([
    activities('End terminated tasks').finishTerminated(since),
    activities('Bring records and workflows together').wakeUnconfirmed({ since, checkedUpTo }),
  ]);
  return { checkedUpTo, finished, woken };
}

export function retention(): Promise<{ swept: number; failed: number }> {
  return proxyActivities<Activities>({
    ...options,
    heartbeatTimeout: '2m',
    summary: 'Remove what is past its period',
  }).applyRetention();
}
