import { MOST_PAGES } from '../limits';
import type { Box, Element } from '../model/canvas';
import { isCover, type ContentPage, type CoverPage, type PlanPage } from '../model/plan';
import { paginate, shape, shrunk, spaced, stack, type Block } from './blocks';
import { content } from './content';
import type { Leaf, Sheet } from './sheet';
import { heading, scaled } from './text';

/** Body text runs from 20 down to 13 points on a 13⅓ inch slide. What needs less goes on to another page. */
const SCALES = [1.12, 1, 0.9, 0.8, 0.72];
const CONTINUED_SCALE = 0.85;

/** The part of a brand-coloured page that the tiles leave free, and the tiles. */
export function decorated(sheet: Sheet, generous: boolean): { free: Box; tiles: Element[] } {
  const { width, height, margin } = sheet;
  if (sheet.isWide) {
    const across = generous && width / height >= 1.55 ? 2 : 1;
    const band = (height / 3) * across;
    return {
      free: { x: margin, y: margin, width: width - band - 2 * margin, height: height - 2 * margin },
      tiles: sheet.tiles({ x: width - band, y: 0, width: band, height }, across, 3),
    };
  }
  const across = generous ? 4 : 8;
  const band = width / across;
  return {
    free: { x: margin, y: margin, width: width - 2 * margin, height: height - band - 1.7 * margin },
    tiles: sheet.tiles({ x: 0, y: height - band, width, height: band }, across, 1),
  };
}

function titleSlide(sheet: Sheet, page: CoverPage): Leaf {
  const colors = sheet.palettes.brand;
  const { free, tiles } = decorated(sheet, true);
  const mark = sheet.brandMark(colors, 96 * sheet.unit, Math.min(free.width, 460 * sheet.unit));
  const above = mark.height > 0 ? mark.height + 40 * sheet.unit : 0;
  const setting = sheet.setting(colors, free.width);
  const words = shrunk((scale) => sheet.titleBlock(scaled(setting, scale), page, 104), free.height - above);
  const top = free.y + Math.max(above, (free.height + above / 2 - words.height) / 2);
  return {
    background: colors.background,
    elements: [...tiles, ...mark.draw(free.x, free.y), ...words.draw(free.x, top)],
  };
}

function sectionSlide(sheet: Sheet, page: CoverPage): Leaf {
  const colors = sheet.palettes.deep;
  const room = sheet.bottom - sheet.margin;
  const words = shrunk((scale) => {
    const setting = scaled(sheet.setting(colors), scale);
    return stack([sheet.accentBar(colors), spaced(40 * setting.unit, sheet.titleBlock(setting, page, 96))]);
  }, room);
  return {
    background: colors.background,
    elements: words.draw(sheet.margin, sheet.margin + (room - words.height) / 2),
    footer: { colors, brandColors: colors },
  };
}

/** A few points would leave most of a wide slide empty, so the title takes a third of it, in colour. */
function sideBySide(sheet: Sheet, page: ContentPage): Leaf | undefined {
  if (!sheet.isWide || page.layout !== 'bullets' || page.title === '') return undefined;
  const { unit, margin, height, palettes } = sheet;
  const panelWidth = sheet.width * 0.36;
  const room = sheet.bottom - margin * 1.2;
  const side = sheet.setting(palettes.brand, panelWidth - margin * 1.5);
  const title = [64, 56, 50]
    .map((size) => heading(side, page.title, size, { role: 'title' }))
    .find((block) => !block.broken && block.height < room * 0.55);
  const setting = sheet.contentSetting(
    sheet.setting(palettes.paper, sheet.width - panelWidth - 2 * margin),
    room,
    true,
  );
  const body = [1.25, 1.15, 1.05]
    .map((scale) => content(scaled(setting, scale), page))
    .find((block) => !block.broken && block.height <= room * 0.9);
  if (!title || !body) return undefined;
  const left = stack([sheet.accentBar(palettes.brand), spaced(32 * unit, title)]);
  return {
    background: palettes.paper.background,
    elements: [
      shape({ x: 0, y: 0, width: panelWidth, height }, palettes.brand.background),
      ...left.draw(margin, (height - left.height) / 2 - 20 * unit),
      ...body.draw(panelWidth + margin, (height - body.height) / 2),
    ],
    footer: { colors: palettes.paper, brandColors: palettes.brand },
  };
}

function contentSlides(sheet: Sheet, page: ContentPage): Leaf[] {
  const { unit, margin } = sheet;
  const colors = sheet.palettes.paper;
  const base = sheet.setting(colors);
  const headed = (title: string): { head: Block; top: number; room: number } => {
    const words = shrunk((scale) => heading(scaled(base, scale), title, 64, { role: 'title' }), 230 * unit);
    const head = stack(page.title === '' ? [] : [sheet.accentBar(colors), spaced(26 * unit, words)]);
    const top = margin * 0.85 + (head.height > 0 ? head.height + 52 * unit : 0);
    return { head, top, room: sheet.bottom - top };
  };
  const leaf = ({ head, top }: ReturnType<typeof headed>, body: Block, drop = 0): Leaf => ({
    background: colors.background,
    elements: [...head.draw(margin, margin * 0.85), ...body.draw(margin, top + drop)],
    footer: { colors, brandColors: colors },
  });

  const first = headed(page.title);
  const setting = sheet.contentSetting(base, first.room, true);
  const scales = sheet.isWide && page.layout === 'bullets' ? SCALES : [1.28, ...SCALES];
  const fitting = scales
    .map((scale) => content(scaled(setting, scale), page))
    .filter((one) => one.height <= first.room);
  const body = fitting.find((block) => !block.broken) ?? fitting.at(-1);
  if (body) {
    const standsAlone =
      page.title === '' || (page.layout !== 'bullets' && page.layout !== 'table' && page.items.length === 0);
    return [leaf(first, body, (first.room - body.height) * (standsAlone ? 0.42 : 0.12))];
  }
  const later = headed(`${page.title} (continued)`);
  const long = content({ ...scaled(setting, CONTINUED_SCALE), room: Math.min(first.room, later.room) }, page);
  const parts = paginate(long, (index) => (index === 0 ? first : later).room, MOST_PAGES);
  return parts.map((part, index) => leaf(index === 0 ? first : later, part));
}

/** A slide for a page of the plan, and more when its content needs them. */
export function slides(sheet: Sheet, page: PlanPage, part: number): Leaf[] {
  const leaves = (): Leaf[] => {
    if (isCover(page)) return [page.layout === 'title' ? titleSlide(sheet, page) : sectionSlide(sheet, page)];
    const short = sideBySide(sheet, page);
    return short ? [short] : contentSlides(sheet, page);
  };
  return leaves().map((leaf) => ({ ...leaf, elements: leaf.elements.map((element) => ({ ...element, part })) }));
}
