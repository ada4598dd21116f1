import { z } from 'zod';
import { isoTime } from '../../task/envelope';
import { timeSchema } from '../../task/envelope-schema';
import { LOG_LEVELS, type LogLine } from '../../task/log';
import { pageQuery, pageSchema, queryInt } from '../http/query';
import { route } from '../http/route';
import { findTask } from '../tasks/find';

const logEntrySchema = z
  .object({
    at: timeSchema,
    level: z.enum(LOG_LEVELS),
    message: z.string(),
    attempt: z.int(),
    step: z.string().nullable().describe('The step, or else the agent in a tool that has several.'),
  })
  .meta({ id: 'LogEntry' });
export type LogEntry = z.output<typeof logEntrySchema>;

const logQuery = pageQuery.extend({
  limit: queryInt(1, 1000, 100),
  only: z.enum(['failures']).optional().describe('Only the entries with the stack of a failed attempt.'),
});

function entryOf({ at, level, message, attempt, step }: LogLine): LogEntry {
  return { at: isoTime(at), level, message, attempt, step: step ?? null };
}

export const logRoutes = [
  route({
    method: 'get',
    path: '/tasks/:id/logs',
    summary: 'Read a task’s log, oldest first',
    allow: ['operator'],
    query: logQuery,
    answers: { 200: pageSchema(logEntrySchema) },
    async handle(call) {
      const { _id } = await findTask(call);
      const { rows, nextCursor } = await call.services.store.logs.page(_id, call.query, call.query.only === 'failures');
      return { body: { data: rows.map(entryOf), next_cursor: nextCursor } };
    },
  }),
];
