import type { Response } from 'express';
import type { Span, SpanContext } from '../../infra/tracing/span';
import { isObject } from '../../task/json';
import type { Call } from './route';

interface Answered {
  method: string;
  route: string;
  status: number;
  requestId: string;
  ms: number;
}

/** The ids of the request's span, in a process that sends traces. */
export const traceOf = (response: Response): SpanContext | undefined => response.locals.trace;

/** MCP has the context in a message's `_meta`, which wins over the headers of the request that carries it. */
export function joinMessageTrace({ services: { tracer }, body, response }: Call): void {
  const meta = isObject(body) && isObject(body.params) && body.params._meta;
  if (tracer && isObject(meta)) response.locals.trace = tracer.join(meta) ?? traceOf(response);
}

/** It has the route, and neither the path nor the query, which may hold a token. */
export function requestSpanOf(context: SpanContext, response: Response, answered: Answered): Span {
  const { method, route, status, requestId, ms } = answered;
  return {
    context,
    name: `${method} ${route}`,
    kind: 'server',
    start: Date.now() - Math.ceil(ms),
    error: status >= 500 ? String(status) : undefined,
    link: response.locals.taskTrace,
    attributes: {
      'http.request.method': method,
      'http.route': route,
      'http.response.status_code': status,
      'taskyard.request.id': requestId,
      'taskyard.task.id': response.locals.taskId,
    },
  };
}
