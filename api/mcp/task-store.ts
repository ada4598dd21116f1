import { isSpecType } from '@modelcontextprotocol/server';
import type {
  CreateTaskParams,
  DetailedTask,
  InputResponses,
  Task,
  TaskStore,
} from '@modelcontextprotocol/server/ext/tasks';
import type { Envelope } from '../../task/envelope-schema';
import { invalidField, Problem } from '../../task/problem';
import { orderSchema, type Desk } from './desk';
import { inProtocol } from './errors';
import { addresseeOf, requestOf } from './forms';
import { needsCaller, questionsOf, resultOf, statusLine } from './results';
import { untilCallerIsNeeded } from './waiting';

const SHORTEST_POLL_MS = 250;
const WAKING_MS = 5000;

function handleOf(task: Envelope): Task {
  const { id, status, created_at, started_at, completed_at, retry_after_ms } = task;
  const openStatus = questionsOf(task).length > 0 ? 'input_required' : 'working';
  // A young task is likely to end soon.
  const pollMs = Math.max(SHORTEST_POLL_MS, Math.round((Date.now() - Date.parse(created_at)) / 4));
  return {
    taskId: id,
    status: completed_at === null ? openStatus : status === 'canceled' ? 'cancelled' : 'completed',
    statusMessage: statusLine(task),
    createdAt: created_at,
    lastUpdatedAt: completed_at ?? started_at ?? created_at,
    // Retention counts from a task's ending, which is not known yet.
    ttlMs: null,
    pollIntervalMs: Math.min(pollMs, retry_after_ms ?? pollMs),
  };
}

/** Undefined for a task that is not the account's, which the SDK answers as it would any unknown id. */
function unlessUnknown<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
  return inProtocol(() =>
    work().catch((error: unknown) =>
      error instanceof Problem && error.reason === 'not_found' ? undefined : Promise.reject(error),
    ),
  );
}

/** The tasks extension's store. It keeps nothing, and the desk already has only the tasks of the caller's account. */
export class DeskStore implements TaskStore {
  constructor(private readonly desk: Desk) {}

  async create({ context }: CreateTaskParams): Promise<Task> {
    return handleOf(await this.desk.create(orderSchema.parse(context)));
  }

  get(id: string): Promise<DetailedTask | undefined> {
    return unlessUnknown(async () => {
      const task = await this.desk.get(id);
      const { status, ...handle } = handleOf(task);
      if (status === 'working' || status === 'cancelled') return { ...handle, status };
      if (status !== 'input_required')
        return { ...handle, status: 'completed', result: await resultOf(this.desk, task) };
      const requests = questionsOf(task).map(requestOf);
      const inputRequests = Object.fromEntries(
        requests.map(({ key, params }) => [key, { method: 'elicitation/create', params } as const]),
      );
      return { ...handle, status, inputRequests };
    });
  }

  /** As the extension asks, a response to a question that is not open has no effect, and is no error. */
  async update(id: string, responses: InputResponses): Promise<boolean> {
    const isKnown = await unlessUnknown(async () => {
      const task = await this.desk.get(id);
      const mayBeWaking = !needsCaller(task) && Object.keys(responses).some((key) => addresseeOf(key, []));
      const open = questionsOf(mayBeWaking ? await this.awake(id) : task);
      const unanswered = new Set(open.map(({ name }) => name));
      for (const [key, response] of Object.entries(responses)) {
        const question = addresseeOf(key, open);
        if (!question) continue;
        if (!isSpecType.ElicitResult(response)) throw invalidField(key, 'This is not the result of an elicitation.');
        // A user who has only closed the form may come back to it.
        if (response.action === 'cancel') continue;
        if (response.action === 'accept') await this.answer(id, question.name, question.read(response.content));
        else if (unanswered.has(question.name)) await this.desk.cancel(id);
        unanswered.delete(question.name);
      }
      // The next `tasks/get` must have the other questions.
      if (unanswered.size > 0) await this.awake(id);
      return true;
    });
    return isKnown ?? false;
  }

  async cancel(id: string): Promise<boolean> {
    return (await unlessUnknown(() => this.desk.cancel(id))) !== undefined;
  }

  /** A task lists no questions from when its tool wakes until it has found which are still open. */
  private awake(id: string): Promise<Envelope> {
    return untilCallerIsNeeded(this.desk, id, AbortSignal.timeout(WAKING_MS));
  }

  private async answer(id: string, name: string, value: unknown): Promise<void> {
    if (value === undefined) throw invalidField('value', 'The form needs this field.');
    try {
      await this.desk.answer(id, name, value);
    } catch (error) {
      if (!(error instanceof Problem) || error.reason !== 'invalid_state') throw error;
    }
  }
}
