import { Router } from 'express';
import type { Tool } from '../../tools/define';
import { assetsOf, sendPage } from '../http/pages';
import { requestIdOf, send } from '../http/serve';
import type { Surface } from '../surface';
import { openApiDocument } from './document';

const FOLDER = 'api/openapi';

/** RapiDoc styles its elements inline. */
const ALLOWED = ["script-src 'self'", "style-src 'unsafe-inline'", "img-src 'self' data: blob:", "connect-src 'self'"];

/** `/openapi.json` and the reference page that shows it. */
export function openApiRouter(surface: Surface): Router {
  let made: { of: Tool[]; text: string } | undefined;
  // `taskyard dev` replaces the tools at each edit.
  const document = (): string => {
    const tools = [...surface.tools.values()];
    const isFresh = made?.of.length === tools.length && made.of.every((tool, index) => tool === tools[index]);
    if (!made || !isFresh) made = { of: tools, text: JSON.stringify(openApiDocument(surface)) };
    return made.text;
  };
  return Router()
    .get('/openapi.json', (request, response) => {
      requestIdOf(request, response);
      send(response, { body: document() });
    })
    .get('/docs', (_, response) => sendPage(response, FOLDER, ALLOWED))
    .use('/docs', assetsOf(FOLDER));
}
