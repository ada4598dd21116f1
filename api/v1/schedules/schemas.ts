import { z } from 'zod';
import { OVERLAPS } from '../../../store/schedules/records';
import { timeSchema, warningsSchema } from '../../../task/envelope-schema';
import { durationText, jsonObject, optional } from '../../../task/requests';
import { createBody } from '../schemas';

export const NO_UPLOADS = 'Nobody would be there to upload them at each run.';

/** The fields of a create that make sense only once, and why. */
export const NOT_SCHEDULED = {
  has_parameters: NO_UPLOADS,
  run_at: 'The schedule says when its tasks run.',
  idempotency_key: 'Each run makes a task of its own. The header Idempotency-Key guards the schedule itself.',
} as const;

const task = createBody
  .omit({ has_parameters: true, run_at: true, idempotency_key: true })
  .meta({ id: 'ScheduledTask', description: 'The body of `POST /v1/tasks`, whose files are given by URL.' });

export const changeBody = z.object({
  cron: optional(z.string().trim().max(200).describe('Five fields, such as `30 2 * * *`.')),
  every: optional(durationText.describe('In place of `cron`: an interval such as `15m`, which counts from now.')),
  timezone: optional(z.string().max(100).describe('Of `cron`, such as `Europe/Berlin`. UTC by default.')),
  overlap: optional(
    z.enum(OVERLAPS).describe('With `skip`, the default, a run makes no task while an earlier one is open.'),
  ),
  paused: optional(z.boolean()),
  task: optional(task),
});
export type Change = z.output<typeof changeBody>;

export const newBody = changeBody.extend({ task });

export const scheduleSchema = z
  .object({
    id: z.string(),
    cron: z.string().nullable(),
    every: z.string().nullable(),
    timezone: z.string().nullable(),
    overlap: z.enum(OVERLAPS),
    paused: z.boolean(),
    task: jsonObject.describe('Masked, as a task’s input is.'),
    next_runs: z.array(timeSchema).describe('The next five times. None while it is paused.'),
    last_run: z
      .object({
        at: timeSchema,
        task_id: z.string().nullable(),
        error: z.object({ code: z.string(), message: z.string() }).nullable().describe('Why it made no task.'),
      })
      .nullable(),
    created_at: timeSchema,
  })
  .meta({ id: 'Schedule' });
export type ScheduleView = z.output<typeof scheduleSchema>;

export const writtenSchema = scheduleSchema.extend({ warnings: warningsSchema }).meta({ id: 'WrittenSchedule' });
export type WrittenSchedule = z.output<typeof writtenSchema>;
