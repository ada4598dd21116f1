import type { FontRole, TextElement } from '../model/canvas';
import type { Block } from './blocks';
import type { Fonts } from './fonts';
import { measure, wrap, type Word, type Wrapped } from './lines';
import type { Palette } from './palette';
import { printable, spansOf } from './spans';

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

/** Measures text in one canvas's fonts. A text is set at several sizes before one fits, but is measured once. */
export class Typesetter {
  private readonly measured = new Map<string, Word[]>();

  constructor(
    readonly fonts: Fonts,
    readonly families: Record<FontRole, string>,
  ) {}

  words(source: string, { font = 'body', bold = false, italic = false, literal = false }: Partial<TextStyle>): Word[] {
    const key = `${font} ${bold} ${italic} ${literal} ${source}`;
    let words = this.measured.get(key);
    if (!words) {
      const parts = (literal ? [{ text: printable(source) }] : spansOf(source)).map((span) => ({
        text: span.text,
        face: {
          family: this.families[span.code ? 'code' : font],
          bold: bold || Boolean(span.bold),
          italic: italic || Boolean(span.italic),
        },
      }));
      this.measured.set(key, (words = measure(this.fonts, parts)));
    }
    return words;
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

export function text({ typesetter, colors, unit, width }: Setting, source: string, style: TextStyle): Block {
  const { color, font = 'body', align = 'left', role } = style;
  const size = style.size * unit;
  const lineHeight = size * (style.leading ?? 1.4);
  const indent = Math.min((style.marker?.indent ?? 0) * size, width * 0.6);
  const { lines, broken } = wrap(typesetter.fonts, typesetter.words(source, style), size, width - indent);

  const sign = style.marker && typesetter.words(style.marker.text, { bold: true, literal: true })[0]?.pieces[0];
  const signWidth = (sign?.width ?? 0) * size;
  const signLeft = Math.max(0, Math.min((style.marker?.left ?? 0) * size, indent - signWidth));
  const firstMarker = sign && {
    run: { ...sign, x: signLeft, width: signWidth },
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
          const left = indent + (width - indent - used) * { left: 0, center: 0.5, right: 1 }[align];
          const baseline = (index + 0.5) * lineHeight + HALF_CAPITAL * size;
          return { runs: runs.map((run) => ({ ...run, x: run.x + left })), end, baseline };
        });
        const look = { size, lineHeight, color, align, font, indent, marker, role };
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
