import type { z } from 'zod';
import { publicUrl } from '../../infra/settings';
import { textElements, textOf } from '../../task/design/canvas';
import { exportOptions, fileFormatOf } from '../../task/design/export';
import { remixInput } from '../../task/design/inputs';
import type { CanvasRecord } from '../../task/design/records';
import { canvasUrl, findCanvas, refuseWhileEdited } from '../../task/design/references';
import { isoTime } from '../../task/envelope';
import { prefixedId } from '../../task/ids';
import { validate } from '../../task/validate';
import { pageQuery, pageSchema } from '../http/query';
import { route, type Call } from '../http/route';
import { linkView } from '../tasks/links';
import { answerCreated, createFromBody, taskFields } from '../v1/answers';
import { createdSchema } from '../v1/schemas';
import { exportNow } from './export';
import { canvasRowSchema, canvasSchema, exportBody, exportQuery, exportSchema } from './schemas';

/** A copy takes a fraction of a second. This leaves room for a worker that has just started. */
const COPY_WAIT_SECONDS = 10;

function canvasOf({ services, caller, id }: Call): Promise<CanvasRecord> {
  return findCanvas(services.store.designs, caller.account._id, id);
}

function rowOf({ services }: Call, canvas: CanvasRecord): z.output<typeof canvasRowSchema> {
  return {
    id: prefixedId('cvs', canvas.id),
    name: canvas.name,
    url: canvasUrl(publicUrl(services.settings), canvas),
    category: canvas.category,
    width: canvas.width,
    height: canvas.height,
    total_pages: canvas.pageCount,
    conversation_id: prefixedId('conv', canvas.conversationId),
    created_at: isoTime(canvas.createdAt),
    updated_at: isoTime(canvas.updatedAt),
  };
}

export const canvasRoutes = [
  route({
    method: 'post',
    path: '/remix',
    summary: 'Copy a canvas, and change the copy',
    headers: ['Prefer', 'Idempotency-Key'],
    body: taskFields.extend(remixInput.shape),
    answers: { 200: createdSchema, 202: createdSchema },
    handle: async (call) =>
      answerCreated(
        call,
        await createFromBody(call, 'remix', true),
        call.body.prompt === undefined ? COPY_WAIT_SECONDS : 0,
      ),
  }),
  route({
    method: 'get',
    path: '/canvases',
    summary: 'List canvases, newest first',
    query: pageQuery,
    answers: { 200: pageSchema(canvasRowSchema) },
    async handle(call) {
      const { rows, nextCursor } = await call.services.store.designs.canvases.page(call.caller.account._id, call.query);
      return { body: { data: rows.map((canvas) => rowOf(call, canvas)), next_cursor: nextCursor } };
    },
  }),
  route({
    method: 'get',
    path: '/canvases/:id',
    summary: 'Get a canvas, with the text of its pages',
    answers: { 200: canvasSchema },
    async handle(call) {
      const canvas = await canvasOf(call);
      const document = await call.services.store.designs.canvases.document(canvas);
      const pages = document.pages.map((page, index) => ({
        page_number: index + 1,
        text: textElements(page).map(textOf).join('\n'),
      }));
      return { body: { ...rowOf(call, canvas), pages } };
    },
  }),
  route({
    method: 'delete',
    path: '/canvases/:id',
    summary: 'Delete a canvas, its page and its exports',
    answers: { 204: null },
    async handle(call) {
      const { designs } = call.services.store;
      const canvas = await canvasOf(call);
      await refuseWhileEdited(designs, canvas);
      await designs.canvases.remove(canvas);
      return { status: 204 };
    },
  }),
  route({
    method: 'post',
    path: '/canvases/:id/export',
    summary: 'Export a canvas, and wait for the file',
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
        ...linkView(await exportNow(call, canvas, options)),
        format: fileFormatOf(canvas, options),
        status: 'completed',
        canvas_id: prefixedId('cvs', canvas.id),
        total_pages: canvas.pageCount,
      };
      return { body: answer };
    },
  }),
];
