import { z } from 'zod';
import type { InputFile } from './files';
import type { JsonObject } from './json';
import type { Limit, Skip, ToolPlan } from './model';
import { invalidField, Problem } from './problem';
import { optional } from './requests';
import { PARAMETERS } from './storage-keys';
import { cut } from './text';
import { validate } from './validate';

const LONGEST_REASON = 1000;

type FileFacts = Record<string, { filename: string; size: number } | undefined>;

/** A tool's `concurrency` or `rate`. */
export interface LimitRule extends Required<Pick<Limit, 'name' | 'rule' | 'most'>>, Pick<Limit, 'window'> {
  per?: 'account' | { key(context: { input: unknown; account: string }): unknown }['key'];
}

/** The part of a tool that deciding on a request needs. */
export interface PlannableTool {
  id: string;
  input: z.ZodType;
  files: Record<string, { required: boolean; maxBytes: number }>;
  heavy: boolean;
  multiStep: boolean;
  maxAttempts?: number;
  timeoutMs?: number;
  refundOnFailure?: boolean;
  maskResult?: boolean;
  fixedAgents?: boolean;
  limits?: LimitRule[];
  pool?: string;
  agents: {
    id: string;
    heavy?: boolean;
    price?: number | ((input: unknown) => number);
    skip?(context: { input: unknown; files: FileFacts }): string | false | null | undefined;
  }[];
  check?(context: { input: unknown; account: string }): unknown;
}

export function findTool<Tool>(tools: ReadonlyMap<string, Tool>, id: string): Tool {
  const tool = tools.get(id);
  if (!tool) throw unknownTool(tools, id);
  return tool;
}

export function unknownTool(tools: ReadonlyMap<string, unknown>, id: string, field = 'kind'): Problem {
  const valid = [...tools.keys()];
  const choice = valid.length > 0 ? `The tools are: ${valid.join(', ')}.` : 'This server has none.';
  const message = `There is no tool ${JSON.stringify(id)}. ${choice}`;
  return new Problem('unknown_tool', message, {
    valid_tools: valid,
    fields: [{ field, code: 'invalid_value', message }],
  });
}

/** What a tool's own code throws on a request refuses it. Another try would throw again. */
function refusing<Result>(what: string, code: () => Result): Result {
  try {
    return code();
  } catch (error) {
    throw error instanceof Problem ? error : invalidField('input', `${what} failed on it: ${String(error)}`);
  }
}

/** `agents` belongs to Taskyard, not to the tool's schema. */
export function ownInput(tool: PlannableTool, sent: JsonObject): JsonObject {
  const { agents: _, ...own } = sent;
  return tool.multiStep ? own : sent;
}

/** The input as the tool's code gets it. */
export function parseToolInput(tool: PlannableTool, sent: JsonObject): unknown {
  return refusing(`The schema of ${tool.id}`, () => validate(tool.input, ownInput(tool, sent), { path: ['input'] }));
}

function chosenAgents(tool: PlannableTool, sent: JsonObject): PlannableTool['agents'] {
  if (tool.fixedAgents && (sent.agents ?? null) !== null)
    throw invalidField('input.agents', `${tool.id} always runs all of its agents, so they cannot be chosen.`);
  const ids = tool.multiStep ? validate(optional(z.array(z.string())), sent.agents, { path: ['input', 'agents'] }) : [];
  if (!ids?.length) return tool.agents;
  if (new Set(ids).size < ids.length) throw invalidField('input.agents', 'An agent is named twice.');
  return ids.map((id) => findAgent(tool, id));
}

export function findAgent<Agent extends { id: string }>(tool: { id: string; agents: Agent[] }, id: string): Agent {
  const agent = tool.agents.find((one) => one.id === id);
  if (agent) return agent;
  const valid = tool.agents.map((one) => one.id);
  const message = `${tool.id} has no agent ${JSON.stringify(id)}. Its agents are: ${valid.join(', ')}.`;
  throw new Problem('unknown_agent', message, {
    valid_agents: valid,
    fields: [{ field: 'input.agents', code: 'invalid_value', message }],
  });
}

export function planTool(tool: PlannableTool, sent: JsonObject, input: unknown): ToolPlan {
  const steps = chosenAgents(tool, sent).map(({ id, price: rule = 0, heavy = false }) => {
    const price = typeof rule === 'function' ? refusing(`The price of ${id}`, () => rule(input)) : rule;
    if (!Number.isSafeInteger(price) || price < 0) {
      throw invalidField(
        'input',
        `It gives ${id} the price ${price}, which is not a whole number of credits, 0 or more.`,
      );
    }
    return { id, price, heavy };
  });
  return {
    steps,
    finish: tool.multiStep ? { heavy: tool.heavy } : undefined,
    files: Object.entries(tool.files).map(([name, { required, maxBytes }]) => ({ name, required, maxBytes })),
    refundOnFailure: tool.refundOnFailure,
    plainResult: tool.maskResult === false || undefined,
    pool: tool.pool,
  };
}

/** Each of the tool's limits, with what `per` makes of this request. Tasks that have the same `group` count together. */
export function limitGroupsOf(
  { id, limits = [] }: PlannableTool,
  context: { input: unknown; account: string },
): (Omit<LimitRule, 'per'> & { group: string })[] {
  return limits.map(({ per, ...limit }) => {
    if (typeof per !== 'function') return { ...limit, group: per ? context.account : '' };
    const what = `The \`per\` of the ${limit.name} of ${id}`;
    const key = refusing(what, () => per(context));
    if (typeof key === 'string' || Number.isFinite(key)) return { ...limit, group: String(key) };
    const given =
      key instanceof Promise ? 'a promise' : key === null || typeof key !== 'object' ? String(key) : 'an object';
    throw invalidField('input', `${what} gives ${given} for it, and not a text or a number.`);
  });
}

/** The planned agents that have a reason not to run on these files. */
export function skipsOf(tool: PlannableTool, plan: ToolPlan, input: unknown, verified: InputFile[]): Skip[] {
  const files: FileFacts = {};
  for (const { name, filename, found } of verified) {
    if (found && name !== PARAMETERS) files[name] = { filename, size: found.size };
  }
  return plan.steps.flatMap(({ id }) => {
    const reason = refusing(`The skip of ${id}`, () => findAgent(tool, id).skip?.({ input, files }));
    return reason ? { id, reason: cut(String(reason), LONGEST_REASON) } : [];
  });
}
