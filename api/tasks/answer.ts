import { setTimeout as delay } from 'node:timers/promises';
import type { TaskRecord } from '../../store/task-record';
import { judge, misfitOf, type Reply } from '../../task/answers';
import type { Row } from '../../task/journal';
import { Problem } from '../../task/problem';
import { isTerminal } from '../../task/states';
import type { Call } from '../http/route';
import { untilDelivered } from './commands';
import { noSuchTask } from './find';
import { updateWithAnswer } from './workflow';

const VERDICT_MS = 5000;
const LOOK_AGAIN_MS = 25;

/** The task once it has taken the answer. What its journal already refuses never reaches Temporal. */
export async function answerTask(call: Call, found: TaskRecord, reply: Reply): Promise<TaskRecord> {
  const { services } = call;
  const { journals, tasks } = services.store;
  if (!found.spec.tool)
    throw new Problem('invalid_state', 'Only a tool asks questions, and this is an outside agent’s task.');
  const question = await untilDelivered(services, found, async (record, deadline) => {
    const verdict = judge((await journals.read(record._id)).rows, record.status, reply);
    // A repeat goes to an open task too, whose workflow may have lost word of the first.
    const sent = isTerminal(record.state) || (await updateWithAnswer(services, record, reply, deadline));
    return sent === 'missed' ? sent : verdict.is === 'answers' ? verdict.row : undefined;
  });
  if (question?.question?.isRefined) await awaitVerdict(call, found, question, reply);
  const record = await tasks.getLatest(found._id);
  if (!record || record.deletedAt) throw noSuchTask();
  return record;
}

/** Only the tool can hold an answer against the rules of its schema that JSON Schema cannot tell. It usually does so at once. */
function awaitVerdict(call: Call, { _id }: TaskRecord, question: Row, { hash }: Reply): Promise<void> {
  return call.waitUpTo(VERDICT_MS, async (signal) => {
    for (; !signal.aborted; await delay(LOOK_AGAIN_MS)) {
      const row = (await call.services.store.journals.read(_id)).rows.get(question);
      if (row?.hash === hash && row.misfit) throw misfitOf(row.misfit);
      if (!row?.isUnchecked) return;
    }
  });
}
