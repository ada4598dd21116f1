import { existsSync, statSync } from 'node:fs';
import { messageOf } from '../../client/error';
import type { FileByUrl, NewTask, ToolDescription } from '../../client/index';
import { isFileUrl } from '../../task/input-files';
import { isObject, type JsonObject } from '../../task/json';
import { AGENT_KIND } from '../../task/model';
import { valueOf } from '../../task/typed-values';
import { commaList } from '../arguments';
import { UsageError } from '../exit';

export interface RequestFlags {
  input?: string;
  set?: string[];
  agents?: string;
  parameters?: string;
  priority?: NewTask['priority'];
  maxAttempts?: number;
  timeout?: number;
  callbackUrl?: string;
  idempotencyKey?: string;
  runAt?: string;
  delay?: string;
  tag?: string[];
  metadata?: string;
}

const NAMED = /^([a-z][\w-]*)=(.*)$/is;

/** Taskyard fetches it, unless a file has that very name. */
const isUrl = (path: string): boolean => isFileUrl(path) && !existsSync(path);

export function checkFile(path: string): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found?.isFile()) throw new UsageError(found ? `${path} is not a regular file.` : `There is no file ${path}.`);
}

/** `key=path`, unless a file has that very name. */
function fileArgument(argument: string): { key?: string; path: string } {
  const [, key, path] = (!existsSync(argument) && NAMED.exec(argument)) || [];
  return { key, path: path ?? argument };
}

function objectOf(flag: string, json: string): JsonObject {
  try {
    const input: unknown = JSON.parse(json);
    if (isObject(input)) return input;
  } catch (error) {
    throw new UsageError(`${flag} takes a JSON object: ${messageOf(error)}`);
  }
  throw new UsageError(`${flag} takes a JSON object.`);
}

/** Files without a key take the tool's free keys in order, the required ones first. */
function filesOf(given: { key?: string; path: string }[], tool?: ToolDescription): NewTask['files'] {
  const rules = Object.entries(tool?.files ?? {}).sort(([, a], [, b]) => Number(b.required) - Number(a.required));
  const free = rules.map(([key]) => key).filter((key) => !given.some((file) => file.key === key));
  const files = new Map<string, string | FileByUrl>();
  for (const [index, { key = tool ? free.shift() : `file-${index + 1}`, path }] of given.entries()) {
    const keys = rules.map(([name]) => name).join(', ') || 'no files';
    if (!key) throw new UsageError(`${path} is a file too many: ${tool?.id} takes ${keys}.`);
    if (files.has(key)) throw new UsageError(`Two files are given as ${key}.`);
    files.set(key, isUrl(path) ? { url: path } : path);
  }
  const missing = rules.find(([key, { required }]) => required && !files.has(key));
  if (missing)
    throw new UsageError(`${tool?.id} needs the file "${missing[0]}". Give its path or URL after the tool’s name.`);
  return Object.fromEntries(files);
}

/** Checks at once what needs no server. The function that it gives makes the task, once the tools are known. */
export function readRequest(kind: string, paths: string[], flags: RequestFlags): (tools: ToolDescription[]) => NewTask {
  const files = paths.map(fileArgument);
  for (const { path } of files) if (!isUrl(path)) checkFile(path);
  if (flags.parameters !== undefined) checkFile(flags.parameters);
  const input = objectOf('--input', flags.input ?? '{}');
  const metadata = flags.metadata === undefined ? undefined : objectOf('--metadata', flags.metadata);
  const fields = (flags.set ?? []).map((pair) => {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined || text === undefined) throw new UsageError(`--set takes name=value, and not ${pair}.`);
    return { name, text };
  });

  return (tools) => {
    const tool = tools.find(({ id }) => id === kind);
    if (!tool && kind !== AGENT_KIND)
      throw new UsageError(`There is no tool ${kind}. There are: ${tools.map(({ id }) => id).join(', ')}.`);
    const { properties } = tool?.input_schema ?? {};
    const schemas = isObject(properties) ? properties : {};
    return {
      kind,
      input: {
        ...input,
        ...Object.fromEntries(fields.map(({ name, text }) => [name, valueOf(text, schemas[name])])),
        ...(flags.agents && { agents: commaList(flags.agents) }),
      },
      files: filesOf(files, tool),
      parameters: flags.parameters,
      priority: flags.priority,
      max_attempts: flags.maxAttempts,
      timeout_seconds: flags.timeout,
      callback_url: flags.callbackUrl,
      idempotency_key: flags.idempotencyKey,
      run_at: flags.runAt,
      delay: flags.delay,
      tags: flags.tag,
      metadata,
    };
  };
}
