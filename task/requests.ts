import { z } from 'zod';
import { parseId } from './ids';
import type { JsonObject } from './json';
import { LIMITS } from './limits';
import { PRIORITIES } from './model';

// What a caller sends to create a task, over HTTP or straight to Temporal.

/** Clients in many languages send null for a field that they leave out. */
export function optional<Schema extends z.ZodType>(
  schema: Schema,
): z.ZodType<NonNullable<z.output<Schema>> | undefined, z.input<Schema> | null | undefined> & z.core.$ZodOptional {
  return schema
    .nullable()
    .transform((value) => value ?? undefined)
    .optional();
}

/** The fields that the schema does not name. */
export function fieldsBeyond({ shape }: z.ZodObject, sent: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(sent).filter(([name]) => !Object.hasOwn(shape, name)));
}

export const jsonObject = z.record(z.string(), z.unknown());
export const callerId = z.guid().toLowerCase();
export const idempotencyKey = z.string().min(1).max(255);
export const routingTags = z
  .array(z.string().min(1).max(120))
  .max(LIMITS.routingTags, `At most ${LIMITS.routingTags} routing tags.`);

/** Text that JSON Schema describes as an id in either spelling. `parseId` is what reads it, in any letter case. */
export function idText(prefix: string): z.ZodString {
  const uuid = '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}';
  return z.string().meta({ pattern: `^(${prefix}_[0-7][0-9A-HJKMNP-TV-Za-hjkmnp-tv-z]{25}|${uuid})$` });
}

export const taskId = idText('task').transform((text, context) => {
  const id = parseId('task', text);
  if (!id) context.addIssue({ code: 'custom', message: 'Not a task id.' });
  return id ?? '';
});

const NOT_A_TIME = 'Give a date and time with its offset, as in 2027-01-31T09:00:00Z or 2027-01-31T10:00:00+01:00.';
/** RFC 3339 allows `t` and `z` too. */
export const timeText = z
  .string(NOT_A_TIME)
  .toUpperCase()
  .check(z.iso.datetime({ offset: true, error: NOT_A_TIME }));

const NOT_A_DURATION = 'Give a duration with its unit, such as 90s, 15m, 2h or 3d.';
export const durationText = z.string(NOT_A_DURATION).regex(/^\d+(\.\d+)? ?(ms|[smhdwy])$/, NOT_A_DURATION);

/** Text for one line. */
export function plainText(what: string, longest: number): z.ZodString {
  return (
    z
      .string()
      .min(1)
      .max(longest)
      .regex(/^[^\p{Cc}\p{Cs}]*$/u, `${what} holds no control characters.`)
      // Many readers of JSON Schema, Python's among them, do not know \p.
      .meta({ pattern: '^[^\\x00-\\x1f\\x7f-\\x9f]*$' })
  );
}

export const tagText = plainText('A tag', LIMITS.tagLength);

/** Of a tool, an agent or a file's key. */
export const NAME = /^[a-z][\w-]{0,63}$/i;
const fileName = z
  .string()
  .regex(NAME, 'A file’s key starts with a letter and holds up to 64 letters, digits, - and _.');

export const MEDIA_TYPE = /^([\w.+-]+\/[\w.+-]+(;[\x20-\x7e]*)?)?$/;

const upload = z.object({
  filename: plainText('A filename', LIMITS.filenameLength),
  content_type: optional(z.string().max(255).regex(MEDIA_TYPE, 'Not a media type.')),
  size_bytes: optional(z.int().min(0)),
});

/** One object and not a union, so that a refusal names the field at fault. */
export const newFile = upload
  .extend({
    filename: optional(upload.shape.filename),
    url: optional(z.string().min(1).describe('An `http:`, `https:` or `data:` URL, in place of an upload.')),
  })
  .refine(({ filename, url }) => filename ?? url, { path: ['filename'], error: 'Give `filename`, or `url`.' })
  .meta({ if: { not: { required: ['url'] } }, then: { required: ['filename'] } });

const existingObject = z.object({
  bucket: optional(z.string().regex(/^([\w.-]{1,255}|arn:[\w:/.-]{1,251})$/, 'Not the name of a bucket.')),
  key: z.string().regex(/^\P{Cs}{1,1024}$/u, 'A key is 1 to 1,024 whole characters.'),
});

function fileMap<Entry extends z.ZodType>(entry: Entry): z.ZodRecord<z.ZodString, Entry> {
  return z
    .record(fileName, entry)
    .refine((files) => Object.keys(files).length <= LIMITS.files, `A task takes at most ${LIMITS.files} files.`);
}

export const uploadsSchema = fileMap(upload);
export type Uploads = z.output<typeof uploadsSchema>;
export type RequestedFiles = Record<string, z.output<typeof newFile> | z.output<typeof existingObject>>;

