import { randomUUID } from 'node:crypto';
import type { Envelope, Schedule, ScheduleFields, TaskRequest, WrittenSchedule } from './api-types';
import { PAGE_SIZE, type CallOptions, type Connection } from './connection';

/** The body of `POST /v1/schedules`. It has `cron` or `every`. */
export interface NewSchedule extends ScheduleFields {
  task: Omit<TaskRequest, 'files' | 'has_parameters' | 'run_at' | 'idempotency_key'>;
}

export interface OnceOptions extends CallOptions {
  /** With a key of your own, the same call finds what it made before, also from another process. */
  idempotencyKey?: string;
}

const PATH = '/v1/schedules';
const pathOf = (id: string): string => `${PATH}/${encodeURIComponent(id)}`;

export class Schedules {
  constructor(private readonly connection: Connection) {}

  create(schedule: NewSchedule, options?: OnceOptions): Promise<WrittenSchedule> {
    return this.post(PATH, schedule, options);
  }

  get(id: string, options?: CallOptions): Promise<Schedule> {
    return this.connection.call(pathOf(id), options);
  }

  /** Newest first. */
  list(options?: CallOptions): AsyncGenerator<Schedule> {
    return this.connection.rows(PATH, new URLSearchParams(), { limit: Infinity, pageSize: PAGE_SIZE }, options);
  }

  /** What is not named stays. A `task` replaces the whole of the earlier one. */
  update(id: string, changes: Partial<NewSchedule>, options?: CallOptions): Promise<WrittenSchedule> {
    return this.connection.call(pathOf(id), { method: 'PATCH', body: changes, ...options });
  }

  /** Makes the schedule's task now, and does not wait for it. */
  run(id: string, options?: OnceOptions): Promise<Envelope> {
    return this.post(`${pathOf(id)}/run`, undefined, options);
  }

  /** Its tasks stay. */
  delete(id: string, options?: CallOptions): Promise<void> {
    return this.connection.delete(pathOf(id), options);
  }

  private post<Answer>(
    path: string,
    body: unknown,
    { idempotencyKey = randomUUID(), signal }: OnceOptions = {},
  ): Promise<Answer> {
    return this.connection.call(path, { method: 'POST', body, headers: { 'idempotency-key': idempotencyKey }, signal });
  }
}
