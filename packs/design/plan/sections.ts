import { LONGEST_FIGURE, LONGEST_SUBTITLE, LONGEST_TITLE, MOST_FIGURES, type Item, type PlanPage } from '../model/plan';
import { itemsOf, type Part } from './markdown';
import { sentencesOf, unquoted } from './wording';

interface Section {
  title: string;
  depth: number;
  parts: Part[];
  children: Section[];
}

const AMOUNT = String.raw`[+−~<>-]?[$€£¥₹]?\d[\d.,]*(?<![.,])(?:\s?(?:%|[€$£]|(?:million|billion|bn|ms|hours|days|weeks|min)\b)|[kKmMBx×h]\b|×|/\d+)?\+?`;
const AMOUNT_FIRST = new RegExp(String.raw`^(\*\*)?(${AMOUNT})(?:\*\*)?(?:\s?[:–—-])?\s(.+)$`, 'u');
const AMOUNT_LAST = new RegExp(String.raw`^(.+?):(?:\*\*)?\s(?:\*\*)?(${AMOUNT})(?:\*\*)?$`, 'u');
const YEAR = /^(19|20)\d\d$/;
const MONTH = /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|[ap]\.?m\b)/i;
const LONGEST_LABEL = 70;
/** What a slide holds at a comfortable size, in characters. */
const SLIDE_OF_PROSE = 480;

const lengthOf = (items: Item[]): number => items.reduce((sum, item) => sum + item.text.length + 30, 0);
const isAllText = ({ parts, children }: Section): boolean =>
  children.length === 0 && parts.length > 0 && parts.every((part) => part.type === 'item');

/** "42% fewer returns" or "Revenue: $1.2M". A year or a date is no figure. */
function figureOf({ kind, level, number, text }: Item): { value: string; label: string } | undefined {
  if (kind !== 'bullet' || level > 0 || number !== undefined || text.length > LONGEST_LABEL + LONGEST_FIGURE)
    return undefined;
  const [first, last] = [AMOUNT_FIRST.exec(text), AMOUNT_LAST.exec(text)];
  const [value, label] = last ? [last[2], last[1]] : [first?.[2], first?.[3]];
  if (!value || !label || value.length > LONGEST_FIGURE || YEAR.test(value)) return undefined;
  return /^\d\d?$/.test(value) && !last && MONTH.test(label) ? undefined : { value, label: label.replaceAll('**', '') };
}

function textPage(title: string, items: Item[]): PlanPage {
  const start = items.findIndex((item) => item.kind === 'bullet');
  const listed = start < 0 ? [] : items.slice(start);
  const figures = listed.flatMap((item) => figureOf(item) ?? []);
  // Bare small numbers are more often a list of things ("2 eggs") than results.
  const isTelling = figures.some(({ value }) => /\D|\d{3}/.test(value));
  return isTelling && figures.length === listed.length && figures.length <= MOST_FIGURES
    ? { layout: 'figure', title, items: items.slice(0, start), figures }
    : { layout: 'bullets', title, items };
}

function quoteOf(text: string): { quote: string; attribution?: string } {
  const [, quote, attribution] =
    /^([^]*\S)(?:\n(?:—|–|--?) ?|(?<=["”.!?]) (?:—|–|--?) ?)([^\n]{1,120})$/.exec(text) ?? [];
  return { quote: unquoted(quote ?? text) || text, attribution };
}

/** Untitled prose for slides: a slide to a paragraph, under its first sentence, with a point for each of the others. */
function prosePages(items: Item[]): PlanPage[] {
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
    return pages.map((points): PlanPage => ({ layout: 'bullets', title, items: points }));
  });
}

/** A page for each table, quote and image, with the text that leads up to it, and one for the text that is left. */
function ownPages({ title, parts }: Section, running: boolean): PlanPage[] {
  const pages: PlanPage[] = [];
  let items: Item[] = [];
  // In running text a heading is shown once; each slide needs its own.
  const nextTitle = (): string => (running && pages.length > 0 ? '' : title);
  const flush = (): void => {
    const isProse = !running && title === '' && items.every((item) => item.kind === 'paragraph');
    if (items.length > 0) pages.push(...(isProse ? prosePages(items) : [textPage(nextTitle(), items)]));
    items = [];
  };
  for (const part of parts) {
    if (part.type === 'item') items.push(part.item);
    else if (part.type === 'break' || part.type === 'heading') flush();
    else {
      const leadsIn = lengthOf(items) <= SLIDE_OF_PROSE * (part.type === 'image' ? 1 : 0.5);
      if (!leadsIn || textPage('', items).layout === 'figure') flush();
      const page = { title: nextTitle(), items };
      if (part.type === 'table') pages.push({ ...page, layout: 'table', header: part.header, rows: part.rows });
      else if (part.type === 'quote') pages.push({ ...page, layout: 'quote', ...quoteOf(part.text) });
      else pages.push({ ...page, layout: 'image', image: part.source, caption: part.caption || undefined });
      items = [];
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
