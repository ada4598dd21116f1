import bidiFactory from 'bidi-js';
import type { Box, Element, Page, Run } from '../model/canvas';

const bidi = bidiFactory();
const RTL_LETTER = /(?=\p{L})[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/gu;

/** In a canvas that runs from the right, one such letter decides: "iPhone الجديد" is Arabic. Elsewhere most letters do. */
export function isRtl(text: string, inRtlCanvas = false): boolean {
  const count = text.match(RTL_LETTER)?.length ?? 0;
  return count > 0 && (inRtlCanvas || count * 2 > (text.match(/\p{L}/gu)?.length ?? 0));
}

/** The bidirectional level of each UTF-16 unit; empty for a text that runs from the left throughout. */
export function levelsOf(text: string, rtl: boolean): ArrayLike<number> {
  if (!isRtl(text, true)) return [];
  // The library reads each half of a surrogate pair as a Latin letter, and an emoji has no direction.
  return bidi.getEmbeddingLevels(text.replace(/[\u{1f000}-\u{1faff}\u{e0020}-\u{e007f}]/gu, '**'), rtl ? 'rtl' : 'ltr')
    .levels;
}

/** A line's runs from left to right. Those above `level` form stretches, and each level turns its stretch round. */
export function inVisualOrder(runs: Run[], level = 0): Run[] {
  const stretches: Run[][] = [];
  const isAbove = (run?: Run): boolean => (run?.level ?? 0) > level;
  for (const [index, run] of runs.entries()) {
    if (isAbove(run) && isAbove(runs[index - 1])) stretches.at(-1)?.push(run);
    else stretches.push([run]);
  }
  return stretches.flatMap((stretch) => (isAbove(stretch[0]) ? inVisualOrder(stretch, level + 1).reverse() : stretch));
}

/** What is drawn for a run: a bracket in right-to-left text faces the other way. */
export function facing({ text, level = 0 }: Run): string {
  return (level % 2 === 1 && text.length === 1 && bidi.getMirroredCharacter(text)) || text;
}

/** The page with left and right exchanged. Its text was set from the right already. */
export function mirrored(page: Page, width: number): Page {
  const moved = <Placed extends Box>(box: Placed): Placed => ({ ...box, x: width - box.x - box.width });
  const elements = page.elements.map((element): Element => {
    if (element.type !== 'table') return moved(element);
    const rows = element.rows.map((row) => ({ ...row, cells: row.cells.map((cell) => cell && moved(cell)) }));
    return moved({ ...element, rows, rtl: true });
  });
  return { ...page, elements };
}
