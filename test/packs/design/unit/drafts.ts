import {
  textElements,
  textOf,
  type Brand,
  type CanvasDocument,
  type Draft,
  type Page,
} from '../../../../packs/design/model/canvas';
import { Fonts } from '../../../../packs/design/layout/fonts';
import { layOut } from '../../../../packs/design/layout/index';
import { MachineFonts } from '../../../../packs/design/layout/machine-fonts';
import { resolveFormat } from '../../../../packs/design/model/inputs';
import { outline } from '../../../../packs/design/plan/outline';

/** As on a machine that has no fonts of its own. */
export const bare = new Fonts(new MachineFonts([]));

export const NO_BRAND: Brand = { colors: [], fonts: [] };

export function draftOf(prompt: string, more: Partial<Draft> = {}): Draft {
  const { format = resolveFormat(), pageLimit } = more;
  const { plan } = outline({ prompt, category: format.category, pageLimit, texts: [], pictures: [] });
  return { plan, format, brand: NO_BRAND, pictures: [], ...more };
}

export function laidOut(draft: Draft): CanvasDocument {
  return layOut(bare, draft)!;
}

export function wordsOn(page: Page): string {
  return textElements(page).map(textOf).join('\n');
}
