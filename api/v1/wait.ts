import type { TaskRecord } from '../../store/task-record';
import { grantedWait } from '../http/prefer';
import type { Call } from '../http/route';
import { waitForOutcome } from '../tasks/find';

/** The task after the wait that the caller prefers, or else after this many seconds at most. */
export function afterWait(call: Call, record: TaskRecord, seconds = 0): Promise<TaskRecord> {
  return waitForOutcome(call, record, grantedWait(call) ?? seconds);
}
