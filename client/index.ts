import { Accounts } from './accounts';
import type { Credits, Envelope, IssuedToken, LedgerLine, NewToken, ToolDescription } from './api-types';
import { Connection, type CallOptions, type ClientOptions } from './connection';
import { abandon, type CreateOptions, type NewTask } from './create';
import { Schedules } from './schedules';
import { Tasks } from './tasks';
import type { WaitOptions } from './wait';
import { work, type Handler, type WorkOptions } from './work';

export { TaskyardError } from './error';
export { verifyWebhook, WebhookError } from './webhooks';
export type {
  Account,
  AccountChanges,
  IssuedKey,
  IssuedToken,
  Key,
  LedgerLine,
  NewAccount,
  NewToken,
} from './api-types';
export type { OnceOptions } from './connection';
export type { ClaimedTask, Download, LogEntry, Schedule, Stats, StepEntry, WrittenSchedule } from './api-types';
export type { SavedDownload } from './downloads';
export type { Question, Wait } from './questions';
export type { NewSchedule } from './schedules';
export type { Emitted, OutputEvent, Voided } from './streams';
export type { ListFilter, TaskFilter } from './tasks';
export type { FileByUrl, FileSource, UploadProgress } from './uploads';
export type { Progress } from './wait';
export type { WebhookEvent } from './webhooks';
export type { WorkContext } from './work';
export type {
  CallOptions,
  ClientOptions,
  Credits,
  Envelope,
  Handler,
  NewTask,
  ToolDescription,
  WaitOptions,
  WorkOptions,
};

export type RunOptions = Omit<NewTask, 'kind'> & CreateOptions & WaitOptions;

/** A client of one Taskyard, with one key or token. */
export class Taskyard {
  readonly tasks: Tasks;
  readonly schedules: Schedules;
  readonly accounts: Accounts;
  private readonly connection: Connection;

  constructor(options: ClientOptions = {}) {
    this.connection = new Connection(options);
    this.tasks = new Tasks(this.connection);
    this.schedules = new Schedules(this.connection);
    this.accounts = new Accounts(this.connection);
  }

  /** For an operator's key: a client that acts for this account. */
  as(account: string): Taskyard {
    return new Taskyard(this.connection.optionsFor(account));
  }

  /** Creates, uploads and waits, and gives the terminal envelope, also of a task that failed. `signal` cancels it. */
  async run(kind: string, options: RunOptions = {}): Promise<Envelope> {
    const { signal, onUpload, onProgress, onOutput, onOutputVoided, onQuestion, ...task } = options;
    const { id } = await this.tasks.create({ ...task, kind }, { signal, onUpload });
    try {
      return await this.tasks.wait(id, { signal, onProgress, onOutput, onOutputVoided, onQuestion });
    } catch (error) {
      if (signal?.aborted) await abandon(this.connection, id);
      throw error;
    }
  }

  /** An outside agent's whole loop: claim, start, heartbeat, and settle with what the handler returns or throws. */
  work(options: WorkOptions, handler: Handler): Promise<void> {
    return work(this.connection, options, handler);
  }

  async tools(options?: CallOptions): Promise<ToolDescription[]> {
    return (await this.connection.call<{ data: ToolDescription[] }>('/v1/tools', options)).data;
  }

  credits(options?: CallOptions): Promise<Credits> {
    return this.connection.call('/v1/credits', options);
  }

  /** Every change of the account's balance, newest first. */
  ledger(options?: CallOptions): AsyncGenerator<LedgerLine> {
    return this.connection.all('/v1/credits/ledger', options);
  }

  /** A token for a browser, which passes it as `apiKey`. It is for one task, or for creating tasks of some kinds. */
  createToken(token: NewToken, options?: CallOptions): Promise<IssuedToken> {
    return this.connection.call('/v1/tokens', { method: 'POST', body: token, ...options });
  }
}
