import { randomUUID } from 'node:crypto';
import { finished } from 'node:stream';
import type { ErrorRequestHandler, Request, RequestHandler, Response, Router } from 'express';
import { rateLimit } from 'express-rate-limit';
import type { Logger } from '../../infra/log';
import { tokenId } from '../../store/tokens';
import { parseObject, stringifyExact } from '../../task/json';
import { mask } from '../../task/mask';
import { Problem, type Reason } from '../../task/problem';
import { validate } from '../../task/validate';
import { checkAccess } from './access';
import { ACCOUNT_HEADER, REMEMBER_MS, type Caller, type Credentials } from './authenticate';
import { readJson, runMiddleware } from './body';
import type { Health } from './health';
import { Patience } from './patience';
import {
  isAboutAccounts,
  takesTokenInQuery,
  type Answer,
  type ApiServices,
  type Call,
  type Door,
  type Route,
} from './route';
import { requestSpanOf, traceOf } from './trace';

/** The seconds after which a refused request is worth another try. */
const RETRY_AFTER: Partial<Record<Reason, number>> = { unavailable: 2, too_many_open_tasks: 5, busy: 3 };

/** The caller's own id, where it is harmless, lets one request be followed through several services. */
export function requestIdOf(request: Request, response: Response): string {
  const given = response.getHeader('X-Request-ID') ?? request.headers['x-request-id'];
  const id = typeof given === 'string' && /^[\w-]{1,64}$/.test(given) ? given : randomUUID();
  if (!response.headersSent) response.setHeader('X-Request-ID', id);
  return id;
}

export const noSuchRoute = (): Problem => new Problem('not_found', 'There is no such route. /docs lists them.');

export function send(response: Response, { status = 200, body, headers = {} }: Answer): void {
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  if (body !== undefined) response.setHeader('Content-Type', 'application/json; charset=utf-8');
  response.end(body === undefined || typeof body === 'string' ? body : stringifyExact(body));
}

function credentialsOf(route: Route, request: Request): Credentials {
  return {
    authorization: request.headers.authorization,
    queryToken: takesTokenInQuery(route) ? request.query.token : undefined,
    account: request.get(ACCOUNT_HEADER),
  };
}

/** Does for every route what they all need: keys, limits, validation, errors, logs and metrics. */
export class RouteServer {
  /** Writes also where the level would leave other lines of `info` out. */
  private readonly changes: Logger;
  private readonly limiter?: RequestHandler;

  constructor(
    private readonly services: ApiServices,
    private readonly health: Health,
  ) {
    const limit = services.settings.TASKYARD_RATE_LIMIT;
    this.changes = services.log.child({}, { level: services.log.level === 'silent' ? 'silent' : 'info' });
    if (limit === 0) return;
    this.limiter = rateLimit({
      limit,
      windowMs: 60_000,
      validate: false,
      // A token counts by itself, or one browser could use up the limit of the backend's key.
      keyGenerator: (_, response) => response.locals.tokenId ?? response.locals.keyId,
      handler: (_, __, next) =>
        next(new Problem('rate_limited', `The key is past its limit of ${limit} requests a minute.`, { limit })),
    });
  }

  mount(router: Router, api: Door): void {
    for (const route of api.routes)
      router[route.method](api.prefix + route.path, (request, response) => this.serve(api, route, request, response));
  }

  /** Answers, in the API's own form, for the methods and paths that it does not have. */
  mountRefusals(router: Router, api: Door): void {
    for (const path of new Set(api.routes.map((route) => route.path))) {
      const allowed = api.routes.flatMap((route) => (route.path === path ? route.method.toUpperCase() : [])).join(', ');
      router.all(api.prefix + path, (request, response) => {
        response.setHeader('Allow', allowed);
        return this.refuse(api, new Problem('method_not_allowed', `This path takes ${allowed}.`), request, response);
      });
    }
    const missing = (request: Request, response: Response): Promise<void> =>
      this.refuse(api, noSuchRoute(), request, response);
    // Express gives a URIError for a path that it cannot decode.
    const undecodable: ErrorRequestHandler = (error, request, response, next) =>
      error instanceof URIError ? missing(request, response) : next(error);
    router.use(api.roots, missing, undecodable);
  }

