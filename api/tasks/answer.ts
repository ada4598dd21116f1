import { setTimeout as delay } from 'node:timers/promises';
import type { TaskRecord } from '../../store/task-record';
import { judge, misfitOf, type Reply } from '../../task/answers';
import type { Row, RowName } from '../../task/journal';
import { noSuchTask, Problem } from '../../task/problem';
import { isTerminal } from '../../task/states';
import { Overdue } from '../http/patience';
import type { ApiServices, Call } from '../http/route';
import { untilDelivered } from './commands';
import { TEMPORAL_DEADLINE_MS, updateWithAnswer } from './workflow';

const CHECK_MS = 5000;
const LOOK_AGAIN_MS = 25;
/** How many misfits that came just before it an answer sits out. */
const MOST_RIVALS = 10;

/** The task once it has taken the answer. */
export async function answerTask(call: Call, found: TaskRecord, reply: Reply): Promise<TaskRecord> {
  if (!found.spec.tool)
    throw new Problem('invalid_state', 'Only a tool asks questions, and this is an outside agent’s task.');
  const inDoubt = await deliverInTurn(call, found, reply);
  const row = inDoubt && (await checked(call, found, inDoubt));
  // Another answer has come since this one was dropped, and the reason has gone with that.
  if (row && row.hash !== reply.hash) throw misfitOf('value: It does not fit the tool’s own checks.');
  if (row?.misfit) throw misfitOf(row.misfit);
  const record = await call.services.store.tasks.getLatest(found._id);
  if (!record || record.deletedAt) throw noSuchTask();
  return record;
}

/** An answer that came first has won only once the tool has checked it. */
async function deliverInTurn(call: Call, found: TaskRecord, reply: Reply): Promise<Row | undefined> {
  for (let rivals = 0; ; rivals++) {
    try {
      return await deliver(call, found, reply);
    } catch (error) {
      const isLate = error instanceof Problem && error.reason === 'invalid_state';
      if (!isLate || isTerminal(found.state) || rivals === MOST_RIVALS) throw error;
      const { rows } = await call.services.store.journals.read(found._id);
      const question = rows.where(({ type, name }) => type === 'ask' && name === reply.name).at(-1);
      if (!question || (await checked(call, found, question))?.status !== 'open') throw error;
    }
  }
}

/** Gives the question if the tool may yet drop the answer. What the journal already refuses never reaches Temporal. */
function deliver({ services }: Call, found: TaskRecord, reply: Reply): Promise<Row | undefined> {
  return untilDelivered(services, found, async (record, deadline) => {
    const verdict = judge((await services.store.journals.read(record._id)).rows, record.status, reply);
    if (isTerminal(record.state)) return undefined;
    // Any other repeat is sent too, since the workflow may have lost word of the first.
    if (verdict.is === 'repeats' && (await isSettled(services, record, verdict.row))) return undefined;
    const sent = await services.answers.take(record._id, () => {
      if (Date.now() > deadline) throw new Overdue('The task is busy with earlier answers. Send this one again.');
      // With only the rest of the request's time, it would give up its turn while Temporal still has its Update.
      return updateWithAnswer(services, record, reply, Date.now() + TEMPORAL_DEADLINE_MS);
    });
    if (sent === 'missed') return sent;
    if (verdict.is === 'early') return undefined;
    return (verdict.row.question?.isRefined ?? verdict.row.isUnchecked) ? verdict.row : undefined;
  });
}

/** The tool has the question's answer, and the record no longer asks it. */
async function isSettled({ store }: ApiServices, { _id }: TaskRecord, question: Row): Promise<boolean> {
  if (question.status !== 'succeeded' || question.isUnchecked) return false;
  const waits = (await store.tasks.getLatest(_id))?.status.waits ?? [];
  return !waits.some(({ name }) => name === question.name);
}

/** The question once the tool has held its answer against the rules that JSON Schema cannot tell. It usually does so at once. */
function checked(call: Call, { _id }: TaskRecord, question: RowName): Promise<Row | undefined> {
  return call.waitUpTo(CHECK_MS, async (signal) => {
    for (; !signal.aborted; await delay(LOOK_AGAIN_MS)) {
      const row = (await call.services.store.journals.read(_id)).rows.get(question);
      if (!row?.isUnchecked) return row;
    }
    return undefined;
  });
}
