import { openSync, type Font } from 'fontkit';
import { LRUCache } from 'lru-cache';
import type { Face, ShapedWord } from '../model/canvas';
import { EMOJI, FALLBACKS } from './families';
import { MachineFonts } from './machine-fonts';

/** "❤" is text, and is an emoji only with the selector after it, with a skin tone, or joined to another. */
const AS_EMOJI = /\p{Emoji_Presentation}|\p{Emoji}[\ufe0f\u20e3]|\u200d\p{Extended_Pictographic}/u;
const UNSEEN = /\p{Default_Ignorable_Code_Point}/gu;

function codesOf(text: string): number[] {
  return Array.from(text.replace(UNSEEN, ''), (character) => character.codePointAt(0) ?? 0);
}

export function isFromMachine({ fallback }: Face): boolean {
  return fallback !== undefined && fallback !== EMOJI && !FALLBACKS.includes(fallback);
}

/** The file of a face that ships with Taskyard. */
export function fontFile(face: Face): string {
  const family = face.fallback ?? face.family;
  const weight = face.bold && family !== EMOJI ? '700Bold' : '400Regular';
  const style = `${weight}${face.italic && !/Vazirmatn|Emoji/.test(family) ? '_Italic' : ''}`;
  const folder = `@expo-google-fonts/${family.toLowerCase().replaceAll(' ', '-')}/${style}`;
  return require.resolve(`${folder}/${family.replaceAll(' ', '')}_${style}.ttf`);
}

export function faceKey({ family, fallback, bold, italic }: Face): string {
  if (fallback === EMOJI) return EMOJI;
  return `${fallback ?? family}${bold ? ' bold' : ''}${italic ? ' italic' : ''}`;
}

/** PDFKit shapes a word at a time, with the space after it. Measuring the same pieces gives the same widths. */
export function wordsOf(text: string): string[] {
  return text.split(/(?<= )/);
}

/** Opens fonts when they are first needed, and remembers the words that it has shaped. */
export class Fonts {
  private readonly opened = new Map<string, Font>();
  private readonly shaped = new LRUCache<string, ShapedWord>({
    maxSize: 400_000,
    sizeCalculation: ({ glyphs }) => glyphs.length + 1,
  });

  constructor(private readonly machine = new MachineFonts()) {}

  font(face: Face): Font {
    const known = this.opened.get(faceKey(face));
    if (known) return known;
    const font = openSync(fontFile(face));
    if (!('layout' in font)) throw new Error(`${faceKey(face)} is a collection of fonts.`);
    this.opened.set(faceKey(face), font);
    return font;
  }

  has(text: string, face: Face): boolean {
    const font = this.font(face);
    return (
      (face.fallback === EMOJI || !AS_EMOJI.test(text)) &&
      codesOf(text).every((code) => font.hasGlyphForCodePoint(code))
    );
  }

  /** The face, or a fallback for it, that has this letter. A sign that scripts share stays in the font `before` it. */
  faceWith(letter: string, face: Face, before?: Face): Face | undefined {
    const shipped = [...FALLBACKS, ...(/\p{Emoji}/u.test(letter) ? [EMOJI] : [])];
    const faces = [face, ...shipped.map((fallback) => ({ ...face, fallback }))];
    const found = [...faces, ...(before && isFromMachine(before) ? [before] : [])].find((one) => this.has(letter, one));
    if (found) return found;
    const { font } = this.machine.find(codesOf(letter), face) ?? {};
    if (!font?.postscriptName) return undefined;
    const borrowed = { ...face, fallback: font.postscriptName };
    this.opened.set(faceKey(borrowed), font);
    return borrowed;
  }

  /** The file that this text is drawn from, and the font's name if the file has several. Undefined if it is not here. */
  source(text: string, face: Face): { file: string; name?: string } | undefined {
    if (!isFromMachine(face)) return { file: fontFile(face) };
    const found = this.machine.find(codesOf(text), face);
    if (!found || found.font.postscriptName !== face.fallback) return undefined;
    return { file: found.file, name: /\.ttc$/i.test(found.file) ? face.fallback : undefined };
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