  private async serve(api: Door, route: Route, request: Request, response: Response): Promise<void> {
    const { log, metrics, tracer, authenticator, closing } = this.services;
    const began = performance.now();
    const requestId = requestIdOf(request, response);
    if (tracer) response.locals.trace = tracer.begin(request.headers);
    const patience = new Patience(response, closing);
    let caller: Caller | undefined;
    let answer: Answer | undefined;
    try {
      api.prepare?.(request, response);
      caller = await patience.limit(authenticator.callerOf(credentialsOf(route, request)));
      Object.assign(response.locals, { keyId: caller.keyId, tokenId: caller.token && tokenId(caller.token) });
      if (this.limiter) await runMiddleware(this.limiter, request, response);
      checkAccess(caller, route.allow);
      if (caller.token) this.cutOffWhenVoid(route, request, response);
      answer = await this.answer(route, { caller, request, response }, patience);
      if (answer) send(response, answer);
    } catch (error) {
      await this.refuse(api, error, request, response);
    }
    const ms = performance.now() - began;
    const labels = { method: request.method, route: api.prefix + route.path, status: response.statusCode };
    const { taskId: task_id, keyId: key_id, tokenId: token_id } = response.locals;
    const trace = traceOf(response);
    const facts = { request_id: requestId, trace_id: trace?.traceId, task_id, key_id, token_id, ...labels };
    metrics.requests.observe(labels, ms / 1000);
    if (trace) tracer?.send(requestSpanOf(trace, response, { ...labels, requestId, ms }));
    log.info({ ...facts, ms: Math.round(ms) }, 'Request');
    // A request that failed on our side may have been carried out all the same.
    const isRefused = response.statusCode >= 400 && response.statusCode < 500;
    if (caller?.operator && route.method !== 'get' && !response.locals.isRead && !isRefused) {
      const account = isAboutAccounts(route) ? request.params.name : caller.account.name;
      this.changes.info(
        { ...facts, account, params: mask(Object.values(request.params)), ...answer?.logged },
        'An operator’s change',
      );
    }
  }

  /** A stream may last for days, and must not outlive its token. */
  private cutOffWhenVoid(route: Route, request: Request, response: Response): void {
    const check = (): Promise<Caller> => this.services.authenticator.callerOf(credentialsOf(route, request));
    const cutOff = (error: unknown): unknown => error instanceof Problem && response.headersSent && response.destroy();
    const checks = setInterval(() => check().catch(cutOff), REMEMBER_MS);
    finished(response, () => clearInterval(checks));
  }

  private async answer(
    route: Route,
    { caller, request, response }: Pick<Call, 'caller' | 'request' | 'response'>,
    patience: Patience,
  ): Promise<Answer | undefined> {
    const { services } = this;
    const query = route.query && validate(route.query, request.query, { reason: 'invalid_request' });
    const sent = route.body && (await readJson(request, response));
    const body = route.body && validate(route.body, sent?.value);
    return patience.limit(
      route.handle({
        services,
        caller,
        request,
        response,
        id: String(request.params.id),
        query,
        body,
        exactBody: () => parseObject(sent?.text),
        waitUpTo: (ms, wait) => patience.waitUpTo(ms, wait),
      }),
    );
  }

  private async refuse(api: Door, error: unknown, request: Request, response: Response): Promise<void> {
    const requestId = requestIdOf(request, response);
    const problem = error instanceof Problem ? error : await this.health.report(error, requestId, response);
    if (response.headersSent) return void response.destroy();
    const retryAfter = RETRY_AFTER[problem.reason];
    if (retryAfter) response.setHeader('Retry-After', retryAfter);
    if (problem.reason === 'unauthenticated') response.setHeader('WWW-Authenticate', api.challenge ?? 'Bearer');
    send(response, api.errorOf(problem, requestId));
  }
}
