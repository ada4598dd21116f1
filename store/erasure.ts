import type { WorkflowHandle } from '@temporalio/client';
import { QUEUES, WORKFLOWS } from '../task/messages';
import type { Store } from './index';
import type { Services } from './services';

/** Leaves the task's tombstone, and removes all else that MongoDB has of it. Its files are the caller's to remove. */
export async function eraseTask(store: Store, id: string): Promise<void> {
  await store.retention.erase(id);
  await Promise.all([store.deliveries.removeSettled(id), store.logs.remove(id), store.journals.remove(id)]);
}

/** The workflow that erases what a deleted account owns: the one that is at it, or else a new one. */
export function startErasure({ temporal }: Services<unknown>, account: string): Promise<WorkflowHandle> {
  return temporal.workflow.start(WORKFLOWS.erasure, {
    workflowId: `erase-${account}`,
    taskQueue: QUEUES.main,
    args: [account],
    workflowIdConflictPolicy: 'USE_EXISTING',
  });
}
