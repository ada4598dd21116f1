import { Router, type Request, type Response } from 'express';
import { Problem } from '../../task/problem';
import { customerOf } from '../http/authenticate';
import type { Health } from '../http/health';
import { Patience } from '../http/patience';
import type { ApiServices, Call } from '../http/route';
import { requestIdOf } from '../http/serve';
import { errorOf } from '../v1/errors';
import type { Pages, Visit } from './additions';
import { runTask } from './routes';

/** Serves a pack's pages, with the same patience and the same causes of a failure as the APIs' routes. */
export function pagesRouter({ routes, headers, refusal }: Pages, services: ApiServices, health: Health): Router {
  const router = Router({ strict: true });
  for (const page of routes) {
    router.get(page.path, async (request, response) => {
      const requestId = requestIdOf(request, response);
      const patience = new Patience(response, services.closing);
      response.set(headers);
      try {
        await patience.limit(page.handle(visitOf(services, request, response, patience)));
      } catch (error) {
        const problem = error instanceof Problem ? error : await health.report(error, requestId, response);
        if (!response.headersSent) response.status(errorOf(problem, requestId).status).send(refusal(problem.message));
      }
    });
  }
  return router;
}

function visitOf(services: ApiServices, request: Request, response: Response, patience: Patience): Visit {
  const callOf = async (accountId: string): Promise<Call> => {
    const account = await services.store.accounts.byId(accountId);
    if (!account) throw new Problem('not_found', 'The account of this page no longer exists.');
    return {
      services,
      caller: customerOf(account),
      request,
      response,
      id: '',
      query: undefined,
      body: undefined,
      exactBody: () => ({}),
      waitUpTo: (ms, wait) => patience.waitUpTo(ms, wait),
    };
  };
  return {
    params: request.params,
    response,
    onBehalfOf: (accountId) => async (order) => runTask(await callOf(accountId), order),
  };
}
