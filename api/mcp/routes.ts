import cors from 'cors';
import { Router } from 'express';
import { z } from 'zod';
import { publicUrl, type Settings } from '../../infra/settings';
import { Problem } from '../../task/problem';
import type { Health } from '../http/health';
import { route, type Call, type Door } from '../http/route';
import { requestIdOf } from '../http/serve';
import { joinMessageTrace } from '../http/trace';
import { errorOf } from '../v1/errors';
import { rpcRefusalOf } from './errors';
import { HttpDesk } from './http-desk';

const PATH = '/mcp';
const METADATA_PATH = '/.well-known/oauth-protected-resource';

/** The Model Context Protocol, over Streamable HTTP. */
export function mcpDoor(settings: Settings, health: Health): Door {
  const base = publicUrl(settings);
  const origins = [URL.canParse(base) && new URL(base).origin, ...settings.TASKYARD_CORS_ORIGINS];

  async function handle(call: Call): Promise<undefined> {
    const { request, response } = call;
    // A batch would count once against the key's rate limit.
    if (Array.isArray(call.body)) throw new Problem('invalid_request', 'Send one message in each request.');
    joinMessageTrace(call);
    const desk = new HttpDesk(call, (error) => health.report(error, requestIdOf(request, response), response));
    // The SDK takes 0.4 s and 24 MB to load, which an API without MCP clients is spared.
    await call.waitUpTo(Infinity, async (over) => (await import('./exchange.js')).exchange(call, desk, over));
    response.locals.isRead = !desk.hasCommanded;
    return undefined;
  }

  return {
    roots: [PATH],
    prefix: '',
    routes: [
      route({
        method: 'post',
        path: PATH,
        summary: 'Send one message',
        allow: ['tasks'],
        body: z.unknown(),
        answers: {},
        handle,
      }),
    ],
    challenge: settings.TASKYARD_JWT_ISSUER && `Bearer resource_metadata="${base}${METADATA_PATH}${PATH}"`,
    // The Host header is no guide to our own origin: a page that has rebound its name sends one that matches.
    prepare({ headers: { origin } }) {
      if (origin === undefined || origins.includes(origin) || origins.includes('*')) return;
      const message = 'A page of this origin may not call Taskyard. TASKYARD_CORS_ORIGINS lists those that may.';
      throw new Problem('forbidden', message, {}, 'origin_not_allowed');
    },
    errorOf(problem, requestId) {
      const { status } = errorOf(problem, requestId);
      return {
        status: status === 422 ? 400 : status,
        body: { jsonrpc: '2.0', id: null, error: rpcRefusalOf(problem) },
      };
    },
  };
}

/** Tells a client where its user signs in for a JWT, as RFC 9728 has it. */
export function resourceMetadataRouter(settings: Settings): Router {
  const { TASKYARD_JWT_ISSUER: issuer } = settings;
  const router = Router();
  if (!issuer) return router;
  const metadata = {
    resource: `${publicUrl(settings)}${PATH}`,
    resource_name: 'Taskyard',
    authorization_servers: [issuer],
    bearer_methods_supported: ['header'],
  };
  router
    .route([METADATA_PATH, `${METADATA_PATH}${PATH}`])
    .all(cors({ methods: 'GET' }))
    .get((_, response) => void response.json(metadata));
  return router;
}
