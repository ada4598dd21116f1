import { Problem, type Pages, type Visit } from '../../platform';
import type { CanvasRecord } from '../model/records';
import type { DesignStore } from '../records/index';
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

const HTML = ['text/html'];
const REFUSALS = { 404: HTML, 500: HTML, 503: HTML };

const missing = (): Problem =>
  new Problem('not_found', 'There is nothing at this address. The canvas may have been deleted.');

/** The page at `canvas_url`, with its pictures and downloads. What a visitor does, they do as the canvas's owner. */
export function canvasPages(store: DesignStore): Pages {
  const { canvases } = store;
  const canvasOf = async ({ params }: Visit): Promise<CanvasRecord> => {
    const canvas = await canvases.findByToken(String(params.token));
    if (!canvas) throw missing();
    return canvas;
  };
  const routes: Pages['routes'] = [
    {
      path: '/canvases/:token/view',
      summary: 'Show a canvas: the page at canvas_url',
      answers: { 200: HTML, ...REFUSALS },
      async handle(visit) {
        const canvas = await canvasOf(visit);
        visit.response.send(canvasPage(canvas, await canvases.view(canvas)));
      },
    },
    {
      path: '/canvases/:token/pictures/:file',
      summary: 'Get a picture of a canvas’s page',
      answers: { 200: ['image/png', 'image/jpeg'], ...REFUSALS },
      async handle(visit) {
        const canvas = await canvasOf(visit);
        const [file, extension] = /^[\da-f]{32}\.(png|jpg)$/.exec(String(visit.params.file)) ?? [];
        if (!file || !extension) throw missing();
        const bytes = await canvases.readPicture(canvas, file).catch(async (error: unknown) => {
          throw (await canvases.hasPicture(canvas, file)) ? error : missing();
        });
        visit.response.type(extension).set('Cache-Control', 'private, max-age=86400').send(bytes);
      },
    },
    {
      path: '/canvases/:token/exports/:format',
      summary: `Be sent on to a canvas’s export: ${OFFERED.join(', ')}`,
      answers: { 302: [], 409: HTML, 422: HTML, 429: HTML, ...REFUSALS },
      async handle(visit) {
        const canvas = await canvasOf(visit);
        const format = OFFERED.find((offered) => offered === visit.params.format);
        if (!format) throw missing();
        // However many visitors ask, they start one task a minute for each format, and none once the file is stored.
        const key = `page ${canvas.id} ${canvas.revision} ${format} ${Math.floor(Date.now() / 60_000)}`;
        const { url } = await exportNow(store, visit.onBehalfOf(canvas.accountId), canvas, { format }, key);
        visit.response.redirect(url);
      },
    },
  ];
  return { description: 'the pages of canvases', headers: HEADERS, routes, refusal: messagePage };
}
