import { z } from 'zod';
import { AGENT_KIND } from '../../task/model';
import { agentFieldsSchema, newFile, optional } from '../../task/requests';
import type { Tool } from '../../tools/define';
import type { Surface } from '../surface';
import { describeTool } from '../tasks/tools';
import { createBody as uploadCreateBody } from '../upload/schemas';
import { taskFields } from '../v1/creation';
import { createBody } from '../v1/schemas';
import type { Components, JsonSchema } from './components';

/** The body of `fields`, with an `input` that may be left out only where an empty one will do. */
function withInput(fields: JsonSchema, input: JsonSchema, isRequired: boolean): JsonSchema {
  const { properties, required } = fields;
  return {
    ...fields,
    properties: Object.assign({}, properties, { input }),
    required: [required, isRequired ? 'input' : []].flat(),
  };
}

function filesOf(tool: Tool): z.ZodType {
  const files = Object.entries(tool.files).map(([name, { description, required, maxBytes }]) => {
    const rule = `${required ? 'Needed' : 'Not needed'} to run. Up to ${maxBytes} bytes.`;
    return [name, newFile.optional().describe(`${description} ${rule}`.trim())];
  });
  return optional(z.strictObject(Object.fromEntries(files)));
}

/** The routes that create any kind of task check `input` against its tool. Here is their body for each, by its schema. */
export function toolRequests({ tools, defaultKind }: Surface, components: Components): Map<z.ZodType, JsonSchema> {
  const envelope: JsonSchema[] = [];
  const upload: JsonSchema[] = [];
  for (const tool of tools.values()) {
    const { input_schema: schema, agents } = describeTool(tool);
    const input = components.add(`Input.${tool.id}`, schema);
    const isRequired = Array.isArray(schema.required) && schema.required.length > 0;
    const about = { title: tool.id, description: tool.description };
    const kind = z.literal(tool.id);
    const choice = z.array(z.enum(agents.map(({ id }) => id)));
    const chosen = optional(tool.fixedAgents ? choice.max(0) : choice);
    const fields = z.object({ kind, input: z.unknown().optional(), ...taskFields.shape, files: filesOf(tool) });
    envelope.push({ ...about, ...withInput(components.describe(fields), input, isRequired) });
    upload.push({
      ...about,
      ...withInput(components.describe(uploadCreateBody.extend({ tool_id: kind, agents: chosen })), input, isRequired),
    });
    for (const { id, parameters } of agents) if (parameters) components.add(`Parameters.${tool.id}.${id}`, parameters);
  }

  const forAgent = z
    .object({ kind: z.literal(AGENT_KIND), input: agentFieldsSchema, ...taskFields.shape })
    .meta({ title: AGENT_KIND, description: 'Work for an outside agent, which claims it through the Agent API.' });
  envelope.push(components.describe(forAgent));
  if (defaultKind) {
    envelope.push({
      title: `${defaultKind}, without kind`,
      description: `A body without \`kind\` is a \`${defaultKind}\` request with its input at the top level.`,
      allOf: [{ $ref: `#/components/schemas/Input.${defaultKind}` }, components.describe(taskFields)],
      not: { required: ['kind'] },
    });
  }
  return new Map<z.ZodType, JsonSchema>([
    [createBody, { oneOf: envelope }],
    // A `oneOf` may not be empty.
    [uploadCreateBody, upload.length > 0 ? { oneOf: upload } : components.describe(uploadCreateBody)],
  ]);
}
