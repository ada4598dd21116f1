import { setTimeout as delay } from 'node:timers/promises';
import { replyOf } from '../../store/replies';
import { envelopeOf } from '../../task/envelope';
import type { Envelope } from '../../task/envelope-schema';
import { parseId } from '../../task/ids';
import { stringifyExact } from '../../task/json';
import { noSuchTask, Problem } from '../../task/problem';
import { taskRequestSchema } from '../../task/requests';
import { validate } from '../../task/validate';
import { Patience } from '../http/patience';
import type { Call } from '../http/route';
import { answerTask } from '../tasks/answer';
import { cancelTask } from '../tasks/commands';
import { createTask } from '../tasks/create';
import { downloadsOf, outputsOf } from '../tasks/files';
import { findTask } from '../tasks/find';
import { PROGRESS_MS } from '../tasks/stream';
import { describeTool, visibleTools, type ToolDescription } from '../tasks/tools';
import type { Desk, Downloads, Order } from './desk';

/** The caller's tasks, for the length of one request. `explain` logs an error that is no refusal, and names its cause. */
export class HttpDesk implements Desk {
  readonly isLocal = false;
  /** The request has asked for a change, and not only read. */
  hasCommanded = false;

  constructor(
    private readonly call: Call,
    private readonly explain: (error: unknown) => Promise<Problem>,
  ) {}

  tools(): Promise<ToolDescription[]> {
    return this.serve(async (call) => [...visibleTools(call).values()].map(describeTool));
  }

  create({ files, ...order }: Order): Promise<Envelope> {
    this.hasCommanded = true;
    return this.serve(async (call) => {
      const byUrl = Object.entries(files).map(([key, url]) => [key, { url }]);
      const request = validate(taskRequestSchema, {
        ...order,
        input: JSON.parse(JSON.stringify(order.input)),
        files: byUrl.length > 0 ? Object.fromEntries(byUrl) : undefined,
      });
      return envelopeOf(await createTask(call, 'envelope', { request, exactInput: order.input }));
    });
  }

  get(id: string): Promise<Envelope> {
    return this.serve(async (call) => envelopeOf(await findTask(call)), id);
  }

  /** Only for a task that another method has given, since this one does not ask whose it is. */
  async *follow(id: string, signal: AbortSignal): AsyncGenerator<Envelope> {
    const { store, closing } = this.call.services;
    const following = new AbortController();
    const stop = (): void => following.abort();
    for (const ending of [signal, closing]) {
      if (ending.aborted) stop();
      else ending.addEventListener('abort', stop, { signal: following.signal });
    }
    try {
      for await (const record of store.feed.follow(parseId('task', id) ?? '', following.signal)) {
        if (!record || record.deletedAt) return;
        yield envelopeOf(record);
        if (record.progress) await delay(PROGRESS_MS);
      }
    } catch (error) {
      throw await this.explain(error);
    } finally {
      stop();
    }
  }

  answer(id: string, name: string, value: unknown): Promise<Envelope> {
    this.hasCommanded = true;
    return this.serve(
      async (call) => envelopeOf(await answerTask(call, await findTask(call), replyOf(name, stringifyExact(value)))),
      id,
    );
  }

  cancel(id: string): Promise<Envelope> {
    this.hasCommanded = true;
    return this.serve(async (call) => envelopeOf(await cancelTask(call, await findTask(call))), id);
  }

  downloads(id: string): Promise<Downloads> {
    return this.serve(async (call) => {
      const record = await findTask(call);
      try {
        return { files: await downloadsOf(call, await outputsOf(call, record)) };
      } catch (error) {
        if (!(error instanceof Problem) || error.reason !== 'outputs_expired') throw error;
        return { files: [], trouble: record.status.outputs.length > 0 ? error.message : undefined };
      }
    }, id);
  }

  /** Each piece of work has the patience of one request to `/v1`. */
  private async serve<Result>(work: (call: Call) => Promise<Result>, id = ''): Promise<Result> {
    const { call } = this;
    const patience = new Patience(call.response, call.services.closing);
    try {
      return await patience.limit(work({ ...call, id, waitUpTo: (ms, wait) => patience.waitUpTo(ms, wait) }));
    } catch (error) {
      if (!(error instanceof Problem)) throw await this.explain(error);
      throw error.reason === 'foreign_task' ? noSuchTask() : error;
    }
  }
}
