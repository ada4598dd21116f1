import { defineTool, invalidField, prefixedId, type RunContext, type Tool } from '../../platform';
import { MOST_PAGES } from '../limits';
import { designInput, formatFault, resolveFormat, type DesignInput } from '../model/inputs';
import type { CanvasRecord } from '../model/records';
import { readRequest } from '../plan/request';
import {
  canvasLabel,
  editLabel,
  findCanvas,
  findConversation,
  findUpload,
  refuseWhileEdited,
  uploadIdOf,
} from '../records/references';
import { canvasResult, createCanvas, refusingOnce, sourceOf } from './canvas-task';
import { compose } from './compose';
import { vetUrl } from './download';
import { editOf, kitOf } from './order';
import type { Workshop } from './workshop';

/** Types that are certainly neither text nor a picture. A file of any other type is judged by its bytes. */
const UNREADABLE_TYPE = /^(audio|video|font)\/|^application\/(pdf|zip|msword|vnd\.(openxml|oasis|ms-powerpoint))/;

/** The canvas that a request edits, if it edits one. */
async function editedCanvas(
  { store }: Workshop,
  accountId: string,
  input: DesignInput,
): Promise<CanvasRecord | undefined> {
  const { canvas_id: canvasId, conversation_id: conversationId } = input;
  const named = canvasId ? await findCanvas(store, accountId, canvasId) : undefined;
  if (!conversationId) return named;
  const discussed = await findConversation(store, accountId, conversationId);
  if (named && named.id !== discussed.id)
    throw invalidField('conversation_id', 'It belongs to another canvas than canvas_id.');
  return discussed;
}

async function checkAttachments({ store, http }: Workshop, accountId: string, input: DesignInput): Promise<void> {
  const checks = (input.attachments ?? []).map(async (attachment, index) => {
    const fileId = uploadIdOf(attachment, accountId);
    if (fileId === undefined) return vetUrl(http, `attachments.${index}.url`, attachment.url ?? '');
    const { filename, mimeType } = await findUpload(store, accountId, fileId);
    if (UNREADABLE_TYPE.test(mimeType)) {
      throw invalidField(
        `attachments.${index}.file_id`,
        `${filename} is ${mimeType}. Attach pictures, or text as plain text, Markdown, CSV or HTML.`,
      );
    }
  });
  await Promise.all(checks);
}

/** When another edit lands first, this one is made again on top of it, so neither is lost. */
async function editCanvas(
  workshop: Workshop,
  first: CanvasRecord,
  context: RunContext<DesignInput>,
): Promise<CanvasRecord> {
  const { canvases } = workshop.store;
  let canvas = first;
  while (!canvas.applied.some(({ taskId }) => taskId === context.taskId)) {
    const source = await sourceOf(workshop, canvas);
    const next = await compose(workshop, { context, order: context.input, source, target: canvas });
    canvas =
      (await canvases.revise(canvas, next)) ??
      (await findCanvas(workshop.store, first.accountId, prefixedId('cvs', first.id)));
  }
  return canvas;
}

export function designTool(workshop: Workshop): Tool {
  const { store } = workshop;
  return defineTool({
    id: 'design',
    name: 'Design',
    description: 'Turns a prompt into slides, a social post or a document, or edits an earlier canvas.',
    input: designInput,
    price: 10,
    refundOnFailure: true,
    async check({ input, account }) {
      const accountId = await store.accountId(account);
      const canvas = await editedCanvas(workshop, accountId, input);
      const fault = formatFault(resolveFormat(input.format, canvas));
      if (fault) throw invalidField('format', fault);
      await checkAttachments(workshop, accountId, input);
      if (!canvas) {
        if ((input.number_of_slides ?? readRequest(input.prompt).pageCount ?? 0) > MOST_PAGES) {
          throw invalidField('prompt', `A canvas has at most ${MOST_PAGES} pages.`);
        }
        await kitOf(workshop, accountId, input, 'new');
        return {};
      }
      await refuseWhileEdited(store, canvas);
      await kitOf(workshop, accountId, input, editOf(workshop, input, (await sourceOf(workshop, canvas)).document));
      return { labels: [canvasLabel(canvas), editLabel(canvas)] };
    },
    run: refusingOnce(async (context: RunContext<DesignInput>) => {
      const accountId = await store.accountId(context.account);
      const edited = await editedCanvas(workshop, accountId, context.input);
      const canvas = edited
        ? await editCanvas(workshop, edited, context)
        : await createCanvas(workshop, accountId, { context, order: context.input });
      return canvasResult(workshop, canvas, context.taskId);
    }),
  });
}
