import {
  textElements,
  textOf,
  type Brand,
  type CanvasDocument,
  type Draft,
  type Page,
} from '../../../../packs/design/model/canvas';
import { resolveFormat } from '../../../../packs/design/model/inputs';
import { outline } from '../../../../packs/design/plan/outline';
import type { Threads } from '../../../../packs/design/tools/threads';

export const NO_BRAND: Brand = { colors: [], fonts: [] };

export function draftOf(prompt: string, more: Partial<Draft> = {}): Draft {
  const { format = resolveFormat(), pageLimit } = more;
  const { plan } = outline({ prompt, category: format.category, pageLimit, texts: [], pictures: [] });
  return { plan, format, brand: NO_BRAND, pictures: [], ...more };
}

/** The layout runs in a thread, as it does in a worker: its libraries are ES modules, which Jest cannot require. */
export async function laidOut(threads: Threads, draft: Draft): Promise<CanvasDocument> {
  return (await threads.run('layOut', draft))!.document;
}

export function wordsOn(page: Page): string {
  return textElements(page).map(textOf).join('\n');
}
