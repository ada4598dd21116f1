import type { TaskRecord } from '../../store/task-record';
import { tokenId } from '../../store/tokens';
import { parseId, prefixedId } from '../../task/ids';
import { noSuchTask, Problem } from '../../task/problem';
import { isTerminal } from '../../task/states';
import { hasQuestion } from '../../task/waits';
import { ACCOUNT_HEADER, type Caller } from '../http/authenticate';
import type { Call } from '../http/route';

function mayHave(
  { account, operator, home, token }: Caller,
  method: string,
  { _id, owner, spec }: TaskRecord,
): boolean {
  // An operator who acts for an account sees what that account would, so a backend can pass its customer's ids on.
  if (owner !== account._id) return operator && !home && (method === 'GET' || method === 'HEAD');
  return !token || token.task === _id || spec.token === tokenId(token);
}

/** An operator can read the task, so it is told more than that there is none. */
function refusalOf({ operator, home }: Caller, { spec }: TaskRecord): Problem {
  if (!operator || home) return noSuchTask('foreign_task');
  const how = `send the header ${ACCOUNT_HEADER}, or give the CLI --account`;
  return new Problem('foreign_task', `The task belongs to the account ${spec.account.name}. To act for it, ${how}.`);
}

/** The caller's task that the path names. An operator may read any, and a token has only its own. */
export async function findTask({ services, caller, request, response, id: text }: Call): Promise<TaskRecord> {
  const id = parseId('task', text);
  const { tasks } = services.store;
  const record = id === undefined ? null : ((await tasks.get(id)) ?? (await tasks.getLatest(id)));
  if (!record || record.deletedAt) throw noSuchTask();
  if (!mayHave(caller, request.method, record)) throw refusalOf(caller, record);
  response.locals.taskId = prefixedId('task', record._id);
  response.locals.taskTrace = record.spec.trace;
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
