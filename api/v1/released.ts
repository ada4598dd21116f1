import { z } from 'zod';
import { envelopeSchema, type Envelope } from '../../task/envelope-schema';
import { prefixedId } from '../../task/ids';
import { isObject, type JsonObject } from '../../task/json';
import { canvasLabel, EXPORT_EVENTS, RESULT_LINK } from '../../task/released';
import { idText } from '../../task/requests';
import { idIn } from './id-filter';

// What the released `/v1` says of the design pack's canvases: a filter of the list, and the flat shape of a task.
// Both work with the pack off too. The rest of it is in task/released.ts.

export const releasedFilters = { canvas_id: idText('cvs').optional() };

export function labelsOfFilters({ canvas_id: given }: { canvas_id?: string }): string[] {
  const id = idIn('canvas_id', 'cvs', 'canvas', given);
  return id ? [canvasLabel(prefixedId('cvs', id))] : [];
}

export const flatSchema = z
  .object({
    job_id: z.string(),
    status: z.enum(['queued', 'running', 'completed', 'failed', 'cancelled', 'expired']),
    canvas_id: z.string().nullable(),
    canvas_url: z.string().nullable(),
    conversation_id: z.string().nullable(),
    task: z.string().nullable(),
    progress_percent: z.number().nullable(),
    current_step: z.string().nullable(),
    error: z.string().nullable(),
    is_terminal: z.boolean(),
    can_export: z.boolean(),
    retry_after_seconds: z.number().nullable(),
    ...envelopeSchema.pick({ created_at: true, started_at: true, completed_at: true, credits: true }).shape,
  })
  .meta({ id: 'FlatTask', description: 'The shape of version 2026-04-12.' });
export type FlatTask = z.output<typeof flatSchema>;

export function flatten({
  id,
  status,
  input,
  result,
  progress,
  error,
  retry_after_ms,
  created_at,
  started_at,
  completed_at,
  credits,
}: Envelope): FlatTask {
  const text = (from: unknown, name: string): string | null =>
    isObject(from) && typeof from[name] === 'string' ? from[name] : null;
  return {
    job_id: id,
    status: status === 'succeeded' ? 'completed' : status === 'canceled' ? 'cancelled' : status,
    canvas_id: text(result, 'canvas_id'),
    canvas_url: text(result, 'canvas_url'),
    conversation_id: text(result, 'conversation_id'),
    task: text(input, 'prompt'),
    progress_percent: status === 'succeeded' ? 100 : (progress?.percent ?? null),
    current_step: progress?.step ?? null,
    error: error?.message ?? null,
    is_terminal: retry_after_ms === null,
    can_export: text(result, 'canvas_id') !== null,
    retry_after_seconds: retry_after_ms === null ? null : retry_after_ms / 1000,
    created_at,
    started_at,
    completed_at,
    credits,
  };
}

/** Takes out of an OpenAPI document what stays empty on a server that has no canvases. */
export function leaveOutUnserved(document: JsonObject): void {
  const at = (...path: string[]): JsonObject =>
    path.reduce((part, name) => (isObject(part[name]) ? part[name] : {}), document);
  if ('/v1/canvases' in at('paths')) return;

  const without = (list: unknown, names: unknown[]): unknown[] =>
    [list].flat().filter((item) => !names.includes(isObject(item) ? item.name : item));
  const omit = (schema: JsonObject, names: string[]): void => {
    schema.properties = Object.fromEntries(
      Object.entries(Object(schema.properties)).filter(([name]) => !names.includes(name)),
    );
    schema.required = without(schema.required, names);
  };
  const schemas = ['components', 'schemas'];
  for (const name of ['Envelope', 'CreatedEnvelope']) omit(at(...schemas, name, 'properties', 'links'), [RESULT_LINK]);
  omit(at(...schemas, 'FlatTask'), ['canvas_id', 'canvas_url', 'conversation_id', 'can_export']);
  for (const list of ['/v1/tasks', '/v1/stats', '/v1/stats/series'].map((path) => at('paths', path, 'get')))
    list.parameters = without(list.parameters, Object.keys(releasedFilters));
  const eventType = at(...schemas, 'WebhookEvent', 'properties', 'type');
  eventType.enum = without(eventType.enum, EXPORT_EVENTS);
}
