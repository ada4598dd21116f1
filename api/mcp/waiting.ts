import type { CallToolResult, ServerContext } from '@modelcontextprotocol/server';
import type { Envelope } from '../../task/envelope-schema';
import { Problem } from '../../task/problem';
import type { Desk } from './desk';
import { needsCaller, refusalOf, resultOf, statusLine } from './results';

/** Most clients give a call up after 60 s. */
export const LONGEST_WAIT_SECONDS = 45;
/** The protocol wants each notification to have more progress than the last, also where only the message is new. */
const LEAST_STEP = 0.001;

/** The task once it has ended or has a question, or as it is when the signal aborts. */
export async function untilCallerIsNeeded(
  desk: Desk,
  id: string,
  signal: AbortSignal,
  onChange?: (task: Envelope) => Promise<void>,
): Promise<Envelope> {
  for await (const seen of desk.follow(id, signal)) {
    const task = needsCaller(seen) ? await desk.get(id) : seen;
    if (needsCaller(task)) return task;
    await onChange?.(task);
  }
  return desk.get(id);
}

/** One call of a client that lacks the tasks extension. Its time counts from now. */
export class Waiting {
  private readonly signal: AbortSignal;
  private readonly timeout: AbortSignal;
  private told = { progress: -LEAST_STEP, message: '' };

  constructor(
    private readonly desk: Desk,
    private readonly context: ServerContext,
    private readonly seconds = LONGEST_WAIT_SECONDS,
  ) {
    // Node may collect a timeout's signal that only `any` refers to, and then it never fires.
    this.timeout = AbortSignal.timeout(Math.ceil(seconds * 1000));
    this.signal = AbortSignal.any([context.mcpReq.signal, this.timeout]);
  }

  /** The task's outcome, its question, or else how far it has come in the time. A caller who leaves does not stop it. */
  async for(task: Envelope): Promise<CallToolResult> {
    try {
      return await resultOf(this.desk, needsCaller(task) || this.seconds === 0 ? task : await this.follow(task));
    } catch (error) {
      if (!(error instanceof Problem) || error.reason === 'not_found') throw error;
      // Without its id, the caller would order the task again.
      const message = `The task ${task.id} is not lost, but cannot be read now. ${error.message} Call get_task for it.`;
      return refusalOf(new Problem(error.reason, message, error.details, error.code));
    }
  }

  private async follow(task: Envelope): Promise<Envelope> {
    await this.tell(task, `${task.id}: ${statusLine(task)}`);
    return untilCallerIsNeeded(this.desk, task.id, this.signal, (seen) => this.tell(seen, statusLine(seen)));
  }

  private async tell(task: Envelope, message: string): Promise<void> {
    const { _meta, notify } = this.context.mcpReq;
    const progressToken = _meta?.progressToken;
    if (progressToken === undefined || message === this.told.message || this.signal.aborted) return;
    const progress = Number(Math.max(task.progress?.percent ?? 0, this.told.progress + LEAST_STEP).toFixed(3));
    this.told = { progress, message };
    const params = { progressToken, progress, total: Math.max(100, progress), message };
    await notify({ method: 'notifications/progress', params }).catch(() => undefined);
  }
}
