import { z } from 'zod';
import type { JsonObject } from '../../task/json';
import { idempotencyKey, idText } from '../../task/requests';
import { scopesThatAllow } from '../http/access';
import { ACCOUNT_HEADER } from '../http/authenticate';
import { isAboutAccounts, takesTokenInQuery, type Api, type Route } from '../http/route';
import { VERSION_HEADER, VERSIONS } from '../v1/view';
import { jsonContent, jsonSchemaOf, type Components, type JsonSchema } from './components';
import { responsesOf } from './responses';

const HEADERS: Record<NonNullable<Route['headers']>[number], object> = {
  Prefer: {
    description: '`wait=N` holds the answer for up to N seconds, 30 at most, until there is an outcome or a question.',
    schema: { type: 'string' },
  },
  'Idempotency-Key': {
    description:
      'The same key and body give the first outcome again. Another body gives 409. A key in the body too must be the same.',
    schema: { type: 'string', minLength: idempotencyKey.minLength, maxLength: idempotencyKey.maxLength },
  },
  'Last-Event-ID': { description: 'The stream resumes after this event.', schema: { type: 'string' } },
};

const VERSION = {
  name: VERSION_HEADER,
  in: 'header',
  description:
    'Picks the shape of a task: the envelope by default, as the answers here show, or `FlatTask` with 2026-04-12.',
  schema: { type: 'string', enum: VERSIONS.toReversed() },
};

const ACCOUNT = {
  name: ACCOUNT_HEADER,
  in: 'header',
  description: 'With an operator’s key: the name of the account to act for. It is percent-decoded.',
  schema: { type: 'string' },
};

const QUERY_TOKEN = {
  name: 'token',
  in: 'query',
  required: false,
  schema: { type: 'string', description: 'A token in place of the header `Authorization`, for `EventSource`.' },
};

function whoMay({ allow = [] }: Route): string {
  const scopes = scopesThatAllow(allow).map((scope) => `\`${scope}\``);
  const callers = [
    scopes.length > 0 && `a key with the scope ${scopes.join(' or ')}`,
    allow.includes('token') && 'a token for the task',
    allow.includes('creating-token') && 'a token with `kinds`',
  ].filter(Boolean);
  return callers.length > 0 ? `Needs ${callers.join(', or ')}.` : 'Nobody may call it.';
}

/** Express's `/tasks/:id` as `/tasks/{id}`. */
export function templateOf(path: string): string {
  return path.replace(/:(\w+)/g, '{$1}');
}

export function pathParameters(path: string): object[] {
  return Array.from(path.matchAll(/:(\w+)/g), ([, name]) => {
    const isTask = name === 'id' && path.includes('/tasks/:id');
    const { $schema, ...schema } = jsonSchemaOf(isTask ? idText('task') : z.string().min(1));
    return { name, in: 'path', required: true, schema };
  });
}

/** Such as `postV1TasksByIdCancel`, which is what generated clients call the method. */
export function operationId(method: string, path: string): string {
  const words = path.replaceAll(':', 'by/').match(/[a-z\d]+/gi) ?? [];
  return method + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

function queryParameters(query: z.ZodType): object[] {
  const { properties = {}, required = [] } = jsonSchemaOf(query);
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
}

function requestBodyOf({ body, multipart }: Route, components: Components, exact?: JsonSchema): object | undefined {
  // No body counts as `{}`.
  if (body)
    return {
      required: exact !== undefined || !body.safeParse({}).success,
      content: jsonContent(exact ?? components.describe(body)),
    };
  if (!multipart) return undefined;
  const file = { type: 'string', format: 'binary', contentMediaType: 'application/octet-stream', minLength: 1 };
  const schema = { type: 'object', properties: { [multipart]: file }, required: [multipart] };
  return { required: true, content: { 'multipart/form-data': { schema } } };
}

export interface Operation extends JsonObject {
  tags: string[];
  summary: string;
}

/** `bodies` has the schemas that say more than a route's own. */
export function operationOf(
  api: Api,
  route: Route,
  components: Components,
  bodies: ReadonlyMap<z.ZodType, JsonSchema>,
): Operation {
  return {
    operationId: operationId(route.method, api.prefix + route.path),
    tags: [api.name],
    summary: route.summary,
    description: whoMay(route),
    parameters: [
      ...pathParameters(route.path),
      ...(route.query ? queryParameters(route.query) : []),
      ...(route.headers ?? []).map((name) => ({ name, in: 'header', ...HEADERS[name] })),
      ...(takesTokenInQuery(route) ? [QUERY_TOKEN] : []),
      ...(isAboutAccounts(route) ? [] : [ACCOUNT]),
      ...(api.prepare ? [VERSION] : []),
    ],
    requestBody: requestBodyOf(route, components, route.body && bodies.get(route.body)),
    responses: responsesOf(api, route, components),
  };
}
