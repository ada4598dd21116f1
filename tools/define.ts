import { z } from 'zod';
import { millisecondsOf } from '../infra/durations';
import { LIMITS } from '../task/limits';
import { NAME } from '../task/requests';
import type { LimitRule } from '../task/tool-plan';
import type { WorkflowTarget } from '../task/tool-workflow';
import type { AgentContext, FileFacts, FileRule, FileRules, FilesOf, FinishContext, RunContext } from './context';
import { limitRulesOf, type Limited } from './limits';
import { agentOfWorkflow } from './workflow';

interface Priced<Input, Rules extends FileRules> {
  /** Whole credits; none by default. */
  price?: number | { price(input: Input): number }['price'];
  /** A reason not to run, in which case nothing is charged. */
  skip?(context: { input: Input; files: FilesOf<Rules, FileFacts> }): string | false | null | undefined;
  /** Runs in a process of its own, and on a queue with few slots, so that it cannot starve short work. */
  heavy?: boolean;
}

export interface Agent<Input = unknown, Rules extends FileRules = FileRules, Parameters = unknown> extends Priced<
  Input,
  Rules
> {
  id: string;
  description?: string;
  parameters?: z.ZodType<Parameters>;
  run(context: AgentContext<Input, Rules, Parameters>): unknown;
}

export interface CheckResult {
  /** Marks by which the store finds the task, such as the name of what it edits. */
  labels?: string[];
}

interface ToolBase<Input, Rules extends FileRules> extends Limited<NoInfer<Input>> {
  id: string;
  name?: string;
  description?: string;
  input?: z.ZodType<Input>;
  files?: Rules;
  /** For a caller who gives no `max_attempts`: 1 to 11. */
  maxAttempts?: number;
  /** For a caller who gives no `timeout_seconds`: milliseconds, or a text such as `90s` or `2h`, up to a week. */
  timeout?: number | string;
  /** A task that fails then costs nothing. One that is cancelled still pays for the agents that began. */
  refundOnFailure?: boolean;
  /** With `false`, reads and webhooks give the result as it is, also a field that is named as a secret. */
  maskResult?: boolean;
  /** Refuses `input.agents`, so that no caller can leave an agent, or its price, out. */
  fixedAgents?: boolean;
  /** Gives each task a process of its own, and fails a task that needs more memory than this. */
  memoryMb?: number;
  /** The name of the pool of workers that runs it. `TASKYARD_QUEUES` says which pools a worker serves. */
  queue?: string;
  /** Throws to refuse a request before a task exists. */
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a check need not return anything
  check?(context: { input: Input; account: string }): Promise<CheckResult | void> | CheckResult | void;
}

interface SingleStepTool<Input, Rules extends FileRules> extends ToolBase<Input, Rules>, Priced<Input, Rules> {
  run(context: RunContext<Input, Rules>): unknown;
}

interface MultiStepTool<Input, Rules extends FileRules> extends ToolBase<Input, Rules> {
  agents: Agent<NoInfer<Input>, NoInfer<Rules>>[];
  /** The default for its agents, and the setting for `finish`. */
  heavy?: boolean;
  /** Makes the task's result. Without it, the result is each agent's own, by id. */
  finish?(context: FinishContext<Input, Rules>): unknown;
}

interface WorkflowTool<Input, Rules extends FileRules> extends ToolBase<Input, Rules>, Priced<Input, Rules> {
  /** A Temporal workflow, in any language, that does the work as the task's child. */
  workflow: WorkflowTarget;
}

export type ToolDefinition<Input, Rules extends FileRules> =
  SingleStepTool<Input, Rules> | MultiStepTool<Input, Rules> | WorkflowTool<Input, Rules>;

/** A tool as the API and the worker see it: one with `run` or `workflow` has a single agent, of its own id. */
export interface Tool<Sent = unknown> extends Pick<
  MultiStepTool<unknown, FileRules>,
  'id' | 'agents' | 'finish' | 'check' | 'maxAttempts' | 'refundOnFailure' | 'maskResult' | 'fixedAgents' | 'memoryMb'
> {
  name: string;
  description: string;
  input: z.ZodType<unknown, Sent>;
  files: Record<string, Required<FileRule>>;
  heavy: boolean;
  multiStep: boolean;
  timeoutMs?: number;
  /** @internal */
  limits?: LimitRule[];
  pool?: string;
  workflow?: WorkflowTarget;
}

export type Tools = ReadonlyMap<string, Tool>;

/** Registered globally, so that a tool is recognised whichever copy of the package defined it. */
const BRAND = Symbol.for('taskyard.tool');
const DEFAULT_MAX_BYTES = 2 * 1024 ** 3;
const MOST_MEMORY_MB = 1024 ** 2;
const SWITCHES = ['refundOnFailure', 'maskResult', 'fixedAgents'] as const;
const OF_TOOL = [...SWITCHES, 'maxAttempts', 'timeout', 'memoryMb', 'concurrency', 'rate', 'queue'];

