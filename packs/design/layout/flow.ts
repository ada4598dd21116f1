import { MOST_PAGES } from '../limits';
import { isCover, type PlanPage } from '../model/plan';
import { paginate, redrawn, shape, shrunk, spaced, stack, type Block } from './blocks';
import { content, type ContentSetting } from './content';
import type { Leaf, Sheet } from './sheet';
import { decorated, slides } from './slides';
import { heading, scaled } from './text';

const fromPart = (part: number, block: Block): Block => redrawn(block, (element) => ({ ...element, part }));

/** The plan's pages from `first` to before `end`, one below the other. The one at `leading` gives the page its title. */
function running(sheet: Sheet, setting: ContentSetting, first: number, end?: number, leading?: number): Block {
  const { unit, colors } = setting;
  const section = (page: PlanPage, leads: boolean): Block => {
    if (isCover(page)) return { ...sheet.titleBlock(setting, page, leads ? 92 : 68), keepWithNext: true };
    const title = leads
      ? heading(setting, page.title, 76, { role: 'title' })
      : heading(setting, page.title, 52, { color: colors.strong });
    return stack([title, spaced((leads ? 36 : 24) * unit, content(setting, page))]);
  };
  return stack(
    sheet.draft.plan.pages.slice(first, end).map((page, index) => {
      const gap = (page.title === '' ? 36 : sheet.isDocument ? 72 : 52) * unit;
      return spaced(gap, fromPart(first + index, section(page, first + index === leading)));
    }),
  );
}

/** Sections run on from page to page, under a masthead on a document and after a title slide on anything else. */
export function flowing(sheet: Sheet, scale: number): Leaf[] {
  const { unit, margin, width, palettes } = sheet;
  const { paper, brand } = palettes;
  const opening = sheet.draft.plan.pages[0];
  const cover = opening?.layout === 'title' ? opening : undefined;
  const room = sheet.bottom - margin;
  const body = running(sheet, sheet.contentSetting(scaled(sheet.setting(paper), scale), room, false), cover ? 1 : 0);
  const leaf = (block: Block, top = margin): Leaf => ({
    background: paper.background,
    elements: block.draw(margin, top),
    footer: { colors: paper, brandColors: paper },
  });
  if (!cover || !sheet.isDocument) {
    const pages = body.height > 0 || !cover ? paginate(body, () => room, MOST_PAGES) : [];
    return [...(cover ? slides(sheet, cover, 0) : []), ...pages.map((block) => leaf(block))];
  }

  const setting = sheet.setting(brand);
  const words = shrunk((size) => sheet.titleBlock(scaled(setting, size), cover, 96), room * 0.35);
  const head = fromPart(0, stack([sheet.brandMark(brand, 110 * unit, 560 * unit), spaced(64 * unit, words)]));
  const band = head.height + margin * 1.3;
  const top = band + 100 * unit;
  const masthead = [
    shape({ x: 0, y: 0, width, height: band }, brand.background),
    shape({ x: 0, y: band, width, height: 14 * unit }, brand.accent),
    ...head.draw(margin, margin * 0.7),
  ];
  return paginate(body, (index) => (index === 0 ? sheet.bottom - top : room), MOST_PAGES).map((block, index) => {
    if (index > 0) return leaf(block);
    return { background: paper.background, elements: [...masthead, ...block.draw(margin, top)] };
  });
}

/** A slide for each page of the plan, but the shortest neighbours share one until there are `count`, if they fit. */
export function paired(sheet: Sheet, count: number, leastScale: number): Leaf[] | undefined {
  const { margin, palettes, draft } = sheet;
  const { paper } = palettes;
  const room = sheet.bottom - margin;
  const set = (first: number, end: number, scale: number): Block =>
    running(sheet, sheet.contentSetting(scaled(sheet.setting(paper), scale), room, false), first, end);
  const groups = draft.plan.pages.map((page, first) => {
    const height = page.layout === 'title' ? Infinity : set(first, first + 1, leastScale).height + 52 * sheet.unit;
    return { first, end: first + 1, height, leaves: slides(sheet, page, first) };
  });
  while (groups.reduce((sum, { leaves }) => sum + leaves.length, 0) > count) {
    const heights = groups.map(({ height }, index) => height + (groups[index + 1]?.height ?? Infinity));
    const [index, height] = [heights.indexOf(Math.min(...heights)), Math.min(...heights)];
    const [first = 0, end = 0] = [groups[index]?.first, groups[index + 1]?.end];
    if (height > room) return undefined;
    const elements = shrunk((scale) => set(first, end, scale), room).draw(margin, margin);
    const leaf = { background: paper.background, elements, footer: { colors: paper, brandColors: paper } };
    groups.splice(index, 2, { first, end, height, leaves: [leaf] });
  }
  return groups.flatMap(({ leaves }) => leaves);
}

/** The whole plan on one page in the brand's colour, as large as it fits; undefined if that is below `leastScale`. */
export function poster(sheet: Sheet, leastScale: number): Leaf | undefined {
  const { unit } = sheet;
  const colors = sheet.palettes.brand;
  const { free, tiles } = decorated(sheet, false);
  const mark = sheet.brandMark(colors, 84 * unit, Math.min(free.width, 420 * unit));
  const above = mark.height > 0 ? mark.height + 36 * unit : 0;
  const room = free.height - above;
  const setting = sheet.contentSetting(sheet.setting(colors, free.width), room, false);
  // On a banner the unit follows the short side, which leaves the words far more room than they would take.
  const largest = Math.max(1.35, Math.min(3, free.width / unit / 1100));
  for (let scale = largest; scale >= leastScale; scale *= 0.95) {
    const words = running(sheet, scaled(setting, scale), 0, undefined, 0);
    if (words.height > room * (scale > 1 ? 0.9 : 1) || (words.broken && scale * 0.95 >= leastScale)) continue;
    const top = free.y + above + (room - words.height) / 2;
    return {
      background: colors.background,
      elements: [...tiles, ...mark.draw(free.x, free.y), ...words.draw(free.x, top)],
    };
  }
  return undefined;
}
