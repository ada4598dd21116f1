import { replyOf } from '../../store/replies';
import { inlineLimitOf, SHORT_BYTES } from '../../store/journal/index';
import { answerBody, judge, rowName, type Reply } from '../../task/answers';
import { answered } from '../../task/deeds';
import { stringifyExact } from '../../task/json';
import type { Refusal } from '../../task/messages';
import type { Spec, Status } from '../../task/model';
import { noSuchTask, Problem } from '../../task/problem';
import { validate } from '../../task/validate';
import type { Needs } from '../context';
import { Outcomes } from './outcomes';

export interface Answering {
  spec: Spec;
  status: Pick<Status, 'seq' | 'state' | 'reopenings'>;
  /** By the API's Update, or by a signal, whose argument nobody has checked. */
  sent: { reply: Pick<Reply, 'name' | 'text'> } | { signal: unknown };
}

export interface AnswerStored {
  /** Its question has been asked, so the tool may be waiting for it. */
  isAsked: boolean;
  refusal?: Refusal & { message: string };
}

const answerSignal = answerBody.extend({ name: rowName });

export async function storeAnswer(needs: Needs, answering: Answering): Promise<AnswerStored> {
  try {
    return { isAsked: await store(needs, answering) };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const { message, reason, details } = error;
    // A signal has no way to answer its sender.
    if ('signal' in answering.sent) {
      const line = {
        at: Date.now(),
        level: 'warn',
        message: `A signal’s answer was not taken. ${message}`,
        attempt: 1,
      } as const;
      needs.logWriter.add(answering.spec.id, line, answering.spec.trace?.traceId);
    }
    return { isAsked: false, refusal: { message, reason, details } };
  }
}

async function store(needs: Needs, { spec, status, sent }: Answering): Promise<boolean> {
  const { tasks, journals } = needs.store;
  if (!spec.tool) throw new Problem('invalid_state', 'Only a tool asks questions.');
  const reply = 'reply' in sent ? replyOf(sent.reply.name, sent.reply.text) : replyOfSignal(sent.signal);
  const journal = await journals.read(spec.id);
  const first = judge(journal.rows, status, reply);
  if (first.is === 'repeats') return first.row.type === 'ask';
  if (!(await tasks.expectAnswer(spec.id, status.seq))) throw noSuchTask();
  // A thousand early answers may be copied into one group.
  const limit = first.is === 'early' ? SHORT_BYTES : inlineLimitOf(journal);
  const answer = { value: await journals.keep(spec, reply.text, limit), hash: reply.hash };
  return new Outcomes(needs, journal, { spec, life: status.reopenings }).append((draft) => {
    const verdict = judge(draft.stored, status, reply);
    if (verdict.is === 'answers') draft.put(answered(verdict.row, answer));
    if (verdict.is === 'early')
      draft.put({ type: 'answer', name: reply.name, status: 'open', startedAt: Date.now(), ...answer });
    return verdict.is !== 'early';
  });
}

function replyOfSignal(signal: unknown): Reply {
  const { name, value } = validate(answerSignal, signal, { path: ['argument'] });
  return replyOf(name, stringifyExact(value));
}
