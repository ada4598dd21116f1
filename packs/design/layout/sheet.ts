import type { Box, Draft, Element, Page } from '../model/canvas';
import { textsOf, type CoverPage } from '../model/plan';
import { NOTHING, shape, shrunk, spaced, stack, type Block } from './blocks';
import { hint, type ContentSetting } from './content';
import { familiesOf } from './families';
import type { Fonts } from './fonts';
import { isDark, mix, palettesOf, type Palette, type Palettes } from './palette';
import { heading, scaled, text, Typesetter, type Setting } from './text';

/** A page before its number is known. */
export interface Leaf extends Page {
  footer?: { colors: Palette; brandColors: Palette };
}

/** The size, margins and brand that the pages of a canvas share, and what is drawn on many of them. */
export class Sheet {
  readonly width: number;
  readonly height: number;
  readonly isDocument: boolean;
  readonly isWide: boolean;
  readonly unit: number;
  readonly margin: number;
  /** Where content ends, above the footer. */
  readonly bottom: number;
  readonly palettes: Palettes;
  readonly typesetter: Typesetter;

  constructor(
    readonly draft: Draft,
    fonts: Fonts,
  ) {
    const { width, height, category } = draft.format;
    [this.width, this.height] = [width, height];
    this.isDocument = category === 'pdf';
    this.isWide = width / height >= 1.3;
    // A document is read from close by; a square or upright picture, on a phone.
    const mean = Math.sqrt(width * height) / 1440;
    const unit = mean * (this.isDocument ? 0.61 : this.isWide ? 1 : 1.2);
    this.unit = Math.min(unit, Math.min(width, height) / (this.isDocument ? 1400 : 900));
    this.margin = this.unit * (this.isDocument ? 180 : this.isWide ? 110 : 88);
    this.bottom = height - this.unit * (this.isDocument ? 200 : 140);
    this.palettes = palettesOf(draft.brand, this.isDocument);
    this.typesetter = new Typesetter(fonts, familiesOf(draft.brand), draft.plan.pages.flatMap(textsOf).join(' '));
  }

  setting(colors: Palette, width = this.width - 2 * this.margin): Setting {
    return { typesetter: this.typesetter, colors, unit: this.unit, width };
  }

  contentSetting(base: Setting, room: number, fills: boolean): ContentSetting {
    const { paper, brand } = this.palettes;
    const inverse = base.colors === paper ? brand : paper;
    return { ...base, inverse, pictures: new Map(this.draft.pictures), room, fills };
  }

  accentBar(colors: Palette, unit = this.unit): Block {
    const size = { width: 88 * unit, height: 9 * unit };
    return { height: size.height, keepWithNext: true, draw: (x, y) => [shape({ x, y, ...size }, colors.accent)] };
  }

  titleBlock(setting: Setting, page: Pick<CoverPage, 'title' | 'subtitle' | 'hint'>, size: number): Block {
    const { unit, colors } = setting;
    return stack([
      heading(setting, page.title, size, { leading: 1.1, role: 'title' }),
      spaced(size * 0.3 * unit, text(setting, page.subtitle ?? '', { size: 42, color: colors.muted, leading: 1.35 })),
      hint(setting, page.hint),
    ]);
  }

  /** The logo, on a plate where it would not show otherwise; without one, the company's name. */
  brandMark(colors: Palette, tallest: number, widest: number): Block {
    const { logo, company } = this.draft.brand;
    if (!logo) {
      if (!company) return NOTHING;
      const setting = { ...this.setting(colors, widest), unit: Math.min(tallest / 44, this.unit * 1.3) };
      const style = { size: 26, color: colors.strong, font: 'heading', bold: true, literal: true } as const;
      return shrunk((scale) => text(scaled(setting, scale), company, style), tallest);
    }
    // A logo is drawn for its site's own background, and often holds the very colour of ours.
    const onPaper = colors === this.palettes.paper;
    const shows = logo.pale ? isDark(colors.background) : onPaper && colors.background === this.siteBackground();
    const padding = shows || (onPaper && !logo.pale && !isDark(colors.background)) ? 0 : tallest * 0.2;
    const scale = Math.min((tallest - 2 * padding) / logo.height, (widest - 2 * padding) / logo.width);
    const [width, height] = [logo.width * scale, logo.height * scale];
    const plate = { width: width + 2 * padding, height: height + 2 * padding };
    const fill = logo.pale ? this.palettes.deep.background : '#ffffff';
    return {
      height: plate.height,
      draw: (x, y) => [
        ...(padding > 0 ? [shape({ x, y, ...plate }, fill, padding * 0.8)] : []),
        { type: 'image', file: logo.file, alt: company ?? 'Logo', x: x + padding, y: y + padding, width, height },
      ],
    };
  }

  /** Squares and circles in the brand's colours, filling a box with `across` by `down` tiles. */
  tiles(box: Box, across: number, down: number): Element[] {
    const { brand, deep } = this.palettes;
    const light = mix(brand.background, '#ffffff', 0.82);
    const middle = mix(brand.background, '#ffffff', 0.22);
    const pairs = [
      [deep.background, brand.accent],
      [middle, undefined],
      [brand.panel, light],
      [brand.accent, deep.background],
      [light, brand.background],
      [deep.background, middle],
      [brand.accent, undefined],
      [brand.panel, light],
    ] as const;
    const [width, height] = [box.width / across, box.height / down];
    return Array.from({ length: across * down }).flatMap((_, index) => {
      const [ground, figure] = pairs[index % pairs.length] ?? pairs[0];
      const [x, y] = [box.x + (index % across) * width, box.y + Math.floor(index / across) * height];
      const side = Math.min(width, height) * (index % 3 === 0 ? 0.5 : 1);
      const circle = { x: x + (width - side) / 2, y: y + (height - side) / 2, width: side, height: side };
      return [shape({ x, y, width, height }, ground), ...(figure ? [shape(circle, figure, side / 2)] : [])];
    });
  }

  numbered({ footer, ...page }: Leaf, number: number, count: number): Page {
    if (!footer) return page;
    const { unit, margin } = this;
    const middle = this.height - (this.isDocument ? 115 : 72) * unit;
    const mark = this.brandMark(
      footer.brandColors,
      (footer.brandColors === footer.colors ? 46 : 58) * unit,
      300 * unit,
    );
    const label = text(this.setting(footer.colors, 160 * unit), count > 1 ? String(number) : '', {
      size: this.isDocument ? 28 : 24,
      color: footer.colors.muted,
      align: 'right',
    });
    const elements = [
      ...page.elements,
      ...mark.draw(margin, middle - mark.height / 2),
      ...label.draw(this.width - margin - 160 * unit, middle - label.height / 2),
    ];
    return { ...page, elements };
  }

  private siteBackground(): string | undefined {
    return this.draft.brand.colors.find(({ label }) => label === 'background')?.color;
  }
}
