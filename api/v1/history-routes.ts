import { z } from 'zod';
import type { TaskRecord } from '../../store/task-record';
import { isoTime } from '../../task/envelope';
import { timeSchema } from '../../task/envelope-schema';
import type { InputFile } from '../../task/files';
import { STATES } from '../../task/states';
import { inputKey } from '../../task/storage-keys';
import { route, type Call } from '../http/route';
import { findTask } from '../tasks/find';
import { withLinks } from '../tasks/links';

// What a task was given, and what has become of it since.

const changeSchema = z.object({ state: z.enum(STATES), at: timeSchema }).meta({ id: 'StateChange' });
export type StateChange = z.output<typeof changeSchema>;

const inputFileSchema = z
  .object({
    name: z.string().describe('Its key in `files`, or `parameters`.'),
    filename: z.string(),
    content_type: z.string().nullable(),
    size_bytes: z.int().nullable().describe('Null until the file has been checked or fetched.'),
    url: z.string().nullable().describe('Null for a file that is not there, or that the caller may not read.'),
    expires_at: timeSchema.nullable(),
  })
  .meta({ id: 'InputFile' });
export type InputFileView = z.output<typeof inputFileSchema>;

/** A customer gets back only what it uploaded. Other files come from a parent's tool, a bucket or a host that it may not reach. */
function mayRead({ caller }: Call, { spec, ended }: TaskRecord, { name, key, found, external }: InputFile): boolean {
  const isThere = found !== undefined && (ended?.holds.includes('inputs') ?? true);
  return isThere && (caller.operator || (!spec.parent && !external && key === inputKey(spec, name)));
}

export const historyRoutes = [
  route({
    method: 'get',
    path: '/tasks/:id/inputs',
    summary: 'List the files that a task was given',
    allow: ['tasks'],
    answers: { 200: z.object({ data: z.array(inputFileSchema) }) },
    async handle(call) {
      const record = await findTask(call);
      const { files } = record.status;
      const linked = await withLinks(
        call,
        files.filter((file) => mayRead(call, record, file)),
      );
      const data = files.map(({ name, filename, contentType, found }): InputFileView => {
        const { url = null, expires_at = null } = linked.find((file) => file.name === name) ?? {};
        return { name, filename, content_type: contentType ?? null, size_bytes: found?.size ?? null, url, expires_at };
      });
      return { body: { data } };
    },
  }),
  route({
    method: 'get',
    path: '/tasks/:id/timeline',
    summary: 'List a task’s last 1,000 changes of state, oldest first',
    allow: ['tasks', 'token'],
    answers: { 200: z.object({ data: z.array(changeSchema) }) },
    async handle(call) {
      const { timeline } = await findTask(call);
      // A new question is a change too, also where the state stays.
      const changes = timeline.filter(({ state }, index) => state !== timeline[index - 1]?.state);
      return { body: { data: changes.map(({ state, at }): StateChange => ({ state, at: isoTime(at) })) } };
    },
  }),
];
