import type { Face, KeptGlyphs } from '../model/canvas';
import { faceKey, wordsOf, type Fonts } from './fonts';

/** Gives the glyphs of a canvas's texts. Those in `kept` need no font, and the others are added to it. */
export class Glyphs {
  constructor(
    private readonly fonts: Fonts,
    readonly kept: KeptGlyphs = { texts: {}, outlines: {} },
  ) {}

  of(text: string, face: Face): KeptGlyphs['texts'][string] {
    return (this.kept.texts[`${faceKey(face)}:${text}`] ??= this.placed(text, face));
  }

  outline(id: number, face: Face): string {
    return (this.kept.outlines[`${faceKey(face)}:${id}`] ??= this.fonts.font(face).getGlyph(id).path.toSVG());
  }

  private placed(text: string, face: Face): KeptGlyphs['texts'][string] {
    const { unitsPerEm } = this.fonts.font(face);
    const units = (ems: number): number => Math.round(ems * unitsPerEm);
    let pen = 0;
    const glyphs = wordsOf(text).flatMap((word) => {
      const [start, shaped] = [pen, this.fonts.shape(word, face)];
      pen += shaped.width;
      return shaped.glyphs.map(({ id, x, y }) => ({ id, x: units(start + x), y: units(y) }));
    });
    return { unitsPerEm, glyphs };
  }
}
