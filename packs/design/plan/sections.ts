import {
  LONGEST_SUBTITLE,
  LONGEST_TITLE,
  MOST_FIGURES,
  type ContentPage,
  type Item,
  type PlanPage,
} from '../model/plan';
import { figureOf } from './figures';
import { itemsOf, type Part } from './markdown';
import { sentencesOf, unquoted } from './wording';

interface Section {
  title: string;
  depth: number;
  parts: Part[];
  children: Section[];
}

/** What a slide holds at a comfortable size, in characters. */
const SLIDE_OF_PROSE = 480;

const lengthOf = (items: Item[]): number => items.reduce((sum, item) => sum + item.text.length + 30, 0);
const isAllText = ({ parts, children }: Section): boolean =>
  children.length === 0 && parts.length > 0 && parts.every((part) => part.type === 'item');

function textPage(title: string, items: Item[]): ContentPage {
  const start = items.findIndex((item) => item.kind === 'bullet');
  const end = items.findLastIndex((item) => item.kind === 'bullet') + 1;
  const listed = start < 0 ? [] : items.slice(start, end);
  const figures = listed.length > MOST_FIGURES ? [] : listed.flatMap((item) => figureOf(item) ?? []);
  // Small numbers are more often a list of things ("2 eggs", "1 kg flour") than results.
  const isTelling = figures.some(({ value }) => !/^\d\d?( \p{L}{1,2})?$/u.test(value));
  const after = items.slice(end);
  return isTelling && figures.length === listed.length && lengthOf(after) <= SLIDE_OF_PROSE
    ? { layout: 'figure', title, items: items.slice(0, start), figures, ...(after.length > 0 && { after }) }
    : { layout: 'bullets', title, items };
}

function quoteOf(text: string): { quote: string; attribution?: string } {
  const [, quote, attribution] =
    /^([^]*\S)(?:\n(?:—|–|--?) ?|(?<=["”.!?]) (?:—|–|--?) ?)([^\n]{1,120})$/.exec(text) ?? [];
  return { quote: unquoted(quote ?? text) || text, attribution };
}

/** Untitled prose for slides: a slide to a paragraph, under its first sentence, with a point for each of the others. */
function prosePages(items: Item[]): ContentPage[] {
  return items.flatMap(({ text }) => {
    const sentences = text.split('\n').flatMap(sentencesOf);
    const [first = ''] = sentences;
    const title = sentences.length > 1 && first.length <= 100 ? first.replace(/\.$/, '') : '';
    const pages: Item[][] = [];
    for (const sentence of sentences.slice(title ? 1 : 0)) {
      const item: Item = { kind: sentences.length > 2 ? 'bullet' : 'paragraph', level: 0, text: sentence };
      const page = pages.at(-1);
      if (page && lengthOf([...page, item]) <= SLIDE_OF_PROSE * 1.5) page.push(item);
      else pages.push([item]);
    }
    return pages.map((points): ContentPage => ({ layout: 'bullets', title, items: points }));
  });
}

/** A page for each table, quote and image, with a short text above or below it, and one for the text that is left. */
function ownPages({ title, parts }: Section, running: boolean): PlanPage[] {
  const pages: ContentPage[] = [];
  let items: Item[] = [];
  /** The table, quote or image that `items` follow. */
  let above: ContentPage | undefined;
  const putBelow = (): void => {
    const isShort = items.length > 0 && lengthOf(items) <= SLIDE_OF_PROSE;
    if (above && isShort && textPage('', items).layout !== 'figure') [above.after, items] = [items, []];
    above = undefined;
  };
  // In running text a heading is shown once; each slide needs its own.
  const nextTitle = (): string => (running && pages.length > 0 ? '' : title);
  const flush = (): void => {
    putBelow();
    const isProse = !running && title === '' && items.every((item) => item.kind === 'paragraph');
    if (items.length > 0) pages.push(...(isProse ? prosePages(items) : [textPage(nextTitle(), items)]));
    items = [];
  };
  for (const part of parts) {
    if (part.type === 'item') items.push(part.item);
    else if (part.type === 'break' || part.type === 'heading') flush();
    else {
      // Text between two of them goes with the second if it announces it, or if the first has its text above it too.
      if (above?.items.length === 0 && !items.at(-1)?.text.endsWith(':')) putBelow();
      const leadsIn = lengthOf(items) <= SLIDE_OF_PROSE * (part.type === 'image' ? 1 : 0.5);
      if (!leadsIn || textPage('', items).layout === 'figure') flush();
      const page = { title: nextTitle(), items };
      if (part.type === 'table') pages.push({ ...page, layout: 'table', header: part.header, rows: part.rows });
      else if (part.type === 'quote') pages.push({ ...page, layout: 'quote', ...quoteOf(part.text) });
      else pages.push({ ...page, layout: 'image', image: part.source, caption: part.caption || undefined });
      [above, items] = [pages.at(-1), []];
    }
  }
  flush();
  return pages;
}

/** The one short paragraph that a heading has to itself. */
export function subtitleOf(parts: Part[]): string | undefined {
  const [item] = itemsOf(parts);
  return parts.length === 1 && item?.kind === 'paragraph' && item.text.length <= LONGEST_SUBTITLE / 2
    ? item.text
    : undefined;
}

function sectionPages(section: Section, running: boolean): PlanPage[] {
  const { title, parts, children } = section;
  if (children.length === 0) {
    const pages = ownPages(section, running);
    return pages.length > 0 || title === '' ? pages : [{ layout: 'section', title }];
  }
  const lead = itemsOf(parts);
  if (title !== '' && lead.length === parts.length && children.every(isAllText)) {
    const sides = children.map((child) => ({ heading: child.title, items: itemsOf(child.parts) }));
    const [left, right] = sides;
    if (
      left &&
      right &&
      sides.length === 2 &&
      sides.every((side) => lengthOf(side.items) <= SLIDE_OF_PROSE) &&
      section.depth > 1
    ) {
      return [{ layout: 'two_column', title, items: lead, left, right }];
    }
    const inline = sides.flatMap(({ heading, items }): Item[] => [
      { kind: 'heading', level: 0, text: heading },
      ...items,
    ]);
    if (section.depth > 1 && (running || lengthOf([...lead, ...inline]) <= SLIDE_OF_PROSE * 1.4)) {
      return [{ layout: 'bullets', title, items: [...lead, ...inline] }];
    }
  }
  const subtitle = subtitleOf(parts);
  const isDivider = title !== '' && (parts.length === 0 || subtitle !== undefined);
  const own: PlanPage[] = isDivider ? [{ layout: 'section', title, subtitle }] : ownPages(section, running);
  return [...own, ...children.flatMap((child) => sectionPages(child, running))];
}

/** With `running`, the pages will be set one below the other, as in a document. */
export function pagesOf(parts: Part[], running: boolean): PlanPage[] {
  const root: Section = { title: '', depth: 0, parts: [], children: [] };
  const open = [root];
  for (const [index, part] of parts.entries()) {
    if (part.type !== 'heading') {
      const isIdle = part.type === 'break' && (parts[index + 1]?.type ?? 'heading') === 'heading';
      if (!isIdle) open.at(-1)?.parts.push(part);
      continue;
    }
    while ((open.at(-1)?.depth ?? 0) >= part.depth) open.pop();
    const section = { title: part.text.slice(0, LONGEST_TITLE), depth: part.depth, parts: [], children: [] };
    open.at(-1)?.children.push(section);
    open.push(section);
  }
  return sectionPages(root, running);
}
