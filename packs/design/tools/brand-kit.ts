import { defineTool, prefixedId, type Tool } from '../../platform';
import { brandKitInput } from '../model/inputs';
import { madeBy } from './canvas-task';
import type { Workshop } from './workshop';

export function brandKitTool(workshop: Workshop): Tool {
  const { store } = workshop;
  return defineTool({
    id: 'brand_kit_extract',
    name: 'Brand kit',
    description: 'Reads a site’s name, colours, fonts and logos into a brand kit.',
    input: brandKitInput,
    price: 2,
    async run({ input, account, taskId, signal, progress }) {
      const kit = { id: madeBy(taskId, 'bk'), accountId: await store.accountId(account) };
      progress({ percent: 10, step: 'reading', message: 'Reading the site' });
      const { extractBrand } = await import('../brand/extract.js');
      const { facts, pictures, warnings } = await extractBrand(workshop, input.url, signal);
      progress({ percent: 90, step: 'saving', message: 'Saving the kit' });
      await Promise.all(pictures.map(({ picture, bytes }) => store.brandKits.writePicture(kit, picture.file, bytes)));
      signal.throwIfAborted();
      await store.brandKits.create(kit, facts);
      return { brand_kit_id: prefixedId('bk', kit.id), warnings };
    },
  });
}
