import type { Face, FontRole, TextElement } from '../model/canvas';
import type { Block } from './blocks';
import { isRtl } from './direction';
import type { Fonts } from './fonts';
import { measure, wrap, type Word, type Wrapped } from './lines';
import type { Palette } from './palette';
import { printable, spansOf, type Span } from './spans';

export interface TextStyle {
  /** In units. */
  size: number;
  color: string;
  font?: FontRole;
  bold?: boolean;
  italic?: boolean;
  /** The line's height, in ems. */
  leading?: number;
  align?: TextElement['align'];
  /** The text is not Markdown. */
  literal?: boolean;
  /** `left` and `indent` are in ems. */
  marker?: { text: string; left: number; indent: number; number?: number };
  role?: TextElement['role'];
}

const LANGUAGES = [
  ['ja', /[\p{sc=Hiragana}\p{sc=Katakana}]/u],
  ['ko', /\p{sc=Hangul}/u],
  ['zh', /\p{sc=Han}/u],
] as const;

/** Measures text in one canvas's fonts. A text is set at several sizes before one fits, but is measured once. */
export class Typesetter {
  readonly rtl: boolean;
  private readonly language: Face['language'];
  private readonly measured = new Map<string, { words: Word[]; rtl: boolean }>();

  /** `wording` is all that the canvas says. */
  constructor(
    readonly fonts: Fonts,
    readonly families: Record<FontRole, string>,
    wording: string,
  ) {
    this.rtl = isRtl(wording);
    this.language = LANGUAGES.find(([, letters]) => letters.test(wording))?.[0];
  }

  words(source: string, style: Partial<TextStyle>): Word[] {
    return this.paragraph(source, style).words;
  }

  paragraph(source: string, style: Partial<TextStyle>): { words: Word[]; rtl: boolean } {
    const { font = 'body', bold = false, italic = false, literal = false } = style;
    const key = `${font} ${bold} ${italic} ${literal} ${source}`;
    let paragraph = this.measured.get(key);
    if (!paragraph) {
      const spans: Span[] = literal ? [{ text: printable(source) }] : spansOf(source);
      const parts = spans.map(({ code, bold: strong = false, italic: slanted = false, ...span }) => {
        const family = this.families[code ? 'code' : font];
        return { ...span, face: { family, bold: bold || strong, italic: italic || slanted, language: this.language } };
      });
      const rtl = font !== 'code' && isRtl(spans.map((span) => span.text).join(''), this.rtl);
      this.measured.set(key, (paragraph = { words: measure(this.fonts, parts, rtl), rtl }));
    }
    return paragraph;
  }
}

/** Where content is set. */
export interface Setting {
  typesetter: Typesetter;
  colors: Palette;
  /** Pixels to a unit. Body text is 36 units, which is 36 pixels on a 1920×1080 slide. */
  unit: number;
  width: number;
}

export function scaled<Scaled extends Setting>(setting: Scaled, scale: number): Scaled {
  return { ...setting, unit: setting.unit * scale };
}

/** A capital letter is about 0.7 em tall, so this baseline centres it in its line. */
const HALF_CAPITAL = 0.35;
/** Arabic and the scripts of South Asia reach further above and below the line than Latin does. */
const TALL_LETTER = /[\u0600-\u109f\u1780-\u17ff]/;
const OPPOSITE = { left: 'right', center: 'center', right: 'left' } as const;

export function text({ typesetter, colors, unit, width }: Setting, source: string, style: TextStyle): Block {
  const { color, font = 'body', role } = style;
  const { words, rtl } = typesetter.paragraph(source, style);
  const fromRight = rtl || (typesetter.rtl && font !== 'code');
  const align = fromRight ? OPPOSITE[style.align ?? 'left'] : (style.align ?? 'left');
  const size = style.size * unit;
  const lineHeight = size * Math.max(style.leading ?? 1.4, TALL_LETTER.test(source) ? 1.4 : 0);
  const indent = Math.min((style.marker?.indent ?? 0) * size, width * 0.6);
  const { lines, broken } = wrap(typesetter.fonts, words, size, width - indent);

  const signText = fromRight ? style.marker?.text.replace(/(\d+)\./, '.$1') : style.marker?.text;
  const sign = signText ? typesetter.words(signText, { bold: true, literal: true })[0]?.pieces[0] : undefined;
  const signWidth = (sign?.width ?? 0) * size;
  const signLeft = Math.max(0, Math.min((style.marker?.left ?? 0) * size, indent - signWidth));
  const firstMarker = sign && {
    run: { ...sign, x: fromRight ? width - signLeft - signWidth : signLeft, width: signWidth },
    color: colors.strong,
    number: style.marker?.number,
  };

  const block = (shown: Wrapped['lines'], marker: TextElement['marker']): Block => {
    const height = shown.length * lineHeight;
    return {
      height,
      broken,
      draw(x, y) {
        const placed = shown.map(({ runs, end, width: used }, index) => {
          const left = (fromRight ? 0 : indent) + (width - indent - used) * { left: 0, center: 0.5, right: 1 }[align];
          const baseline = (index + 0.5) * lineHeight + HALF_CAPITAL * size;
          return { runs: runs.map((run) => ({ ...run, x: run.x + left })), end, baseline };
        });
        const look = { size, lineHeight, color, align, font, indent, marker, role, ...(rtl && { rtl }) };
        return height > 0 ? [{ type: 'text', x, y, width, height, lines: placed, ...look }] : [];
      },
      split(room, force) {
        // A single line is not left alone at the foot or the head of a page.
        const least = force ? 1 : 2;
        const count = Math.min(Math.floor(room / lineHeight), shown.length - least);
        if (count < least) return undefined;
        return [block(shown.slice(0, count), marker), block(shown.slice(count), undefined)];
      },
    };
  };
  return block(lines, firstMarker);
}

export function heading(setting: Setting, source: string, size: number, style: Partial<TextStyle> = {}): Block {
  const look: TextStyle = { size, color: setting.colors.ink, font: 'heading', bold: true, leading: 1.16, ...style };
  return { ...text(setting, source, look), keepWithNext: true };
}
