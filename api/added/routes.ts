import { prefixedId } from '../../task/ids';
import { parseObject } from '../../task/json';
import { route, type Call, type Route } from '../http/route';
import { createTask } from '../tasks/create';
import { waitForOutcome } from '../tasks/find';
import { answerCreated, createFromBody, taskFields } from '../v1/creation';
import { createdSchema } from '../v1/schemas';
import type { AddedRoute, RunTask, TaskOrder, TaskRoute } from './additions';

export async function runTask(
  call: Call,
  { kind, input, idempotencyKey, waitSeconds }: TaskOrder,
): ReturnType<RunTask> {
  const created = await createTask(call, 'envelope', {
    request: { kind, input, idempotency_key: idempotencyKey },
    exactInput: input,
  });
  const { state, values } = await waitForOutcome(call, created, waitSeconds);
  return { id: prefixedId('task', created._id), state, result: parseObject(values.result) };
}

/** A pack's route, as one of `/v1`. */
export function routeOf(added: AddedRoute | TaskRoute): Route {
  if ('kind' in added) return creationOf(added);
  return {
    ...added,
    handle(call) {
      const { id, query, body, request, waitUpTo, caller } = call;
      const accountId = caller.account._id;
      return added.handle({ id, query, body, request, waitUpTo, accountId, runTask: (order) => runTask(call, order) });
    },
  };
}

function creationOf({ path, summary, allow, kind, input, waitSeconds }: TaskRoute): Route {
  const fields: object = input.shape;
  return route({
    method: 'post',
    path,
    summary,
    allow,
    headers: ['Prefer', 'Idempotency-Key'],
    body: taskFields.extend({ ...fields }),
    answers: { 200: createdSchema, 202: createdSchema },
    handle: async (call) => answerCreated(call, await createFromBody(call, kind, true), waitSeconds?.(call.body)),
  });
}
