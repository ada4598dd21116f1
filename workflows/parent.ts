import { REVIVAL } from '../task/waits';
import { persist } from './persist';
import type { TaskRun } from './task-run';

/**
 * Cancels a child whose start, or reopening, came too late for its parent's ending to find it. The parent closes its
 * record and then lists its children, and the child writes its record and then reads the parent's, so one sees the other.
 */
export async function followParent(run: TaskRun, isNew: boolean): Promise<void> {
  const { spec, status } = run.task;
  // A caller may retry a child whose parent has ended.
  if (!spec.parent || run.ended || !(isNew || status.handled.at(-1)?.startsWith(REVIVAL))) return;
  if (isNew) run.behind = true;
  await run.publish();
  if (!(await persist('isOpen', 'Check the parent', spec.parent.id))) run.cancel();
}
