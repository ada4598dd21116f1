import { STATUS_CODES } from 'node:http';
import { Problem, type Reason } from '../../task/problem';
import type { Api, Route } from '../http/route';
import { jsonContent, type Components } from './components';

/** `not_found` is for the account that an operator names in a header. */
const ALWAYS: Reason[] = ['unauthenticated', 'forbidden', 'not_found', 'rate_limited', 'internal', 'unavailable'];
const OF_BODY: Reason[] = ['invalid_json', 'too_large', 'validation_failed'];
const OF_CREATION: Reason[] = ['idempotency_conflict', 'insufficient_credits', 'invalid_state'];

const header = (description: string, type = 'string'): object => ({ description, schema: { type } });
const REQUEST_ID = { 'X-Request-ID': header('Names the request in the log.') };
const RETRY_AFTER = { 'Retry-After': header('The seconds after which to try again.', 'integer') };

/** What the route can refuse for: what follows from its form, and what it names itself. */
function reasonsOf(api: Api, route: Route): Reason[] {
  const hasId = route.path.includes(':');
  const groups: (Reason[] | false | undefined)[] = [
    ALWAYS,
    api.prepare && ['unsupported_version'],
    route.query && ['invalid_request'],
    (route.body !== undefined || route.multipart !== undefined) && OF_BODY,
    hasId && ['invalid_request'],
    hasId && route.method !== 'get' && ['invalid_state'],
    route.headers?.includes('Idempotency-Key') && OF_CREATION,
    route.refusals,
  ];
  return groups.flatMap((group) => group || []);
}

/** Every answer of a route, by status. */
export function responsesOf(api: Api, route: Route, components: Components): Record<string, object> {
  const refusals = reasonsOf(api, route).map((reason) => api.errorOf(new Problem(reason, ''), '').status);
  const answers: Route['answers'] = {
    ...Object.fromEntries(refusals.map((status) => [status, api.errorSchema])),
    ...route.answers,
  };
  const responses = Object.entries(answers).map(([status, answer]) => [
    status,
    {
      description: STATUS_CODES[status],
      headers: { ...REQUEST_ID, ...(['429', '503'].includes(status) && RETRY_AFTER) },
      content:
        typeof answer === 'string'
          ? { [answer]: {} }
          : answer === null
            ? undefined
            : jsonContent(components.describe(answer)),
    },
  ]);
  return Object.fromEntries(responses);
}
