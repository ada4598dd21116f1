import type { TaskRecord } from '../../store/task-record';
import { parseId, prefixedId } from '../../task/ids';
import { Problem } from '../../task/problem';
import { isTerminal } from '../../task/states';
import { hasQuestion } from '../../task/waits';
import type { Call } from '../http/route';

export function noSuchTask(reason: 'not_found' | 'foreign_task' = 'not_found'): Problem {
  return new Problem(reason, 'There is no task with this id.');
}

/** The caller's task that the path names. An operator may read any. */
export async function findTask({ services, caller, request, response, id: text }: Call): Promise<TaskRecord> {
  const id = parseId('task', text);
  const { tasks } = services.store;
  const record = id === undefined ? null : ((await tasks.get(id)) ?? (await tasks.getLatest(id)));
  if (!record || record.deletedAt) throw noSuchTask();
  const mayLook = caller.operator && (request.method === 'GET' || request.method === 'HEAD');
  if (record.owner !== caller.account._id && !mayLook) throw noSuchTask('foreign_task');
  response.locals.taskId = prefixedId('task', record._id);
  return record;
}

export const hasEnded = ({ status }: TaskRecord): boolean => isTerminal(status.state);
const needsCaller = (record: TaskRecord): boolean => hasEnded(record) || hasQuestion(record.status);

/** The task once it has ended or has a question, or as it is when the time is up. */
export function waitForOutcome(
  call: Call,
  record: TaskRecord,
  seconds: number,
  isOutcome = needsCaller,
): Promise<TaskRecord> {
  if (seconds === 0 || isOutcome(record)) return Promise.resolve(record);
  const { feed, tasks } = call.services.store;
  const present = (latest: TaskRecord | null): TaskRecord => {
    if (!latest || latest.deletedAt) throw noSuchTask();
    return latest;
  };
  return call
    .waitUpTo(seconds * 1000, async (signal) => {
      for await (const latest of feed.follow(record._id, signal, true)) {
        if (isOutcome(present(latest))) return latest;
      }
      return null;
    })
    .then(async (ended) => ended ?? present(await tasks.get(record._id)));
}
