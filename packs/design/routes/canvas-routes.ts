import type { z } from 'zod';
import {
  isoTime,
  linkView,
  pageQuery,
  pageSchema,
  prefixedId,
  route,
  validate,
  type AddedCall,
  type AddedRoutes,
} from '../../platform';
import { textElements, textOf } from '../model/canvas';
import { exportOptions, exportWarnings, fileFormatOf } from '../model/export';
import { remixInput } from '../model/inputs';
import type { CanvasRecord } from '../model/records';
import type { DesignStore } from '../records/index';
import { canvasUrl, findCanvas, refuseWhileEdited } from '../records/references';
import { exportNow } from './export';
import { canvasRowSchema, canvasSchema, exportBody, exportQuery, exportSchema } from './schemas';

/** A copy takes a fraction of a second. This leaves room for a worker that has just started. */
const COPY_WAIT_SECONDS = 10;

function rowOf(publicUrl: string, canvas: CanvasRecord): z.output<typeof canvasRowSchema> {
  return {
    id: prefixedId('cvs', canvas.id),
    name: canvas.name,
    url: canvasUrl(publicUrl, canvas),
    category: canvas.category,
    width: canvas.width,
    height: canvas.height,
    total_pages: canvas.pageCount,
    conversation_id: prefixedId('conv', canvas.conversationId),
    created_at: isoTime(canvas.createdAt),
    updated_at: isoTime(canvas.updatedAt),
  };
}

export function canvasRoutes(store: DesignStore, publicUrl: string): AddedRoutes {
  const canvasOf = ({ accountId, id }: AddedCall): Promise<CanvasRecord> => findCanvas(store, accountId, id);
  return [
    {
      path: '/remix',
      summary: 'Copy a canvas, and change the copy',
      allow: ['tasks'],
      kind: 'remix',
      input: remixInput,
      waitSeconds: ({ prompt }) => (prompt === undefined ? COPY_WAIT_SECONDS : 0),
    },
    route({
      method: 'get',
      path: '/canvases',
      summary: 'List canvases, newest first',
      allow: ['tasks'],
      query: pageQuery,
      answers: { 200: pageSchema(canvasRowSchema) },
      async handle(call) {
        const { rows, nextCursor } = await store.canvases.page(call.accountId, call.query);
        return { body: { data: rows.map((canvas) => rowOf(publicUrl, canvas)), next_cursor: nextCursor } };
      },
    }),
    route({
      method: 'get',
      path: '/canvases/:id',
      summary: 'Get a canvas, with the text of its pages',
      allow: ['tasks'],
      answers: { 200: canvasSchema },
      async handle(call) {
        const canvas = await canvasOf(call);
        const document = await store.canvases.document(canvas);
        const pages = document.pages.map((page, index) => ({
          page_number: index + 1,
          text: textElements(page).map(textOf).join('\n'),
        }));
        return { body: { ...rowOf(publicUrl, canvas), pages } };
      },
    }),
    route({
      method: 'delete',
      path: '/canvases/:id',
      summary: 'Delete a canvas, its page and its exports',
      allow: ['tasks'],
      answers: { 204: null },
      async handle(call) {
        const canvas = await canvasOf(call);
        await refuseWhileEdited(store, canvas);
        await store.canvases.remove(canvas);
        return { status: 204 };
      },
    }),
    route({
      method: 'post',
      path: '/canvases/:id/export',
      summary: 'Export a canvas, and wait for the file',
      allow: ['tasks'],
      query: exportQuery,
      body: exportBody,
      answers: { 200: exportSchema },
      async handle(call) {
        const { query, body } = call;
        const options = validate(exportOptions, {
          format: body.format ?? query.format,
          page_number: body.page_number ?? query.page_number,
          pixel_ratio: body.pixel_ratio ?? query.pixel_ratio,
        });
        const canvas = await canvasOf(call);
        const answer: z.output<typeof exportSchema> = {
          ...linkView(await exportNow(store, call.runTask, canvas, options)),
          format: fileFormatOf(canvas, options),
          status: 'completed',
          canvas_id: prefixedId('cvs', canvas.id),
          total_pages: canvas.pageCount,
          warnings: exportWarnings(options),
        };
        return { body: answer };
      },
    }),
  ];
}
