import type { Box, Element, Picture } from '../model/canvas';
import type { ContentPage, Item } from '../model/plan';
import { NOTHING, panels, shape, shrunk, spaced, stack, type Block, type PanelStyle } from './blocks';
import { widthOnOneLine } from './lines';
import type { Palette } from './palette';
import { table } from './table';
import { heading, scaled, text, type Setting } from './text';

export interface ContentSetting extends Setting {
  /** For a table's header. */
  inverse: Palette;
  pictures: ReadonlyMap<string, Picture>;
  /** The most that a page offers. Nothing that cannot be split may be taller. */
  room: number;
  /** Content has the page to itself, so cards and pictures grow into it. */
  fills: boolean;
}

type PageOf<Layout> = Extract<ContentPage, { layout: Layout }>;

const BODY = 36;
const GUTTER = 32;

/** `count` cards across the width, and the setting inside one. */
function cards(setting: ContentSetting, count: number, padding: number): { inner: ContentSetting; style: PanelStyle } {
  const { unit, colors } = setting;
  const width = (setting.width - (count - 1) * GUTTER * unit) / count;
  const ground = (box: Box): Element[] => [shape(box, colors.panel, 14 * unit)];
  return {
    inner: { ...setting, width: width - 2 * padding * unit },
    style: { width, gutter: GUTTER * unit, padding: padding * unit, ground },
  };
}

function item(setting: ContentSetting, { kind, text: source, level, number }: Item, digits: number): Block {
  const { unit, colors } = setting;
  switch (kind) {
    case 'heading':
      return spaced(40 * unit, heading(setting, source, 38, { color: colors.strong, role: 'item' }));
    case 'paragraph':
      return spaced(24 * unit, text(setting, source, { size: BODY, color: colors.ink, leading: 1.45, role: 'item' }));
    case 'code': {
      const { inner, style } = cards(setting, 1, 28);
      const code = text(inner, source, { size: 28, color: colors.ink, font: 'code', literal: true });
      return spaced(28 * unit, panels([code], style));
    }
    case 'bullet': {
      const left = level * 1.6;
      const [typed = '', box] = (number === undefined && /^\[([ x])\] (?=\S)/i.exec(source)) || [];
      const bullet = box ? (box === ' ' ? '☐' : '☑') : level > 0 ? '–' : '•';
      const sign = number === undefined ? bullet : `${number}.`;
      const marker = {
        text: sign,
        number,
        left,
        indent: left + (number === undefined ? (box ? 1.3 : 1.05) : 0.85 + 0.65 * digits),
      };
      const size = level > 0 ? 32 : BODY;
      const gap = (level > 0 ? 10 : setting.fills ? 26 : 14) * unit;
      return spaced(
        gap,
        text(setting, source.slice(typed.length), { size, color: colors.ink, leading: 1.35, marker, role: 'item' }),
      );
    }
  }
}

function items(setting: ContentSetting, all: Item[]): Block {
  const digits = all.reduce((most, { number = 0 }) => Math.max(most, String(number).length), 1);
  return stack(all.map((one) => item(setting, one, digits)));
}

export function hint(setting: Setting, source: string | undefined): Block {
  if (!source) return NOTHING;
  const { unit, colors, width } = setting;
  const padding = 24 * unit;
  const words = text({ ...setting, width: width - 2 * padding }, `**Hint:** ${source}`, {
    size: 27,
    color: colors.muted,
    italic: true,
  });
  const ground = (box: Box): Element[] => [shape(box, colors.panel), shape({ ...box, width: 6 * unit }, colors.accent)];
  return spaced(40 * unit, panels([words], { width, gutter: 0, padding, ground }));
}

function columns(setting: ContentSetting, { left, right }: PageOf<'two_column'>, spare: number): Block {
  const across = setting.width / setting.unit > 1100 ? 2 : 1;
  const { inner, style } = cards(setting, across, 44);
  const sides = [left, right].map((side) =>
    stack([heading(inner, side.heading, 40, { color: setting.colors.strong }), items(scaled(inner, 0.92), side.items)]),
  );
  if (across === 2) return panels(sides, { ...style, leastHeight: setting.fills ? spare * 0.7 : 0 });
  return stack(sides.map((side) => spaced(GUTTER * setting.unit, panels([side], style))));
}

