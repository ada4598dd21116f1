import { z } from 'zod';
import { timeSchema, warningsSchema } from '../../task/envelope-schema';
import { idempotencyKey, jsonObject, optional, uploadsSchema } from '../../task/requests';
import { pageSize, queryInt, totalFields } from '../http/query';
import { downloadSchema, uploadUrlsSchema } from '../tasks/files';
import { toolSchema } from '../tasks/tools';

const UPLOAD_STATUSES = [
  'CREATED',
  'UPLOADING',
  'UPLOAD_FAILED',
  'QUEUED',
  'PROCESSING',
  'COMPLETED',
  'FAILED',
  'CANCELLED',
  'EXPIRED',
] as const;
export type UploadStatus = (typeof UPLOAD_STATUSES)[number];
const status = z.enum(UPLOAD_STATUSES);
const maybeTime = timeSchema.nullable();

export const createBody = z.object({
  tool_id: z.string(),
  agents: optional(z.array(z.string())),
  input: optional(jsonObject),
  idempotency_key: optional(idempotencyKey),
});

export const uploadUrlsBody = z
  .object({ files: optional(uploadsSchema), has_parameters: optional(z.boolean()) })
  .refine(({ files = {}, has_parameters }) => has_parameters || Object.keys(files).length > 0, {
    path: ['files'],
    message: 'Name at least one file, or set has_parameters.',
  })
  .describe('Names at least one file, or sets has_parameters.');

export const listQuery = z.object({
  status: status.optional(),
  tool_id: z.string().optional(),
  limit: pageSize,
  offset: queryInt(0, 2 ** 31 - 1, 0),
  sort: z.enum(['created_at', '-created_at', 'updated_at', '-updated_at']).default('-created_at'),
});

export const taskSchema = z
  .object({
    task_id: z.string(),
    status,
    tool_id: z.string(),
    agents: z.array(z.string()),
    progress: z.int(),
    progress_detail: z.object({
      current_stage: z.string(),
      current_agent: z.string().nullable(),
      agents_total: z.int(),
      agents_completed: z.int(),
    }),
    current_agent: z.string().nullable(),
    created_at: timeSchema,
    upload_started_at: maybeTime,
    processing_started_at: maybeTime,
    completed_at: maybeTime,
    failed_at: maybeTime,
    cancelled_at: maybeTime,
    expired_at: maybeTime,
    updated_at: timeSchema,
    execution_time_ms: z.int().nullable(),
    downloads_available: z.boolean(),
    error_code: z.string().nullable(),
    error_message: z.string().nullable(),
    message: z.string(),
  })
  .meta({ id: 'UploadTask' });
export type UploadTask = z.output<typeof taskSchema>;

export const createdSchema = taskSchema.extend({ warnings: warningsSchema }).meta({ id: 'CreatedUploadTask' });

export const listSchema = z.object({
  tasks: z.array(taskSchema),
  pagination: z.object({ ...totalFields, limit: z.int(), offset: z.int(), has_more: z.boolean() }),
});

export const uploadUrlsAnswer = z.object({
  task_id: z.string(),
  status,
  uploads: uploadUrlsSchema,
  expires_in_seconds: z.int(),
  message: z.string(),
});
export const downloadsAnswer = z.object({
  task_id: z.string(),
  downloads: z.array(downloadSchema),
  expires_in_seconds: z.int(),
});
export const reportAnswer = z.looseObject({ downloads: z.array(downloadSchema) });
export const deletedAnswer = z.object({ task_id: z.string(), files_deleted: z.int(), message: z.string() });
export const uploadToolSchema = toolSchema.extend({
  available_agents: z.array(z.string()),
  required_files: z.array(z.string()),
});

export const errorSchema = z
  .object({ detail: z.string(), error_code: z.string(), context: jsonObject, status: status.optional() })
  .meta({ id: 'UploadError' });
