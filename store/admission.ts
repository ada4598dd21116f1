import { RefusedUrl } from '../infra/guarded-http';
import { messageOf } from '../infra/errors';
import type { SpanContext } from '../infra/tracing/span';
import type { Via } from '../task/events';
import type { InputFile } from '../task/files';
import { prefixedId } from '../task/ids';
import { announceFiles, faultOfFiles } from '../task/input-files';
import { isObject, stringifyExact, type JsonObject } from '../task/json';
import { LIMITS, within } from '../task/limits';
import { maskFileUrls } from '../task/mask';
import { AGENT_KIND, type Priority, type Spec, type Task } from '../task/model';
import {
  agentPart,
  inputText,
  readyTask,
  specOf,
  taskAwaitingUploads,
  withAgentFields,
  type Basis,
} from '../task/new-task';
import { beyondToken, invalidField, Problem } from '../task/problem';
import { agentFieldsSchema, secretsNamed, type TaskRequest } from '../task/requests';
import { fileToFetch } from '../task/rule';
import { OPEN_STATES } from '../task/states';
import {
  findTool,
  ownInput,
  parseToolInput,
  planTool,
  skipsOf,
  unknownTool,
  type PlannableTool,
} from '../task/tool-plan';
import { validate } from '../task/validate';
import { accountSuspended, mayOrder, toolsFor, type Account } from './accounts';
import { isStoreError } from './errors';
import { isByUrl, vetFileUrls } from './file-urls';
import { findFiles } from './input-check';
import type { Services } from './services';
import { cappedPriority, limitsOf, runAtOf } from './terms';
import { tokenId, type Token } from './tokens';
import { ignoredFields, type Reading } from './warnings';

type Needs = Services<ReadonlyMap<string, PlannableTool>>;

/** A request for a task, from an API or from a service that started the workflow. */
export interface Application {
  id: string;
  account: Account;
  request: TaskRequest;
  /** `request.input` with its numbers as they were written. */
  exactInput: JsonObject;
  /** The same of `request.metadata`. */
  exactMetadata?: unknown;
  /** The request as it was sent, for the warnings. */
  reading?: Reading;
  requestHash?: string;
  parent?: Spec['parent'];
  schedule?: string;
  /** For a call, which has its files at hand: writes one to its key. */
  upload?(file: InputFile): Promise<void>;
  /** A browser's, if the request came with one in place of a key. */
  token?: Token;
  /** The ids of the task's span. Without them, it begins a trace of its own. */
  trace?: SpanContext;
  via: Via;
}

/** The new task, or a Problem that says why there will be none. It writes nothing. */
export async function admit(needs: Needs, application: Application): Promise<Task> {
  const task = await vet(needs, application);
  // A parent that waits is open too, and would hold the place that its child needs.
  if (!application.parent) await checkOpenTasks(needs, application.account);
  return task;
}

/** The same, however many tasks the account has open. */
export async function vet(needs: Needs, application: Application): Promise<Task> {
  const { id, account, request, requestHash, parent, schedule, exactMetadata = request.metadata } = application;
  const { settings } = needs;
  const { token } = application;
  // A tool's code is the operator's own, and a task that has begun may finish.
  if (!parent) checkMayOrder(needs, account, request.kind, token);
  const isAgent = request.kind === AGENT_KIND && application.via.api !== 'upload';
  const createdAt = Date.now();
  const basis: Basis = {
    id,
    requestHash,
    parent,
    schedule,
    trace: application.trace ?? needs.tracer?.begin(),
    token: token && tokenId(token),
    creator: application.via.asker.keyId,
    account: { id: account._id, name: account.name, metered: account.metered },
    createdAt,
    runAt: runAtOf(request, createdAt),
    metadata: request.metadata && within(LIMITS.metadataBytes, 'metadata', stringifyExact(exactMetadata)),
    timeouts: {
      upload: settings.TASKYARD_UPLOAD_TIMEOUT,
      idle: settings.TASKYARD_IDLE_TIMEOUT,
      queue: isAgent ? settings.TASKYARD_AGENT_QUEUE_TIMEOUT : settings.TASKYARD_QUEUE_TIMEOUT,
      processing: settings.TASKYARD_PROCESSING_TIMEOUT,
      heartbeat: settings.TASKYARD_HEARTBEAT_TIMEOUT,
    },
  };
  const task = await (isAgent ? agentTask : toolTask)(needs, application, basis);
  if (token) checkTokenFields(task.spec);
  await checkCallback(needs, task.spec, application);
  await checkDependencies(needs, task.spec, application);
  return task;
}

