import { setMaxListeners } from 'node:events';
import cors from 'cors';
import { Router } from 'express';
import { messageOf } from '../infra/errors';
import { temporalRefusal } from '../infra/temporal';
import { Turns } from '../infra/turns';
import { prepareAttributes } from '../store/search-attributes';
import type { Services } from '../store/services';
import type { Tools } from '../tools/define';
import { pagesRouter } from './added/pages';
import { clientScriptRouter } from './client-script';
import { consoleRouter } from './console';
import { Authenticator } from './http/authenticate';
import { Health } from './http/health';
import type { ApiServices } from './http/route';
import { RouteServer } from './http/serve';
import { mcpDoor, resourceMetadataRouter } from './mcp/routes';
import { openApiRouter } from './openapi/routes';
import type { Surface } from './surface';

/** Temporal takes ten Updates at a time for a workflow, and its client sits out a long pause after a refusal. */
const ANSWERS_AT_ONCE = 8;

const EXPOSED_HEADERS = [
  'X-Request-ID',
  'Location',
  'ETag',
  'Retry-After',
  'Preference-Applied',
  'Moda-Version',
  'WWW-Authenticate',
];

/** The three APIs, their reference, MCP, the console, the packs’ pages and the health routes. It passes on every other request. */
export function apiRouter(base: Services<Tools>, surface: Surface, closing: AbortSignal): Router {
  const { settings, log } = base;
  const { apis, pages, defaultKind } = surface;
  setMaxListeners(0, closing);
  const services: ApiServices = {
    ...base,
    closing,
    authenticator: new Authenticator(base),
    creations: new Turns(),
    answers: new Turns(ANSWERS_AT_ONCE),
    defaultKind,
  };
  // Reads work without Temporal, so the API starts all the same.
  prepareAttributes(base).catch((err: unknown) => {
    if (!closing.aborted) log.error({ err }, `No task can be created yet. ${temporalRefusal(err) ?? messageOf(err)}`);
  });

  const health = new Health(base);
  const doors = [...apis, mcpDoor(settings, health)];
  const router = Router();
  const origins = settings.TASKYARD_CORS_ORIGINS;
  if (origins.length > 0) {
    router.use(
      doors.flatMap((door) => door.roots),
      cors({ origin: origins.includes('*') ? '*' : origins, exposedHeaders: EXPOSED_HEADERS, maxAge: 600 }),
    );
  }
  const server = new RouteServer(services, health);
  for (const door of doors) server.mount(router, door);
  router.use(
    health.routes(),
    resourceMetadataRouter(settings),
    ...pages.map((ofPack) => pagesRouter(ofPack, services, health)),
    openApiRouter(surface),
    consoleRouter(base),
    clientScriptRouter(),
  );
  for (const door of doors) server.mountRefusals(router, door);
  return router;
}
