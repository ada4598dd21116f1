import { z } from 'zod';
import { DELIVERY_STATUSES } from '../../store/deliveries';
import { envelopeSchema, timeSchema } from '../../task/envelope-schema';
import { LIMITS } from '../../task/limits';
import { idText, jsonObject, tagText, taskRequestSchema, timeText } from '../../task/requests';
import { STATUSES } from '../../task/states';
import { pageQuery } from '../http/query';
import { uploadUrlsSchema } from '../tasks/files';
import { releasedFilters } from './released';

/** Without `kind` it is a request of the default kind, whose fields stand beside these. */
export const createBody = taskRequestSchema.partial({ kind: true }).loose();

export const filterQuery = z.object({
  status: z.enum(STATUSES).optional(),
  kind: z.string().optional(),
  parent_id: idText('task').optional().describe('Only the children of this task.'),
  schedule_id: idText('sch').optional().describe('Only the tasks of this schedule.'),
  tag: z
    .preprocess((given) => [given].flat(), z.array(tagText).max(LIMITS.tags))
    .optional()
    .describe('Only the tasks with this tag. Given several times, those with all of them.'),
  created_after: timeText.optional(),
  created_before: timeText.optional(),
  ...releasedFilters,
});
export const listQuery = pageQuery.extend(filterQuery.shape);

export const statsSchema = z
  .object({
    counts: z.object({
      queued: z.int(),
      running: z.int(),
      succeeded: z.int(),
      failed: z.int(),
      canceled: z.int(),
      expired: z.int(),
    }),
    charged: z.int().describe('The sum of the tasks’ `charged`.'),
  })
  .meta({ id: 'Stats' });
export type Stats = z.output<typeof statsSchema>;

/** The routes describe the default version alone: generators of clients make nothing usable of a union with the flat shape. */
export const taskSchema = envelopeSchema;
export const createdSchema = envelopeSchema
  .extend({ uploads: uploadUrlsSchema.optional() })
  .meta({ id: 'CreatedEnvelope' });

const deliveryStatus = z.enum(DELIVERY_STATUSES);
export const deliveriesQuery = pageQuery.extend({
  status: deliveryStatus.optional(),
  event_type: z.string().optional(),
  task_id: idText('task').optional(),
});

export const deliverySchema = z
  .object({
    id: z.string(),
    task_id: z.string(),
    event_type: z.string(),
    target_url: z.string(),
    status: deliveryStatus,
    attempts: z.int(),
    response_status_code: z.int().nullable(),
    last_error: z.string().nullable().describe('Why the last try had no answer.'),
    created_at: timeSchema,
    last_attempted_at: timeSchema.nullable(),
    replayed_from_id: z.string().nullable(),
  })
  .meta({ id: 'WebhookDelivery' });

export const errorSchema = z
  .object({
    error: z.object({
      type: z.string(),
      code: z.string(),
      message: z.string(),
      request_id: z.string(),
      details: jsonObject,
    }),
  })
  .meta({ id: 'Error' });
