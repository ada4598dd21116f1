import type { z } from 'zod';
import type { TaskRecord } from '../../store/task-record';
import type { Command, Commands } from '../../task/events';
import { isRepeat } from '../../task/transitions';
import { route, type Call, type Route } from '../http/route';
import { sendCommand } from '../tasks/commands';
import { dataOf, taskSchema, type VerbBody } from './schemas';
import { findAgentTask, requestOf } from './sender';
import { agentTaskOf } from './view';

interface Verb<Type extends keyof Commands, Body> {
  type: Type;
  summary: string;
  /** It is a reviewer's or an operator's. */
  admin?: true;
  body: z.ZodType<Body>;
  command(call: Call<unknown, Body>, record: TaskRecord): Commands[Type] | Promise<Commands[Type]>;
  /** What it answers, where that is not the task. */
  answer?: { schema: z.ZodType; data(call: Call<unknown, Body>, record: TaskRecord): Promise<unknown> };
}

/** A route that sends one command to the task's workflow. */
export function verb<Type extends keyof Commands, Body extends VerbBody>(definition: Verb<Type, Body>): Route;
export function verb({ type, summary, admin, body, command, answer }: Verb<keyof Commands, VerbBody>): Route {
  return route({
    method: 'post',
    path: `/tasks/:id/${type}`,
    summary,
    allow: [admin ? 'admin' : 'agent'],
    body,
    answers: { 200: dataOf(answer?.schema ?? taskSchema) },
    async handle(call) {
      let record = await findAgentTask(call);
      const request = requestOf(call, type);
      if (!isRepeat(record, { request })) {
        // The overload above pairs each type with its payload.
        record = await sendCommand(call.services, record, {
          ...(await command(call, record)),
          type,
          request,
        } as Command);
      }
      return { body: { data: answer ? await answer.data(call, record) : agentTaskOf(record) } };
    },
  });
}
