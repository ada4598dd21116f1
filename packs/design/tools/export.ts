import type { z } from 'zod';
import { defineTool, isoTime, prefixedId, type RunContext, type Tool } from '../../platform';
import { picturesOf } from '../model/canvas';
import { checkExport, exportInput, exportWarnings, fileFormatOf } from '../model/export';
import type { CanvasRecord } from '../model/records';
import { canvasLabel, findCanvas, refuseWhileEdited } from '../records/references';
import { exportFile } from '../render/file';
import { refusingOnce } from './canvas-task';
import type { Workshop } from './workshop';

type ExportInput = z.output<typeof exportInput>;

export function exportTool(workshop: Workshop): Tool {
  const { store } = workshop;
  const { canvases } = store;
  const canvasOf = async (account: string, input: ExportInput): Promise<CanvasRecord> => {
    const accountId = await store.accountId(account);
    const canvas = await findCanvas(store, accountId, input.canvas_id);
    checkExport(canvas, input);
    return canvas;
  };
  return defineTool({
    id: 'export',
    name: 'Export',
    description: 'Exports a canvas as PNG, JPEG, PDF or PPTX.',
    input: exportInput,
    async check({ input, account }) {
      const canvas = await canvasOf(account, input);
      await refuseWhileEdited(store, canvas);
      return { labels: [canvasLabel(canvas)] };
    },
    run: refusingOnce(async (context: RunContext<ExportInput>) => {
      const { input } = context;
      const canvas = await canvasOf(context.account, input);
      const document = await canvases.document(canvas);
      let link = await canvases.exportLink(canvas, input);
      if (!link) {
        const loads = picturesOf(document).map(
          async ({ file }) => [file, await canvases.readPicture(canvas, file)] as const,
        );
        const file = { name: canvas.name, document, pictures: new Map(await Promise.all(loads)) };
        link = await canvases.writeExport(canvas, input, await exportFile(workshop, file, input, context));
      }
      return {
        export_url: link.url,
        format: fileFormatOf(canvas, input),
        expires_at: isoTime(link.expiresAt),
        canvas_id: prefixedId('cvs', canvas.id),
        total_pages: canvas.pageCount,
        warnings: exportWarnings(input),
        missing_characters: input.format === 'pptx' ? [] : document.missingCharacters,
      };
    }),
  });
}
