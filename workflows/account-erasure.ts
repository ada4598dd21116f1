import { proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/index';

/** One pass over what a deleted account owns. Upkeep starts the later ones, and this one again if it is lost. */
export function accountErasure(account: string): Promise<void> {
  return proxyActivities<Activities>({
    summary: 'Cancel the account’s tasks, and erase what it owns',
    startToCloseTimeout: '12h',
    heartbeatTimeout: '30s',
    retry: { maximumInterval: '1m' },
  }).eraseAccount(account);
}
