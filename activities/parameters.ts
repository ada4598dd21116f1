import { z } from 'zod';
import { messageOf } from '../infra/errors';
import type { ObjectStore } from '../store/objects';
import { isObject, type JsonObject } from '../task/json';
import type { Task } from '../task/model';
import { stepsToRun } from '../task/prices';
import { Problem } from '../task/problem';
import { PARAMETERS } from '../task/storage-keys';
import { validate } from '../task/validate';
import { InputError, type Tool } from '../tools/define';
import { readingStored } from './agent-inputs';

export interface Parameters {
  byAgent: JsonObject;
  /** Entries that no agent knows. */
  unknown: string[];
}

const ANY_OBJECT = z.looseObject({});

const invalid = (message: string): InputError => new InputError(message, 'INVALID_PARAMETERS');

/** Every agent's parameters. All are checked for the first agent, so a mistake in the last one's wastes no work. */
export async function readParameters(
  objects: ObjectStore,
  tool: Tool,
  task: Task,
  signal: AbortSignal,
): Promise<Parameters> {
  const file = task.status.files.find(({ name }) => name === PARAMETERS);
  const bytes =
    file && (await readingStored('parameters.json', () => objects.read({ ...file, etag: file.found?.etag }, signal)));
  const sent = new Map(Object.entries(bytes ? parse(bytes) : {}));

  const running = stepsToRun(task).map(({ id }) => id);
  const byAgent: JsonObject = {};
  const unknown = [...sent.keys()].filter((id) => !tool.agents.some((agent) => agent.id === id));
  for (const { id, parameters: schema } of tool.agents) {
    const own = sent.get(id) ?? {};
    byAgent[id] = own;
    if (!running.includes(id)) continue;
    try {
      byAgent[id] = validate(schema ?? ANY_OBJECT, own, { path: [id] });
    } catch (error) {
      throw error instanceof Problem ? invalid(`A parameter is wrong. ${error.message}`) : error;
    }
    if (schema && !(schema instanceof z.ZodObject)) continue;
    const known = Object.keys(schema?.shape ?? {});
    unknown.push(...Object.keys(own).flatMap((name) => (known.includes(name) ? [] : `${id}.${name}`)));
  }
  return { byAgent, unknown };
}

function parse(bytes: Buffer): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(decode(bytes).trim() || '{}');
  } catch (error) {
    // The parser quotes the text around a fault, and parameters stay out of the record and the history.
    throw invalid(`parameters.json is not valid JSON: ${messageOf(error).replace(/,? ?(\.\.\.)?".*/s, '')}`);
  }
  if (!isObject(value))
    throw invalid('parameters.json must be an object of the form {"<agent id>": {"<name>": value}}.');
  return value;
}

/** Editors on Windows save JSON with a byte order mark, as UTF-16, or in the local code page. */
function decode(bytes: Buffer): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
