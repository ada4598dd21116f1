import { replyOf } from '../../store/replies';
import type { TaskRecord } from '../../store/task-record';
import { answerBody, rowName } from '../../task/answers';
import { stringifyExact } from '../../task/json';
import { validate } from '../../task/validate';
import { route, type Call } from '../http/route';
import { answerTask } from '../tasks/answer';
import { findTask } from '../tasks/find';
import { taskSchema } from './schemas';
import { viewOf } from './view';
import { afterWait } from './wait';

/** An answer may come before its question, so one with a mistyped name would pass in silence. */
async function warningsOfAnswer({ services }: Call, { _id, status }: TaskRecord, name: string): Promise<string[]> {
  if (status.waits?.some((wait) => wait.type === 'answer' && wait.name === name)) return [];
  const { rows } = await services.store.journals.read(_id);
  if (rows.get({ type: 'answer', name })?.status !== 'open') return [];
  return [`No question ${JSON.stringify(name)} is open. The answer is kept in case the task asks it.`];
}

export const answerRoute = route({
  method: 'post',
  path: '/tasks/:id/answers/:name',
  summary: 'Answer a question of a task’s tool, also before it is asked',
  allow: ['tasks', 'token'],
  headers: ['Prefer'],
  body: answerBody,
  answers: { 200: taskSchema },
  async handle(call) {
    const record = await findTask(call);
    const name = validate(rowName, call.request.params.name, { path: ['name'] });
    const reply = replyOf(name, stringifyExact(call.exactBody().value));
    const answered = await answerTask(call, record, reply);
    const warnings = await warningsOfAnswer(call, record, name);
    const task = await afterWait(call, answered);
    return {
      body: viewOf(call, { ...task, spec: { ...task.spec, warnings: [...(task.spec.warnings ?? []), ...warnings] } }),
    };
  },
});
