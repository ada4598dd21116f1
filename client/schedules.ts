import type { Envelope, Schedule, ScheduleFields, TaskRequest, WrittenSchedule } from './api-types';
import type { CallOptions, Connection, OnceOptions } from './connection';
import type { FileByUrl } from './uploads';

/** The body of `POST /v1/schedules`. It has `cron` or `every`. */
export interface NewSchedule extends ScheduleFields {
  task: Omit<TaskRequest, 'files' | 'has_parameters' | 'run_at' | 'idempotency_key'> & {
    files?: Record<string, Pick<FileByUrl, 'filename'> & { url: string }>;
  };
}

const PATH = '/v1/schedules';
const pathOf = (id: string): string => `${PATH}/${encodeURIComponent(id)}`;

export class Schedules {
  constructor(private readonly connection: Connection) {}

  create(schedule: NewSchedule, options?: OnceOptions): Promise<WrittenSchedule> {
    return this.connection.postOnce(PATH, schedule, options);
  }

  get(id: string, options?: CallOptions): Promise<Schedule> {
    return this.connection.call(pathOf(id), options);
  }

  /** Newest first. */
  list(options?: CallOptions): AsyncGenerator<Schedule> {
    return this.connection.all(PATH, options);
  }

  /** What is not named stays. A `task` replaces the whole of the earlier one. */
  update(id: string, changes: Partial<NewSchedule>, options?: CallOptions): Promise<WrittenSchedule> {
    return this.connection.call(pathOf(id), { method: 'PATCH', body: changes, ...options });
  }

  /** Makes the schedule's task now, and does not wait for it. */
  run(id: string, options?: OnceOptions): Promise<Envelope> {
    return this.connection.postOnce(`${pathOf(id)}/run`, undefined, options);
  }

  /** Its tasks stay. */
  delete(id: string, options?: CallOptions): Promise<void> {
    return this.connection.delete(pathOf(id), options);
  }
}
