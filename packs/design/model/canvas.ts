import type { Plan } from './plan';

/** In pixels, from the page's top left corner. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Face {
  /** A family that ships with Taskyard. */
  family: string;
  bold: boolean;
  italic: boolean;
  /** The font that draws what the family lacks: a shipped one by its family, or a machine's by its PostScript name. */
  fallback?: string;
  /** Japanese, Korean and Chinese write many of the same characters in different ways. */
  language?: 'ja' | 'ko' | 'zh';
}

/** In ems. */
export interface ShapedWord {
  width: number;
  glyphs: { id: number; x: number; y: number }[];
}

/** Shaped texts and the SVG paths of their glyphs, by font. Lengths are in the font's units, with y upwards. */
export interface KeptGlyphs {
  texts: Record<string, Pick<ShapedWord, 'glyphs'> & { unitsPerEm: number }>;
  outlines: Record<string, string>;
}

export interface Run {
  text: string;
  /** From the left edge of its element. */
  x: number;
  width: number;
  face: Face;
  /** No font has these characters. Each takes one em and is drawn as a box. */
  missing?: boolean;
  /** Its level in the Unicode bidirectional algorithm, where that is not 0. An odd level runs from right to left. */
  level?: number;
  struck?: boolean;
  link?: string;
}

export interface Line {
  /** In the order of reading. */
  runs: Run[];
  /** From the top of its element. */
  baseline: number;
  /** What stood between this line and the next before wrapping. */
  end: '' | ' ' | '\n';
}

export type FontRole = 'heading' | 'body' | 'code';

/** One paragraph, already broken into lines. */
export interface TextElement extends Box {
  type: 'text';
  lines: Line[];
  size: number;
  lineHeight: number;
  color: string;
  align: 'left' | 'center' | 'right';
  rtl?: boolean;
  font: FontRole;
  /** The room that the lines leave for the marker. */
  indent: number;
  marker?: { run: Run; color: string; number?: number };
  role?: 'title' | 'item';
}

export interface ShapeElement extends Box {
  type: 'shape';
  fill: string;
  /** Half the shorter side makes a circle or a pill. */
  radius: number;
}

export interface ImageElement extends Box {
  type: 'image';
  file: string;
  alt: string;
}

export interface TableElement extends Box {
  type: 'table';
  columns: number[];
  /** The first column is on the right. */
  rtl?: boolean;
  padding: number;
  rows: { height: number; fill: string; cells: (TextElement | null)[] }[];
}

export type Element = (TextElement | ShapeElement | ImageElement | TableElement) & {
  /** The index of the plan's page that it comes from. */
  part?: number;
};

export interface Page {
  background: string;
  elements: Element[];
}

/** A PNG or JPEG that Taskyard encoded itself. */
export interface Picture {
  /** A digest of the bytes, with the extension. */
  file: string;
  width: number;
  height: number;
  /** Pale on a transparent ground, so it needs something dark behind it. */
  pale: boolean;
}

/** What a canvas takes from a brand kit. It is a copy, so the canvas outlives the kit. */
export interface Brand {
  company?: string;
  colors: { color: string; label: string }[];
  fonts: { family: string; label: string }[];
  logo?: Picture;
}

export interface Format {
  category: string;
  width: number;
  height: number;
}

/** Everything that the layout is made from. */
export interface Draft {
  plan: Plan;
  format: Format;
  brand: Brand;
  /** By the names that the plan uses. */
  pictures: [name: string, picture: Picture][];
  /** The most pages that the author wants. */
  pageLimit?: number;
}

export interface CanvasDocument extends Draft {
  pages: Page[];
  missingCharacters: string[];
  /** What comes from the fonts of the machine that laid it out, which the one that exports it may not have. */
  kept?: KeptGlyphs;
}

/** A social post is one picture, unless its author asks for more. */
export function pagesWanted(category: string, pageLimit: number | undefined): number | undefined {
  return pageLimit ?? (category === 'social' ? 1 : undefined);
}

export function picturesOf({ brand, pictures }: Draft): Picture[] {
  return [...(brand.logo ? [brand.logo] : []), ...pictures.map(([, picture]) => picture)];
}

export function textElements({ elements }: Page): TextElement[] {
  return elements.flatMap((element) => {
    if (element.type === 'table') return element.rows.flatMap((row) => row.cells.filter((cell) => cell !== null));
    return element.type === 'text' ? [element] : [];
  });
}

export function textOf({ lines }: TextElement): string {
  return lines.map(({ runs, end }) => runs.map((run) => run.text).join('') + end).join('');
}