function figures(setting: ContentSetting, page: PageOf<'figure'>, spare: number): Block {
  const { unit, colors, typesetter } = setting;
  const fitting = Math.max(1, Math.min(4, Math.floor(setting.width / unit / 370)));
  // Three cards in two columns would leave a hole.
  const most = fitting === 2 && page.figures.length === 3 ? 1 : fitting;
  const rowCount = Math.ceil(page.figures.length / most);
  const across = Math.ceil(page.figures.length / rowCount);
  const { inner, style } = cards(setting, across, 40);
  const ems = page.figures.map(
    ({ value }) => widthOnOneLine(typesetter.words(value, { font: 'heading', bold: true })) + 0.4,
  );
  const size = Math.min(
    page.figures.length === 1 ? 180 : setting.fills ? 112 : 84,
    inner.width / unit / Math.max(...ems),
  );
  const all = page.figures.map(({ value, label }) =>
    stack([
      heading(inner, value, size, { color: colors.strong }),
      spaced(12 * unit, text(inner, label, { size: 31, color: colors.ink, leading: 1.3 })),
    ]),
  );
  const leastHeight = setting.fills ? Math.min((spare * 0.8) / rowCount, 420 * unit) : 0;
  return stack(
    Array.from({ length: rowCount }, (_, row) =>
      spaced(
        GUTTER * unit,
        panels(all.slice(row * across, (row + 1) * across), { ...style, leastHeight, centered: true }),
      ),
    ),
  );
}

function quote(setting: ContentSetting, page: PageOf<'quote'>): Block {
  const { unit, colors, width, fills } = setting;
  const padding = (fills ? 64 : 40) * unit;
  const inner = { ...setting, width: width - 2 * padding };
  const size = !fills ? 42 : page.quote.length > 240 ? 44 : 60;
  const words = stack([
    text(inner, `“${page.quote}”`, { size, color: colors.strong, font: 'heading', italic: true, leading: 1.3 }),
    spaced(
      size * 0.55 * unit,
      text(inner, page.attribution ? `— ${page.attribution}` : '', { size: 31, color: colors.muted }),
    ),
  ]);
  const ground = (box: Box): Element[] => [
    shape(box, colors.panel),
    shape({ ...box, width: 10 * unit }, colors.accent),
  ];
  return panels([words], { width, gutter: 0, padding, ground });
}

/** The whole picture, never cropped, with its caption. */
function image(setting: ContentSetting, page: PageOf<'image'>, room: number): Block {
  const { unit, colors } = setting;
  const picture = setting.pictures.get(page.image);
  if (!picture) return NOTHING;
  const style = { size: 26, color: colors.muted, align: 'center' } as const;
  const caption = shrunk((scale) => text(scaled(setting, scale), page.caption ?? '', style), room * 0.3);
  const below = caption.height > 0 ? caption.height + 18 * unit : 0;
  // A small picture turns to mush when it is enlarged much.
  const largest = Math.max(2 * unit, 1);
  const scale = Math.min(setting.width / picture.width, (room * 0.999 - below) / picture.height, largest);
  const [width, height] = [picture.width * scale, picture.height * scale];
  return {
    height: height + below,
    draw: (x, y) => [
      {
        type: 'image',
        file: picture.file,
        alt: page.caption ?? page.title,
        x: x + (setting.width - width) / 2,
        y,
        width,
        height,
      },
      ...caption.draw(x, y + height + 18 * unit),
    ],
  };
}

/** Text on the left and the picture on the right, where both fit. */
function imageBesideText(setting: ContentSetting, page: PageOf<'image'>, room: number): Block | undefined {
  const words = items({ ...setting, width: setting.width * 0.42 }, page.items);
  if (words.height === 0 || words.height > room) return undefined;
  const picture = image({ ...setting, width: setting.width * 0.54 }, page, room);
  const height = Math.max(words.height, picture.height);
  return {
    height,
    broken: words.broken,
    draw: (x, y) => [
      ...words.draw(x, y + (height - words.height) / 2),
      ...picture.draw(x + setting.width * 0.46, y + (height - picture.height) / 2),
    ],
  };
}

/** Everything on a page below its title. */
export function content(setting: ContentSetting, page: ContentPage): Block {
  const { unit, room, fills } = setting;
  const lead = items(setting, page.items);
  const note = stack([spaced(36 * unit, items(setting, page.after ?? [])), hint(setting, page.hint)]);
  const taken = (block: Block): number => (block.height > 0 ? block.height + 40 * unit : 0);
  const spare = Math.max(room - taken(lead) - taken(note), room * 0.45);
  const around = (main: Block): Block => stack([lead, spaced(36 * unit, main), note]);
  switch (page.layout) {
    case 'bullets':
      return around(NOTHING);
    case 'two_column':
      return around(columns(setting, page, spare));
    case 'figure':
      return around(figures(setting, page, spare));
    case 'quote':
      return around(quote(setting, page));
    case 'table':
      return around(table(setting, setting.inverse, [page.header, ...page.rows]));
    case 'image': {
      const isWide = fills && setting.width > room * 1.6;
      const beside = isWide ? imageBesideText(setting, page, Math.max(room - taken(note), room * 0.45)) : undefined;
      return beside ? stack([beside, note]) : around(image(setting, page, fills ? spare : room * 0.42));
    }
  }
}
