import { Router } from 'express';
import { assetsOf, sendPage } from '../http/pages';
import { requestIdOf, send } from '../http/serve';
import type { Surface } from '../surface';
import { openApiDocument } from './document';

const FOLDER = 'api/openapi';

/** RapiDoc styles its elements inline. */
const ALLOWED = ["script-src 'self'", "style-src 'unsafe-inline'", "img-src 'self' data: blob:", "connect-src 'self'"];

/** `/openapi.json` and the reference page that shows it. */
export function openApiRouter(surface: Surface): Router {
  let body: string | undefined;
  return Router()
    .get('/openapi.json', (request, response) => {
      requestIdOf(request, response);
      send(response, { body: (body ??= JSON.stringify(openApiDocument(surface))) });
    })
    .get('/docs', (_, response) => sendPage(response, FOLDER, ALLOWED))
    .use('/docs', assetsOf(FOLDER));
}
