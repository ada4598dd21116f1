import { openSync, type Font } from 'fontkit';
import { LRUCache } from 'lru-cache';
import type { Face } from '../model/canvas';
import { FALLBACK_FAMILY } from './families';

/** In ems. */
export interface ShapedWord {
  width: number;
  glyphs: { id: number; x: number; y: number }[];
}

export function fontFile({ family, bold, italic }: Face): string {
  const style = `${bold ? '700Bold' : '400Regular'}${italic ? '_Italic' : ''}`;
  const folder = `@expo-google-fonts/${family.toLowerCase().replaceAll(' ', '-')}/${style}`;
  return require.resolve(`${folder}/${family.replaceAll(' ', '')}_${style}.ttf`);
}

export function faceKey({ family, bold, italic }: Face): string {
  return `${family}${bold ? ' bold' : ''}${italic ? ' italic' : ''}`;
}

/** PDFKit shapes a word at a time, with the space after it. Measuring the same pieces gives the same widths. */
export function wordsOf(text: string): string[] {
  return text.split(/(?<= )/);
}

/** Opens the shipped fonts when they are first needed, and remembers the words that it has shaped. */
export class Fonts {
  private readonly opened = new Map<string, Font>();
  private readonly shaped = new LRUCache<string, ShapedWord>({
    maxSize: 400_000,
    sizeCalculation: ({ glyphs }) => glyphs.length + 1,
  });

  font(face: Face): Font {
    const known = this.opened.get(faceKey(face));
    if (known) return known;
    const font = openSync(fontFile(face));
    if (!('layout' in font)) throw new Error(`${faceKey(face)} is a collection of fonts.`);
    this.opened.set(faceKey(face), font);
    return font;
  }

  /** The face itself or the fallback, whichever has all of these characters. */
  faceWith(text: string, face: Face): Face | undefined {
    return [face, { ...face, family: FALLBACK_FAMILY }].find((candidate) => {
      const font = this.font(candidate);
      return Array.from(text).every((character) => font.hasGlyphForCodePoint(character.codePointAt(0) ?? 0));
    });
  }

  shape(word: string, face: Face): ShapedWord {
    const key = `${faceKey(face)}:${word}`;
    const known = this.shaped.get(key);
    if (known) return known;
    const font = this.font(face);
    const { glyphs, positions } = font.layout(word);
    const shaped: ShapedWord = { width: 0, glyphs: [] };
    positions.forEach(({ xAdvance, xOffset, yOffset }, index) => {
      const id = glyphs[index]?.id ?? 0;
      shaped.glyphs.push({ id, x: shaped.width + xOffset / font.unitsPerEm, y: yOffset / font.unitsPerEm });
      shaped.width += xAdvance / font.unitsPerEm;
    });
    this.shaped.set(key, shaped);
    return shaped;
  }

  /** In ems. */
  width(text: string, face: Face): number {
    return wordsOf(text).reduce((sum, word) => sum + this.shape(word, face).width, 0);
  }
}

let opened: Fonts | undefined;

/** A runner keeps its fonts, since opening them takes longer than laying out a deck. */
export function openFonts(): Fonts {
  return (opened ??= new Fonts());
}
