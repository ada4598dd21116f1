import { unlessGone } from '../infra/temporal';
import type { TaskRecord } from '../store/task-record';
import { childLabel } from '../task/labels';
import { SIGNALS, type CancelSignal, type DependencySignal } from '../task/messages';
import type { Spec } from '../task/model';
import { OPEN_STATES } from '../task/states';
import type { Needs } from './context';

// How one task's activities, and upkeep, reach the workflows of other tasks.

type Recipient = Pick<TaskRecord, '_id' | 'workflowId'>;

/** False when the task's workflow is not running. */
export async function tell(
  { temporal }: Needs,
  { _id: task, workflowId }: Recipient,
  signal: string,
  details?: Omit<CancelSignal, 'task'> | Omit<DependencySignal, 'task'>,
): Promise<boolean> {
  const sent = temporal.workflow.getHandle(workflowId).signal(signal, { task, ...details });
  return (await unlessGone(sent.then(() => true))) ?? false;
}

/** Tells those who wait for a task that it has ended: the parent that called it, and the tasks that depend on it. */
export async function tellWaiters(needs: Needs, { _id: id, spec, state, hasDependents }: TaskRecord): Promise<void> {
  const { tasks } = needs.store;
  const parent = spec.parent && (await tasks.getLatest(spec.parent.id));
  if (parent?.phase === 'open') await tell(needs, parent, SIGNALS.childEnded);
  if (!hasDependents) return;
  for await (const dependent of tasks.dependentsOf(id))
    await tell(needs, dependent, SIGNALS.dependencyEnded, { id, succeeded: state === 'succeeded' });
}

export async function cancel(needs: Needs, record: TaskRecord): Promise<void> {
  // Not as an admin, or the account's other keys could not retry a child.
  await tell(needs, record, SIGNALS.cancel, { asker: { keyId: record.spec.creator ?? 'temporal', scope: 'tasks' } });
}

/** Cancels the task's open children, or those of them that are chosen. */
export async function cancelChildren(
  needs: Needs,
  parent: Spec,
  isChosen: (id: string) => boolean = () => true,
): Promise<void> {
  const filter = { owner: parent.account.id, labels: [childLabel(parent.id)], states: OPEN_STATES };
  await needs.store.catchUp();
  for await (const children of needs.store.lists.pages(filter))
    await Promise.all(children.filter(({ _id }) => isChosen(_id)).map((child) => cancel(needs, child)));
}