/** Throws unless the account, and the token if there is one, may order work of this kind now. */
export function checkMayOrder({ tools }: Needs, account: Account, kind: string, token?: Token): void {
  if (account.suspended) throw accountSuspended();
  if (token && !token.kinds?.includes(kind))
    throw beyondToken(`The token may create tasks of these kinds alone: ${token.kinds?.join(', ')}.`);
  if (!mayOrder(account, kind)) throw unknownTool(toolsFor(account, tools), kind);
}

function checkTokenFields({ callbackUrl, dependsOn }: Spec): void {
  const field = callbackUrl !== undefined ? 'callback_url' : dependsOn.length > 0 && 'depends_on';
  if (field) throw beyondToken(`A task with \`${field}\` needs a key, and not a token.`);
}

/** The priority that the task gets, and all that its sender should hear of. */
function withWarnings(
  { account, reading, via, request }: Application,
  asked: Priority | undefined,
  ...readings: Reading[]
): Pick<Spec, 'priority' | 'warnings'> {
  const { priority, warnings } = cappedPriority(account, asked);
  if (via.api === 'temporal' && request.idempotency_key !== undefined)
    warnings.push('The field "idempotency_key" was ignored. In a direct start, the workflow id does its job.');
  warnings.push(...ignoredFields(reading ? [reading, ...readings] : readings));
  return { priority, warnings: warnings.length > 0 ? warnings : undefined };
}

async function agentTask(needs: Needs, application: Application, basis: Basis): Promise<Task> {
  const { request: sent, exactInput, via, upload } = application;
  const fields = validate(agentFieldsSchema, sent.input ?? {}, { path: via.api === 'agent' ? [] : ['input'] });
  const wanted = secretsNamed(fields.credentials);
  if (wanted.length > 0) {
    if (via.asker.scope !== 'admin')
      throw new Problem('forbidden', 'Giving a task `credentials` needs a key with the scope admin.');
    const stored = await needs.store.secrets.names(basis.account.id);
    const unknown = wanted.find((name) => !stored.includes(name));
    if (unknown)
      throw invalidField(
        'credentials',
        `The account has no secret ${unknown}. Store it with \`taskyard secrets set\`.`,
      );
  }
  const request = await vetFileUrls(needs.http, withAgentFields(sent, fields));
  const spec = {
    ...specOf(basis, request),
    ...agentPart(fields, via.api !== 'agent'),
    ...withWarnings(application, request.priority),
  };
  // Its fields are shown, also unmasked, and the task has the URLs among its files until it has used them.
  const text = inputText(spec, maskFileUrls(exactInput));
  return bringsUploads(request) && !upload
    ? taskAwaitingUploads(spec, text, request)
    : withFilesInPlace(needs, spec, text, { request, upload });
}

async function toolTask(needs: Needs, application: Application, basis: Basis): Promise<Task> {
  const { account, exactInput, via, upload } = application;
  const request = await vetFileUrls(needs.http, application.request);
  const tool = findTool(application.parent ? needs.tools : toolsFor(account, needs.tools), request.kind);
  const input = parseToolInput(tool, request.input ?? {});
  const plan = planTool(tool, request.input ?? {}, input);
  const timeouts = { ...basis.timeouts, processing: tool.timeoutMs ?? basis.timeouts.processing };
  const max_attempts = request.max_attempts ?? tool.maxAttempts;
  const planned = { ...specOf({ ...basis, timeouts }, { ...request, max_attempts }), tool: plan };
  const text = inputText(planned, exactInput);
  const reading = { schema: tool.input, sent: ownInput(tool, JSON.parse(text)), path: ['input'] };
  const spec = {
    ...planned,
    ...withWarnings(application, request.priority, reading),
    limits: limitsOf(tool, input, account),
    labels: await runCheck(tool, input, account.name),
  };

  const given = Object.entries(request.files ?? {});
  const missing = plan.files.filter(({ name, required }) => required && !given.some(([key]) => key === name));
  const lacksFiles = given.length === 0 && missing.length > 0;
  const needsNoUpload = given.some(([, file]) => isByUrl(file)) && !bringsUploads(request);
  if (needsNoUpload ? missing.length > 0 : lacksFiles && (via.api === 'temporal' || via.api === 'call'))
    throw invalidField('files', `${tool.id} needs: ${missing.map(({ name }) => name).join(', ')}.`);
  if (via.api === 'upload' || lacksFiles || (bringsUploads(request) && !upload))
    return taskAwaitingUploads(spec, text, request);
  const task = await withFilesInPlace(needs, spec, text, { request, upload });
  if (fileToFetch(task.status)) return task;
  return { ...task, status: { ...task.status, skipped: skipsOf(tool, plan, input, task.status.files) } };
}

