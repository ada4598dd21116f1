import { z } from 'zod';
import type { JsonObject } from '../task/json';
import { Problem } from '../task/problem';
import { validate } from '../task/validate';
import type { Tool } from '../tools/define';
import { InputError } from '../tools/errors';
import type { Job } from './job';

export interface Parameters {
  byAgent: JsonObject;
  /** Entries that no agent knows. */
  unknown: string[];
}

const ANY_OBJECT = z.looseObject({});

export const invalidParameters = (message: string): InputError => new InputError(message, 'INVALID_PARAMETERS');

/** Every agent's parameters. All are checked for the first agent, so a mistake in the last one's wastes no work. */
export function parseParameters(tool: Tool, { parameters, running }: Pick<Job, 'parameters' | 'running'>): Parameters {
  const sent = new Map(Object.entries(parameters));
  const byAgent: JsonObject = {};
  const unknown = [...sent.keys()].filter((id) => !tool.agents.some((agent) => agent.id === id));
  for (const { id, parameters: schema } of tool.agents) {
    const own = sent.get(id) ?? {};
    byAgent[id] = own;
    if (!running.includes(id)) continue;
    try {
      byAgent[id] = validate(schema ?? ANY_OBJECT, own, { path: [id] });
    } catch (error) {
      throw error instanceof Problem ? invalidParameters(`A parameter is wrong. ${error.message}`) : error;
    }
    if (schema && !(schema instanceof z.ZodObject)) continue;
    const known = Object.keys(schema?.shape ?? {});
    unknown.push(...Object.keys(own).flatMap((name) => (known.includes(name) ? [] : `${id}.${name}`)));
  }
  return { byAgent, unknown };
}
