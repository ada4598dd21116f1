import { z } from 'zod';
import { toolsFor } from '../../store/accounts';
import { DEFAULT_POOL } from '../../task/messages';
import { AGENT_KIND, LIMIT_NAMES } from '../../task/model';
import { unknownTool } from '../../task/tool-plan';
import type { Tool, Tools } from '../../tools/define';
import type { Call } from '../http/route';

const jsonSchema = z.record(z.string(), z.unknown());

export const toolSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    description: z.string(),
    price: z.int().nullable().describe('Of all its agents. Null when it depends on the input.'),
    agents: z.array(
      z.object({
        id: z.string(),
        description: z.string(),
        price: z.int().nullable(),
        parameters: jsonSchema.nullable(),
      }),
    ),
    files: z.record(z.string(), z.object({ required: z.boolean(), max_bytes: z.int(), description: z.string() })),
    input_schema: jsonSchema,
    max_attempts: z.int().nullable().describe('The tool’s own default, if it has one.'),
    timeout_seconds: z.number().nullable().describe('The tool’s own default, if it has one.'),
    refund_on_failure: z.boolean(),
    mask_result: z.boolean().describe('False when reads give its result as it is.'),
    fixed_agents: z.boolean().describe('It refuses `input.agents`.'),
    limits: z
      .array(
        z.object({
          name: z.enum(LIMIT_NAMES),
          limit: z.int(),
          per: z.enum(['account', 'key']).nullable(),
          window_seconds: z.number().nullable(),
        }),
      )
      .describe('Past these, its tasks wait.'),
    queue: z.string().describe('The pool of workers that runs it.'),
  })
  .meta({ id: 'Tool' });
export type ToolDescription = z.output<typeof toolSchema>;

export const AS_INPUT = { io: 'input', unrepresentable: 'any' } as const;

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  return z.toJSONSchema(schema, AS_INPUT);
}

export function describeTool(tool: Tool): ToolDescription {
  const agents = tool.agents.map(({ id, description = '', price = 0, parameters }) => ({
    id,
    description,
    price: typeof price === 'number' ? price : null,
    parameters: parameters ? jsonSchemaOf(parameters) : null,
  }));
  const input = jsonSchemaOf(tool.input);
  const choice = {
    type: 'array',
    uniqueItems: true,
    items: { enum: agents.map(({ id }) => id) },
    description: 'The agents to run, in order. All by default.',
  };
  return {
    id: tool.id,
    name: tool.name,
    description: tool.description,
    price: agents.reduce<number | null>((sum, { price }) => (sum === null || price === null ? null : sum + price), 0),
    agents,
    files: Object.fromEntries(
      Object.entries(tool.files).map(([name, { required, maxBytes, description }]) => [
        name,
        { required, max_bytes: maxBytes, description },
      ]),
    ),
    input_schema:
      tool.multiStep && !tool.fixedAgents ? { ...input, properties: { ...input.properties, agents: choice } } : input,
    max_attempts: tool.maxAttempts ?? null,
    timeout_seconds: tool.timeoutMs === undefined ? null : tool.timeoutMs / 1000,
    refund_on_failure: tool.refundOnFailure ?? false,
    mask_result: tool.maskResult ?? true,
    fixed_agents: tool.fixedAgents ?? false,
    limits: (tool.limits ?? []).map(({ name, most, per, window }) => ({
      name,
      limit: most,
      per: typeof per === 'function' ? 'key' : (per ?? null),
      window_seconds: window === undefined ? null : window / 1000,
    })),
    queue: tool.pool ?? DEFAULT_POOL,
  };
}

export const visibleTools = ({ services, caller }: Call): Tools => toolsFor(caller.account, services.tools);

/** For a list of kinds in a request, where a misspelt one would shut its tool out in silence. */
export function checkKinds(tools: Tools, field: string, kinds: string[] | null | undefined): void {
  const unknown = kinds?.find((kind) => kind !== AGENT_KIND && !tools.has(kind));
  if (unknown !== undefined) throw unknownTool(tools, unknown, field);
}