function bringsUploads({ files = {}, has_parameters }: TaskRequest): boolean {
  return has_parameters === true || Object.values(files).some((file) => 'filename' in file && !isByUrl(file));
}

/** A task with no files, or only such as are in S3 already, can be put there now, or have a URL. */
async function withFilesInPlace(
  { store }: Needs,
  spec: Spec,
  text: string,
  { request, upload }: Pick<Application, 'request' | 'upload'>,
): Promise<Task> {
  const announced = announceFiles(spec, request.files ?? {}, request.has_parameters);
  for (const file of announced) await upload?.(file);
  const files = await findFiles(store.objects, announced);
  const fault = faultOfFiles(spec, files);
  if (!fault) return readyTask(spec, text, files, []);
  const named = fault.files?.map((name) => `${name} (${files.find((file) => file.name === name)?.key ?? 'not given'})`);
  throw fault.code === 'FILE_TOO_LARGE'
    ? new Problem('file_too_large', `${fault.message}: ${named?.join(', ')}`)
    : new Problem('files_not_found', `${fault.message}, or Taskyard may not read them: ${named?.join(', ')}`);
}

/** Gives the labels that the tool's own check puts on the task. */
async function runCheck(tool: PlannableTool, input: unknown, account: string): Promise<string[]> {
  try {
    const result = await tool.check?.({ input, account });
    return isObject(result) && Array.isArray(result.labels) ? result.labels.map(String) : [];
  } catch (error) {
    throw error instanceof Problem || isOutage(error) ? error : invalidField('input', messageOf(error));
  }
}

/** A server that a check could not reach says nothing about the input. */
function isOutage(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const ofNetwork = 'code' in error && /^E(CONN|TIMEDOUT|HOST|NET|AI_AGAIN|PIPE)/.test(String(error.code));
  return ofNetwork || isStoreError(error);
}

async function checkCallback({ http }: Needs, { callbackUrl }: Spec, { via }: Application): Promise<void> {
  if (callbackUrl === undefined) return;
  if (via.jwt)
    throw new Problem('unsupported_auth', 'callback_url needs an API key: a JWT has no webhook secret to verify with.');
  await http.vet(callbackUrl).catch((error: unknown) => {
    throw error instanceof RefusedUrl ? invalidField('callback_url', error.message) : error;
  });
}

async function checkDependencies({ store }: Needs, { account, dependsOn }: Spec, { via }: Application): Promise<void> {
  if (dependsOn.length === 0) return;
  const found = await store.tasks.getMany(account.id, dependsOn);
  const unknown = dependsOn.find((id) => !found.some(({ _id }) => _id === id));
  if (unknown) throw invalidField('depends_on', `The account has no task ${unknown} (${prefixedId('task', unknown)}).`);
  // Whoever claims a task is handed its dependencies' results and files.
  if (via.asker.scope === 'agent' && found.some(({ spec }) => spec.tool))
    throw new Problem('forbidden', 'Depending on a tool’s task needs a key with the scope tasks.');
}

async function checkOpenTasks({ store }: Needs, { _id: owner, maxOpenTasks }: Account): Promise<void> {
  if (maxOpenTasks === undefined || !(await store.lists.hasAtLeast(maxOpenTasks, { owner, states: OPEN_STATES })))
    return;
  const message = `The account has reached its limit of ${maxOpenTasks} open tasks. Wait for one to end, or cancel one.`;
  throw new Problem('too_many_open_tasks', message, { limit: maxOpenTasks });
}
