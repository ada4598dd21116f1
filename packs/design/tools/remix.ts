import type { z } from 'zod';
import { defineTool, prefixedId, type RunContext, type Tool } from '../../platform';
import { remixInput } from '../model/inputs';
import { findCanvas } from '../records/references';
import { canvasResult, createCanvas, refusingOnce, sourceOf } from './canvas-task';
import type { Source } from './compose';
import { editOf, kitOf } from './order';
import type { Workshop } from './workshop';

type RemixInput = z.output<typeof remixInput>;

export function remixTool(workshop: Workshop): Tool {
  const { store } = workshop;
  const original = async (account: string, input: RemixInput): Promise<Source> => {
    const accountId = await store.accountId(account);
    const canvas = await findCanvas(store, accountId, input.canvas_id);
    return sourceOf(workshop, canvas);
  };
  return defineTool({
    id: 'remix',
    name: 'Remix',
    description: 'Copies a canvas, and changes the copy as a prompt or a brand kit says.',
    input: remixInput,
    price: (input: RemixInput) => (input.prompt === undefined ? 0 : 10),
    refundOnFailure: true,
    async check({ input, account }) {
      const { canvas, document } = await original(account, input);
      await kitOf(workshop, canvas.accountId, input, editOf(workshop, input, document));
    },
    run: refusingOnce(async (context: RunContext<RemixInput>) => {
      const { input, taskId } = context;
      const source = await original(context.account, input);
      const name = input.new_name ?? `${source.canvas.name.slice(0, 190)} (${input.prompt ? 'remix' : 'copy'})`;
      const order = { ...input, canvas_name: name };
      const copy = await createCanvas(workshop, source.canvas.accountId, { context, order, source });
      return { ...canvasResult(workshop, copy, taskId), source_canvas_id: prefixedId('cvs', source.canvas.id) };
    }),
  });
}
