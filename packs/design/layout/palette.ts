import { formatHex, interpolate, wcagContrast } from 'culori';
import type { Brand } from '../model/canvas';

/** WCAG's level AA for text of any size. */
const READABLE = 4.5;
const WHITE = '#ffffff';
const BLACK = '#000000';
const HOUSE = { primary: '#1f3a8a', accent: '#f5a524', text: '#171c2b' };

/** The colours for one background. `ink`, `muted` and `strong` are readable on it and on its `panel`. */
export interface Palette {
  background: string;
  panel: string;
  rule: string;
  ink: string;
  muted: string;
  strong: string;
  /** For shapes only. */
  accent: string;
}

export interface Palettes {
  paper: Palette;
  brand: Palette;
  deep: Palette;
}

export function mix(from: string, to: string, share: number): string {
  return formatHex(interpolate([from, to])(share));
}

export function isDark(color: string): boolean {
  return wcagContrast(color, WHITE) >= wcagContrast(color, BLACK);
}

/** The colour, moved towards black or white just until it can be read on every ground. */
function readable(color: string, grounds: [string, ...string[]]): string {
  const pole = isDark(grounds[0]) ? WHITE : BLACK;
  for (let share = 0; share < 1; share += 0.04) {
    const candidate = mix(color, pole, share);
    if (grounds.every((ground) => wcagContrast(candidate, ground) >= READABLE)) return candidate;
  }
  return pole;
}

function paletteOn(background: string, wanted: { ink: string; strong: string; accents: string[] }): Palette {
  const dark = isDark(background);
  const tinted = dark ? mix(background, WHITE, 0.1) : mix(background, wanted.strong, 0.07);
  // On a middle tone no text has contrast to spare, so the panel must move away from the text's colour.
  const hasRoom = wcagContrast(tinted, dark ? WHITE : BLACK) >= 6;
  const panel = hasRoom ? tinted : mix(background, dark ? BLACK : WHITE, 0.18);
  const grounds: [string, string] = [background, panel];
  const ink = readable(wanted.ink, grounds);
  return {
    background,
    panel,
    rule: mix(background, ink, 0.16),
    ink,
    muted: readable(mix(ink, background, dark ? 0.18 : 0.3), grounds),
    strong: readable(wanted.strong, grounds),
    accent: wanted.accents.find((accent) => wcagContrast(accent, background) >= 1.5) ?? ink,
  };
}

/** With `forPrint` the paper is white, whatever the brand's site has. */
export function palettesOf({ colors }: Brand, forPrint: boolean): Palettes {
  const labelled = (...labels: string[]): string[] =>
    labels.flatMap((label) => colors.filter((entry) => entry.label === label).map((entry) => entry.color));
  const [primary = HOUSE.primary] = labelled('primary', 'text');
  const own = colors.length > 0 ? labelled('accent', 'secondary') : [HOUSE.accent];
  const accents = [...own, mix(primary, WHITE, 0.5), primary];
  const [paper = WHITE] = forPrint ? [] : labelled('background');
  const plainInk = (ground: string): string => (isDark(ground) ? WHITE : HOUSE.text);
  const ink = labelled('text').find((text) => wcagContrast(text, paper) >= READABLE) ?? plainInk(paper);
  const filled = (ground: string): Palette =>
    paletteOn(ground, { ink: plainInk(ground), strong: plainInk(ground), accents });
  return {
    paper: paletteOn(paper, { ink, strong: primary, accents: [...own, primary] }),
    brand: filled(primary),
    deep: filled(mix(primary, '#0b0e14', isDark(primary) ? 0.55 : 0.95)),
  };
}
