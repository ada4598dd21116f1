import { once } from 'node:events';
import express, { type Request, type Response, type Router } from 'express';
import type { Settings } from '../infra/settings';
import { SettingsError } from '../infra/environment';
import { Problem } from '../task/problem';
import { CONSOLE_PATH } from './console';
import { noSuchRoute, requestIdOf, send } from './http/serve';
import { keylessRoutes } from './openapi/keyless';
import type { Surface } from './surface';
import { errorOf } from './v1/errors';

export interface RunningApi {
  url: string;
  /** Takes no more connections, and lets the requests in flight finish. */
  stop(): Promise<void>;
}

function refuse(problem: Problem, request: Request, response: Response): void {
  send(response, errorOf(problem, requestIdOf(request, response)));
}

/** Serves the router as an app of its own. */
export async function listen(router: Router, { pages }: Surface, settings: Settings): Promise<RunningApi> {
  const app = express().disable('x-powered-by').disable('etag').set('env', 'production');
  // Not in the router, which must leave `/` to an app that it is mounted in.
  app.get('/', (request, _, next) => {
    request.url = CONSOLE_PATH;
    next();
  });
  app.use(router);
  const keyless = keylessRoutes(pages).map(({ path }) => path);
  app.all(keyless, (request, response, next) => {
    if (request.method === 'GET' || request.method === 'HEAD') return next();
    refuse(new Problem('method_not_allowed', 'This path takes GET.'), request, response.set('Allow', 'GET, HEAD'));
  });
  app.use((request, response) => refuse(noSuchRoute(), request, response));
  const server = app.listen(settings.PORT, settings.HOST, 2048);
  // Longer than the load balancer's, so that it never sends on a connection that is being closed.
  server.keepAliveTimeout = settings.TASKYARD_KEEP_ALIVE;
  await once(server, 'listening').catch((error: Error) => {
    throw new SettingsError(`PORT and HOST take an address that is free to listen on: ${error.message}`);
  });
  const address = server.address();
  const host = ['0.0.0.0', '::'].includes(settings.HOST) ? '127.0.0.1' : settings.HOST;
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${typeof address === 'object' ? address?.port : settings.PORT}`,
    async stop() {
      const idle = setInterval(() => server.closeIdleConnections(), 50);
      const late = setTimeout(() => server.closeAllConnections(), settings.TASKYARD_SHUTDOWN_GRACE);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(idle);
      clearTimeout(late);
    },
  };
}