const sharedFields = {
  priority: optional(z.enum(PRIORITIES)),
  depends_on: optional(z.array(taskId).max(LIMITS.dependencies)),
  files: optional(fileMap(newFile)),
  callback_url: optional(z.string().min(1).max(2048)),
};

export const taskRequestSchema = z.object({
  kind: z.string().min(1).max(64),
  input: optional(jsonObject),
  ...sharedFields,
  has_parameters: optional(z.boolean()),
  max_attempts: optional(z.int().min(1).max(LIMITS.attempts)),
  timeout_seconds: optional(z.number().min(0.001).max(LIMITS.timeoutSeconds)),
  idempotency_key: optional(idempotencyKey),
  run_at: optional(timeText.describe('The task does not start before this, which is up to a year ahead.')),
  delay: optional(durationText.describe('In place of `run_at`: a time from now, such as `90s` or `2h`.')),
  tags: optional(z.array(tagText).max(LIMITS.tags, `At most ${LIMITS.tags} tags.`).describe('To find the task by.')),
  metadata: optional(jsonObject.describe('Your own JSON, of up to 16 KiB, which the envelope and webhooks carry.')),
});

export const directStartSchema = taskRequestSchema.extend({
  account: z.string().min(1),
  // Of any form, since a malformed one only starts a new trace.
  traceparent: z.unknown().optional(),
  tracestate: z.unknown().optional(),
  files: optional(
    fileMap(z.union([existingObject, newFile], 'Give {bucket?, key} for an object in S3, {url} or {filename}.')),
  ),
});

export type TaskRequest = Omit<z.output<typeof taskRequestSchema>, 'files'> & { files?: RequestedFiles };

export const SECRET_NAME = /^[A-Za-z_][\w.-]{0,127}$/;
const secretReference = z
  .string()
  .regex(new RegExp(`^secret:${SECRET_NAME.source.slice(1)}`), 'Give secret:<NAME>, never the value.');

const credentialsSchema = z.strictObject({
  llm_api_key: optional(secretReference),
  llm_extra_headers: optional(secretReference),
  mcp: optional(z.record(z.string().min(1).max(120), secretReference)),
});
export type Credentials = z.output<typeof credentialsSchema>;

export const executionBackend = z.enum(['runtime_plus_task', 'runtime_only']);

/** Taskyard keeps it for the agent, and gives it back as it was sent. */
const carried = z.unknown().optional();

export const agentFieldsSchema = z.looseObject({
  title: z.string().min(1).max(500),
  type: z.enum(['analysis', 'code', 'assessment', 'test', 'docs', 'orchestration', 'custom']),
  task_kind: optional(z.enum(['delivery', 'assessment', 'approval', 'orchestrator'])),
  description: optional(z.string().max(20_000)),
  workflow_id: optional(callerId),
  work_item_id: optional(callerId),
  workspace_id: optional(callerId),
  activation_id: optional(callerId),
  stage_name: optional(z.string().max(120)),
  role: optional(z.string().max(120)),
  routing_tags: optional(routingTags),
  request_id: optional(idempotencyKey),
  input: optional(jsonObject),
  context: optional(jsonObject),
  metadata: optional(jsonObject),
  execution_backend: optional(executionBackend),
  timeout_minutes: optional(
    z
      .number()
      .positive()
      .max(LIMITS.timeoutSeconds / 60),
  ),
  token_budget: optional(z.int().min(0)),
  cost_cap_usd: optional(z.number().min(0)),
  max_iterations: optional(z.int().min(0)),
  llm_max_retries: optional(z.int().min(0)),
  max_retries: optional(z.int().min(0).max(10)),
  auto_retry: optional(z.boolean()),
  requires_review: optional(z.boolean()),
  credentials: optional(credentialsSchema),
  parent_id: carried,
  role_config: carried,
  environment: carried,
  resource_bindings: carried,
  is_orchestrator_task: carried,
  ...sharedFields,
});
export type AgentFields = z.output<typeof agentFieldsSchema>;

/** What an agent's task shows, and is filtered by, whether or not it was sent. */
export function derivedFields(fields: AgentFields): {
  execution_backend: z.output<typeof executionBackend>;
  is_orchestrator_task: boolean;
} {
  return {
    execution_backend: fields.execution_backend ?? 'runtime_plus_task',
    is_orchestrator_task: fields.task_kind === 'orchestrator' || fields.is_orchestrator_task === true,
  };
}

export function secretsNamed({ llm_api_key, llm_extra_headers, mcp }: Credentials = {}): string[] {
  return [llm_api_key, llm_extra_headers, ...Object.values(mcp ?? {})].flatMap(
    (reference) => reference?.slice('secret:'.length) ?? [],
  );
}
