import { heartbeat } from '@temporalio/activity';
import type { Held, TaskRecord } from '../store/task-record';
import { aboutTask } from '../task/log';
import { STATES, TERMINAL_STATES, type State } from '../task/states';
import { taskFolder } from '../task/storage-keys';
import type { Needs } from './context';
import { settleDeleted } from './ending';

/** An upload that began before its URL lapsed may end this much later. */
const LATE_UPLOAD_MS = 3600_000;

/** What is due for removal. A record comes before `late`, which then removes whatever files it still had. */
function due({ settings, store: { retention } }: Needs): [Held, () => AsyncIterable<TaskRecord>][] {
  const after = (ms: number, held: Held, states: readonly State[]): [Held, () => AsyncIterable<TaskRecord>] => [
    held,
    () => retention.holding(held, states, Date.now() - ms),
  ];
  return [
    after(settings.TASKYARD_KEEP_INPUTS, 'inputs', ['succeeded']),
    after(settings.TASKYARD_KEEP_OUTPUTS, 'outputs', ['succeeded']),
    after(settings.TASKYARD_KEEP_FAILED, 'inputs', ['failed', 'canceled']),
    after(settings.TASKYARD_KEEP_FAILED, 'outputs', ['failed', 'canceled']),
    after(settings.TASKYARD_KEEP_RECORDS, 'record', TERMINAL_STATES),
    ['record', () => retention.hidden()],
    after(0, 'late', STATES),
  ];
}

/** Removes all that has been kept for its period. One task that cannot be purged holds up no other. */
export async function applyRetention(needs: Needs): Promise<{ swept: number; failed: number }> {
  const count = { swept: 0, failed: 0 };
  for (const [held, records] of due(needs)) {
    for await (const record of records()) {
      heartbeat();
      try {
        await sweep(needs, record, held);
        count.swept++;
      } catch (error) {
        needs.log.warn({ ...aboutTask(record.spec), err: error }, `Retention could not remove the task's ${held}`);
        count.failed++;
      }
    }
  }
  await needs.store.lists.fillInProcessed();
  return count;
}

async function sweep(needs: Needs, record: TaskRecord, held: Held): Promise<void> {
  const { store } = needs;
  // The batch may be minutes old, and the task reopened since.
  if ((await store.tasks.get(record._id))?.ended?.at !== record.ended?.at) return;
  if (held !== 'inputs') await store.logs.remove(record._id);
  if (held !== 'inputs' && record.journaled) await store.journals.remove(record._id);
  if (held === 'record') await store.deliveries.removeSettled(record._id);
  else if (held !== 'late') await store.objects.removeFolder(taskFolder(record.spec, held));
  else if (!(await sweepLate(needs, record))) return;
  await store.retention.release(record, held);
}

/** Clears up after an expired or deleted task. True once nothing more can turn up. */
async function sweepLate(needs: Needs, record: TaskRecord): Promise<boolean> {
  const { objects, deliveries } = needs.store;
  await objects.removeFolder(taskFolder(record.spec));
  if (record.deletedAt) {
    // Temporal may have lost the workflow that would do this.
    await settleDeleted(needs, record);
    if (!(await deliveries.removeSettled(record._id))) return false;
  }
  return Date.now() > Math.max(record.status.urlsExpireAt ?? 0, record.ended?.at ?? 0) + LATE_UPLOAD_MS;
}
