import type { z } from 'zod';
import type { TaskRecord } from '../../store/task-record';
import { prefixedId } from '../../task/ids';
import { isObject, type JsonObject } from '../../task/json';
import { invalidField } from '../../task/problem';
import { fieldsBeyond, taskRequestSchema } from '../../task/requests';
import { isTerminal } from '../../task/states';
import type { Answer, Call } from '../http/route';
import { createTask } from '../tasks/create';
import { pendingUploadUrls } from '../tasks/files';
import { viewOf } from './view';
import { afterWait } from './wait';

/** The fields of a request that are the task's own, whatever its kind. */
export const taskFields = taskRequestSchema.omit({ kind: true, input: true });

/** The kind that a create's body asks for. Without one of its own, the body is flat. */
export function kindOf({ services }: Call, { kind, input }: { kind?: string; input?: unknown }): string {
  if (kind === undefined && input)
    throw invalidField('kind', 'A body with `input` names its kind. GET /v1/tools lists them.');
  const chosen = kind ?? services.defaultKind;
  if (chosen === undefined) throw invalidField('kind', 'Name the task’s kind. GET /v1/tools lists them.');
  return chosen;
}

/** A create's body in its usual form, with the input under `input`. */
export function nested(body: JsonObject, kind: string, flat: boolean): JsonObject & { input: JsonObject } {
  if (!flat) return { ...body, input: isObject(body.input) ? body.input : {} };
  const own = Object.entries(body).filter(([name]) => Object.hasOwn(taskFields.shape, name));
  return { kind, input: fieldsBeyond(taskFields, body), ...Object.fromEntries(own) };
}

/** Creates a task from a body that has `input`, or that has the input's fields at its top level. */
export function createFromBody(
  call: Call<unknown, z.output<typeof taskFields> & { input?: unknown }>,
  kind: string,
  flat: boolean,
): Promise<TaskRecord> {
  const sent = nested(call.exactBody(), kind, flat);
  return createTask(call, 'envelope', {
    request: { ...call.body, kind, input: nested(call.body, kind, flat).input },
    exactInput: sent.input,
    exactMetadata: sent.metadata,
    reading: { schema: taskRequestSchema, sent },
  });
}

/** 202, or 200 once the task is terminal. One that waits for files is answered at once, with their URLs. */
export async function answerCreated(call: Call, created: TaskRecord, waitSeconds = 0): Promise<Answer> {
  const uploads = await pendingUploadUrls(call.services.store.objects, created);
  const record = uploads ? created : await afterWait(call, created, waitSeconds);
  return {
    status: isTerminal(record.state) ? 200 : 202,
    headers: { Location: `/v1/tasks/${prefixedId('task', record._id)}` },
    body: { ...viewOf(call, record), uploads },
  };
}