const isAbsentOrUpTo = (most: number, value: number | undefined): boolean =>
  value === undefined || (Number.isInteger(value) && value >= 1 && value <= most);

/** Gives an agent the type of its `parameters` schema. */
export function defineAgent<Parameters, Input = unknown, Rules extends FileRules = FileRules>(
  agent: Agent<Input, Rules, Parameters>,
): Agent<Input, Rules, Parameters> {
  return agent;
}

export function defineTool<
  Input = Record<string, unknown>,
  const Rules extends FileRules = Record<never, FileRule>,
  Sent = unknown,
>(definition: ToolDefinition<Input, Rules> & { input?: z.ZodType<unknown, Sent> }): Tool<Sent>;
export function defineTool(definition: ToolDefinition<unknown, FileRules>): Tool {
  const workflow = 'workflow' in definition ? definition.workflow : undefined;
  const {
    id,
    heavy = false,
    // A workflow retries its own activities, and may not be safe to run twice.
    maxAttempts = workflow && 1,
    timeout,
    refundOnFailure,
    maskResult,
    fixedAgents,
    memoryMb,
    queue,
  } = definition;
  const timeoutMs = typeof timeout === 'string' ? millisecondsOf(timeout) : timeout;
  const multiStep = 'agents' in definition;
  const files = Object.entries(definition.files ?? {});

  const refuse = (message: string): never => {
    throw new TypeError(`The tool ${JSON.stringify(id)} is not valid: ${message}`);
  };
  const agents: Agent[] =
    'workflow' in definition ? [agentOfWorkflow(definition, refuse)] : multiStep ? definition.agents : [definition];
  for (const name of [id, ...agents.map((agent) => agent.id), ...files.map(([key]) => key)]) {
    if (typeof name !== 'string' || !NAME.test(name)) {
      refuse(`${JSON.stringify(name)} must start with a letter and hold up to 64 letters, digits, - and _.`);
    }
  }
  if (id === 'agent') refuse('the id "agent" is the kind of outside agents’ tasks.');
  if (files.some(([key]) => key === 'parameters')) refuse('the file key "parameters" is kept for parameters.json.');
  if (agents.length === 0 || agents.some((agent) => typeof agent.run !== 'function')) {
    refuse('it needs a function `run`, or `agents` that each have one, or a `workflow`.');
  }
  const misplaced = (multiStep ? ['run', 'price', 'skip'] : ['finish']).find((name) => name in definition);
  if (misplaced)
    refuse(multiStep ? `with \`agents\`, \`${misplaced}\` belongs on each agent.` : '`finish` needs `agents`.');
  if (new Set(agents.map((agent) => agent.id)).size < agents.length) refuse('two of its agents have the same id.');
  if (agents.some(({ price = 0 }) => typeof price !== 'function' && !(Number.isSafeInteger(price) && price >= 0))) {
    refuse('a price is a whole number of credits, 0 or more.');
  }
  if (!isAbsentOrUpTo(LIMITS.attempts, maxAttempts))
    refuse(`\`maxAttempts\` is a whole number from 1 to ${LIMITS.attempts}.`);
  if (!isAbsentOrUpTo(LIMITS.timeoutSeconds * 1000, timeoutMs))
    refuse('`timeout` is whole milliseconds, or a text such as 90s or 2h, up to 7d.');
  if (!isAbsentOrUpTo(MOST_MEMORY_MB, memoryMb)) refuse(`\`memoryMb\` is a whole number from 1 to ${MOST_MEMORY_MB}.`);
  for (const name of SWITCHES)
    if (typeof (definition[name] ?? false) !== 'boolean') refuse(`\`${name}\` is true or false.`);
  if (queue !== undefined && (typeof queue !== 'string' || !NAME.test(queue)))
    refuse('`queue` is a name that starts with a letter, and holds up to 64 letters, digits, - and _.');
  for (const agent of multiStep ? agents : []) {
    const ofTool = OF_TOOL.find((name) => name in agent);
    if (ofTool) refuse(`\`${ofTool}\` belongs on the tool, not on the agent ${agent.id}.`);
  }

  const tool: Tool = {
    id,
    name: definition.name ?? id,
    description: definition.description ?? '',
    input: definition.input ?? z.looseObject({}),
    files: Object.fromEntries(
      files.map(([key, rule]) => [key, { required: false, maxBytes: DEFAULT_MAX_BYTES, description: '', ...rule }]),
    ),
    agents: agents.map((agent) => ({ heavy, ...agent })),
    finish: multiStep ? definition.finish : undefined,
    check: definition.check,
    heavy,
    multiStep,
    maxAttempts,
    timeoutMs,
    refundOnFailure,
    maskResult,
    fixedAgents,
    memoryMb,
    limits: limitRulesOf(definition, refuse),
    pool: queue,
    workflow: workflow && { type: workflow.type, taskQueue: workflow.taskQueue },
  };
  return Object.defineProperty(tool, BRAND, { value: true });
}

export function isTool(value: unknown): value is Tool {
  return typeof value === 'object' && value !== null && BRAND in value;
}
