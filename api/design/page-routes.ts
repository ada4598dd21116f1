import { Router, type Request, type RequestHandler, type Response } from 'express';
import { s3Status } from '../../store/s3/client';
import type { CanvasRecord } from '../../task/design/records';
import { Problem } from '../../task/problem';
import type { Health } from '../http/health';
import { Patience } from '../http/patience';
import type { ApiServices, Call } from '../http/route';
import { requestIdOf } from '../http/serve';
import { errorOf } from '../v1/errors';
import { exportNow } from './export';
import { canvasPage, messagePage, OFFERED } from './page';

/** The page runs no script and loads nothing from elsewhere. Its address is its key, so it is not passed on either. */
const HEADERS = {
  'Content-Security-Policy': "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'",
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'X-Robots-Tag': 'noindex, nofollow',
  'Cache-Control': 'private, no-cache',
};

const missing = (): Problem =>
  new Problem('not_found', 'There is nothing at this address. The canvas may have been deleted.');

/** What a visitor does, they do as the canvas's owner. */
async function visit(
  services: ApiServices,
  canvas: CanvasRecord,
  request: Request,
  response: Response,
  patience: Patience,
): Promise<Call> {
  const account = await services.store.accounts.byId(canvas.accountId);
  if (!account) throw missing();
  return {
    services,
    caller: { account, keyId: account._id, scopes: ['tasks'], admin: false, jwt: false },
    request,
    response,
    id: canvas.id,
    query: undefined,
    body: undefined,
    exactBody: () => ({}),
    waitUpTo: (ms, wait) => patience.waitUpTo(ms, wait),
  };
}

/** The page at `canvas_url`, with its pictures and downloads. */
export function canvasPageRouter(services: ApiServices, health: Health): Router {
  const { canvases } = services.store.designs;
  const serving =
    (
      answer: (canvas: CanvasRecord, request: Request, response: Response, patience: Patience) => Promise<void>,
    ): RequestHandler =>
    async (request, response) => {
      const requestId = requestIdOf(request, response);
      const patience = new Patience(response, services.closing);
      response.set(HEADERS);
      try {
        const canvas = await patience.limit(canvases.findByToken(String(request.params.token)));
        if (!canvas) throw missing();
        await patience.limit(answer(canvas, request, response, patience));
      } catch (error) {
        const problem = error instanceof Problem ? error : await health.explain(error);
        if (problem !== error) services.log.warn({ request_id: requestId, err: error }, problem.message);
        if (!response.headersSent)
          response.status(errorOf(problem, requestId).status).send(messagePage(problem.message));
      }
    };

  const router = Router({ strict: true });
  router.get(
    '/canvases/:token/view',
    serving(async (canvas, _, response) => void response.send(canvasPage(canvas, await canvases.view(canvas)))),
  );
  router.get(
    '/canvases/:token/pictures/:file',
    serving(async (canvas, { params }, response) => {
      const [file, extension] = /^[\da-f]{32}\.(png|jpg)$/.exec(String(params.file)) ?? [];
      if (!file || !extension) throw missing();
      const bytes = await canvases.readPicture(canvas, file).catch((error: unknown) => {
        throw s3Status(error) === 404 ? missing() : error;
      });
      response.type(extension).set('Cache-Control', 'private, max-age=86400').send(bytes);
    }),
  );
  router.get(
    '/canvases/:token/exports/:format',
    serving(async (canvas, request, response, patience) => {
      const format = OFFERED.find((offered) => offered === request.params.format);
      if (!format) throw missing();
      // However many visitors ask, they start one task a minute for each format, and none once the file is stored.
      const key = `page ${canvas.id} ${canvas.revision} ${format} ${Math.floor(Date.now() / 60_000)}`;
      const call = await visit(services, canvas, request, response, patience);
      response.redirect((await exportNow(call, canvas, { format }, key)).url);
    }),
  );
  return router;
}
