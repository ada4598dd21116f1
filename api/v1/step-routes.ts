import { z } from 'zod';
import { maskRead } from '../../store/journal/secrets';
import { s3Status } from '../../store/s3/client';
import type { TaskRecord } from '../../store/task-record';
import { isNamed, type Row, type Rows, type Stored } from '../../task/journal';
import { parseExact } from '../../task/json';
import { mask } from '../../task/mask';
import { invalidField } from '../../task/problem';
import { SecretMask } from '../../task/secret-mask';
import { entryOf, entryOfAgent, stepEntrySchema, type StepEntry } from '../../task/step-list';
import { pageQuery, pageSchema, queryInt } from '../http/query';
import { route } from '../http/route';
import { findTask } from '../tasks/find';
import { checkJournalIsKept } from './output-route';

/** An operator's page ends early once its results are this long. */
const PAGE_LENGTH = 8 * 1024 * 1024;

interface Listed {
  entry: StepEntry;
  value?: Stored;
  stack?: string;
}

const stepsQuery = pageQuery.extend({
  limit: queryInt(1, 1000, 100),
  name: z.string().optional().describe('Only the entries of this name.'),
  since: queryInt(0, 1e9, 0).describe(
    'The `version` of an earlier answer: only the agents, and what has changed since.',
  ),
  results: z.enum(['true', 'false']).optional().describe('With `false`, an operator gets no results or stacks.'),
});

const stepsSchema = pageSchema(stepEntrySchema).extend({ version: z.int().describe('For `since`.') });
export type Steps = z.output<typeof stepsSchema>;

interface Item {
  name: string;
  /** The version of the list that last changed it. */
  version: number;
  read(): Listed;
}

/** The agents, and then all else in the order in which it was first stored. So an entry keeps its place. */
function listOf(record: TaskRecord, rows: Rows): Item[] {
  const { spec, values, state } = record;
  const ofRow = (row: Row & Pick<StepEntry, 'type'>): Listed => ({
    entry: entryOf(row, spec.kind, state),
    value: row.status === 'succeeded' ? row.value : undefined,
    stack: row.error?.stack,
  });
  const ofAgent = (name: string): Listed => {
    const row = rows.get({ type: 'agent', name });
    if (row) return ofRow({ ...row, type: 'agent' });
    const text = state === 'succeeded' && !spec.tool?.finish ? values.result : undefined;
    return { entry: entryOfAgent(record, name), value: text === undefined ? undefined : { text } };
  };
  return [
    // An agent's entry also changes with the record.
    ...(spec.tool?.steps ?? []).map(({ id }) => ({ name: id, version: Infinity, read: () => ofAgent(id) })),
    ...rows
      .where(() => true)
      .filter(isNamed)
      .map((row) => ({ name: row.name, version: row.position + 1, read: () => ofRow(row) })),
  ];
}

export const stepsRoute = route({
  method: 'get',
  path: '/tasks/:id/steps',
  summary: 'List a task’s agents, steps, waits and charges',
  allow: ['tasks', 'token'],
  query: stepsQuery,
  refusals: ['outputs_expired'],
  answers: { 200: stepsSchema },
  async handle(call) {
    const { store } = call.services;
    const { cursor = '0', limit, name, since, results } = call.query;
    const record = await findTask(call);
    if (!/^\d{1,9}$/.test(cursor)) throw invalidField('cursor', 'Not a cursor of this list.', 'invalid_request');
    checkJournalIsKept(record);
    const { rows, tally } = record.journaled ? await store.journals.read(record._id) : store.journals.empty(record._id);
    const list = listOf(record, rows);
    const isDetailed = call.caller.operator && results !== 'false';
    const secrets = new SecretMask();
    const showsResults = isDetailed && maskRead(secrets, store.secrets, record.spec.account.id, rows);

    const data: StepEntry[] = [];
    let [next, length] = [Number(cursor), 0];
    for (const item of list.slice(next)) {
      if (data.length === limit || length > PAGE_LENGTH) break;
      next++;
      if (item.version <= since || item.name !== (name ?? item.name)) continue;
      const { entry, value, stack } = item.read();
      const text = showsResults && value ? secrets.json(await store.journals.textOf(value).catch(unlessRemoved)) : '';
      if (text) entry.result = mask(parseExact(text));
      if (isDetailed && entry.error) entry.error.stack = stack;
      // An error that the tool has got over is its own affair, as its log is.
      if (!call.caller.operator) for (const one of entry.earlier_tries) one.message = null;
      data.push(entry);
      length += text.length;
    }
    const body: Steps = { data, next_cursor: next < list.length ? String(next) : null, version: tally.rows };
    return { body };
  },
});

/** An agent's large result is kept only as long as the task's inputs. */
function unlessRemoved(error: unknown): string {
  if (s3Status(error) === 404) return '';
  throw error;
}
