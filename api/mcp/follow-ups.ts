import type { CallToolResult, ServerContext, Tool } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { answerBody, rowName } from '../../task/answers';
import type { Envelope } from '../../task/envelope-schema';
import { isObject } from '../../task/json';
import { invalidField, Problem } from '../../task/problem';
import { optional } from '../../task/requests';
import { valueOf } from '../../task/typed-values';
import { validate } from '../../task/validate';
import { AS_INPUT } from '../tasks/tools';
import type { Desk } from './desk';
import { questionsOf, resultOf } from './results';
import { LONGEST_WAIT_SECONDS, Waiting } from './waiting';

/** A tool by which a client without the tasks extension goes on with a task. */
export interface FollowUp {
  listing: Tool;
  call(desk: Desk, sent: unknown, context: ServerContext): Promise<CallToolResult>;
}

function followUp<Shape extends z.ZodRawShape>(
  listing: Omit<Tool, 'inputSchema'>,
  shape: Shape,
  call: (desk: Desk, sent: z.output<z.ZodObject<Shape>>, context: ServerContext) => Promise<CallToolResult>,
): FollowUp {
  const schema = z.strictObject(shape);
  const { $schema: _, ...json } = z.toJSONSchema(schema, AS_INPUT);
  return {
    listing: { ...listing, inputSchema: JSON.parse(JSON.stringify(json)) },
    call: async (desk, sent, context) => call(desk, validate(schema, sent), context),
  };
}

const task_id = z.string().describe('The id that the tool’s call gave, which begins with task_.');

export const FOLLOW_UPS: FollowUp[] = [
  followUp(
    {
      name: 'get_task',
      title: 'Get a task',
      description: `Waits up to ${LONGEST_WAIT_SECONDS} s for a task, and gives its result, its question, or how far it has come. It is free.`,
      annotations: { readOnlyHint: true },
    },
    {
      task_id,
      wait_seconds: optional(z.number().min(0).max(LONGEST_WAIT_SECONDS)).describe(
        'A shorter wait. 0 answers at once.',
      ),
    },
    async (desk, sent, context) => new Waiting(desk, context, sent.wait_seconds).for(await desk.get(sent.task_id)),
  ),
  followUp(
    {
      name: 'answer_task',
      title: 'Answer a task’s question',
      description: 'Gives a task your user’s answer to its question, and then waits as get_task does.',
      annotations: { destructiveHint: false, idempotentHint: true },
    },
    {
      task_id,
      name: rowName.describe('The question’s name.'),
      value: answerBody.shape.value.describe('The answer, as a JSON value that fits the question’s schema.'),
    },
    async (desk, { task_id: id, name, value }, context) =>
      new Waiting(desk, context).for(await answer(desk, id, name, value)),
  ),
  followUp(
    {
      name: 'cancel_task',
      title: 'Cancel a task',
      description: 'Stops a task. Work that has begun is still paid for. A task that has ended stays as it is.',
      annotations: { idempotentHint: true },
    },
    { task_id },
    async (desk, sent) => {
      const task = await desk.cancel(sent.task_id);
      // The caller has what it asked for.
      return { ...(await resultOf(desk, task)), ...(task.status === 'canceled' && { isError: false }) };
    },
  ),
];

/** Where an argument has no type, many clients send JSON as text. So a text that does not fit gets a second reading. */
async function answer(desk: Desk, id: string, name: string, value: unknown): Promise<Envelope> {
  // `/v1` would keep it for a later question, but a model has more likely got the name wrong.
  const open = questionsOf(await desk.get(id)).map((question) => question.name);
  if (open.length > 0 && !open.includes(name))
    throw invalidField('name', `The task’s open questions are: ${open.map((one) => JSON.stringify(one)).join(', ')}.`);
  try {
    return await desk.answer(id, name, value);
  } catch (error) {
    const read = typeof value === 'string' ? valueOf(value, null) : value;
    const isMisfit = error instanceof Problem && error.reason === 'validation_failed';
    if (!isMisfit || read === value) throw error;
    // Of two refusals, that of an object's field says more.
    return desk.answer(id, name, read).catch((second: unknown) => Promise.reject(isObject(read) ? second : error));
  }
}
