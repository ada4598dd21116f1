import { z } from 'zod';
import { checkMayOrder } from '../../store/admission';
import type { Token } from '../../store/tokens';
import { isoTime } from '../../task/envelope';
import { timeSchema } from '../../task/envelope-schema';
import { LIMITS } from '../../task/limits';
import { invalidField } from '../../task/problem';
import { idText, optional } from '../../task/requests';
import { NO_STORE, route, type Call } from '../http/route';
import { findTask } from '../tasks/find';
import { checkKinds, visibleTools } from '../tasks/tools';

const USUAL_SECONDS = 900;

export const newTokenBody = z
  .strictObject({
    task_id: optional(idText('task').describe('The one task that it may read, upload to, process, answer and cancel.')),
    kinds: optional(
      z.array(z.string()).min(1).max(100).describe('In place of `task_id`: the kinds of task that it may create.'),
    ),
    max_tasks: optional(z.int().min(1).max(LIMITS.tokenTasks).describe('How many it may create. 1 by default.')),
    expires_in: optional(z.int().min(1).max(LIMITS.tokenSeconds).describe(`Seconds. ${USUAL_SECONDS} by default.`)),
  })
  .meta({ id: 'NewToken' });

const tokenSchema = z.object({ token: z.string(), expires_at: timeSchema }).meta({ id: 'Token' });
export type IssuedToken = z.output<typeof tokenSchema>;

async function rightsOf(
  call: Call<unknown, z.output<typeof newTokenBody>>,
): Promise<Pick<Token, 'task' | 'kinds' | 'maxTasks'>> {
  const { task_id: id, kinds, max_tasks: maxTasks } = call.body;
  if (id !== undefined) {
    if (kinds ?? maxTasks) throw invalidField(kinds ? 'kinds' : 'max_tasks', 'A token for one task creates no others.');
    return { task: (await findTask({ ...call, id }))._id };
  }
  if (!kinds) throw invalidField('task_id', 'Give `task_id` or `kinds`.');
  checkKinds(visibleTools(call), 'kinds', kinds);
  for (const kind of kinds) checkMayOrder(call.services, call.caller.account, kind);
  return { kinds, maxTasks: maxTasks ?? 1 };
}

export const tokenRoute = route({
  method: 'post',
  path: '/tokens',
  summary: 'Make a short-lived token, for a browser',
  allow: ['tasks'],
  body: newTokenBody,
  refusals: ['not_found'],
  answers: { 201: tokenSchema },
  async handle(call) {
    const { account, keyId, jwt, expiresAt: callersEnd = Infinity } = call.caller;
    const rights = await rightsOf(call);
    const end = Math.min(callersEnd, Date.now() + (call.body.expires_in ?? USUAL_SECONDS) * 1000);
    const token = await call.services.store.tokens.issue({
      ...rights,
      account: account._id,
      key: jwt ? undefined : keyId,
      expiresAt: new Date(end),
    });
    const body: IssuedToken = { token, expires_at: isoTime(end) };
    return { status: 201, body, headers: NO_STORE, logged: { set: call.body } };
  },
});
