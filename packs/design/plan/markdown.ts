import MarkdownIt from 'markdown-it';
import { LONGEST_TITLE, type Item } from '../model/plan';
import { isMonth } from './vocabulary';

/** A text, as the things that an outline is made of. */
export type Part =
  | { type: 'heading'; depth: number; text: string }
  | { type: 'item'; item: Item }
  | { type: 'quote'; text: string }
  | { type: 'table'; header: string[]; rows: string[][] }
  | { type: 'image'; source: string; caption: string }
  | { type: 'break' };

const markdown = new MarkdownIt({ html: false, maxNesting: 100 });
// A definition would vanish from the text, and the links that use it are read later, without it.
markdown.disable('reference');

const IMAGE = /!\[([^\]\n]{0,400})\]\(<?([^)\s>]{1,4096})>?(?: "[^"\n]*")?\)/g;
const PAGE_LABEL = /^(?:#{1,6} |\*\*)?(?:slide|page) (\d{1,3}) ?[:.–—-] ?(.*?)(?:\*\*)?$/i;
/** Lines at least this long were probably broken by an editor, not by their author. */
const WRAPPED_LINE = 55;
const LONGEST_PLAIN_HEADING = 60;
/** In "- 3. März", "- > 50%" and "- # of hires", what follows the bullet is text, though Markdown would open a block. */
const AFTER_A_BULLET = /^(\s*(?:[-*+]|\d{1,9}[.)]) +)(?=\d+[.)](?:\s|$)|[>+-] ?\p{Sc}?\d|>=|# )/u;
/** Unseen, and keeps the parser from taking what follows for a mark. */
const GUARD = '\u2060';
const TABLE_RULE = /^(?=.*\|)(?=.*-)[\s|:-]+$/;

const cellCount = (row: string): number => row.split(/(?<=\S\s{0,99})(?<!\\)\|(?=\s*\S)/).length;

/** Markdown takes a sentence right under a table for a row, and drops the cells that the header has no column for. */
function mendTables(lines: string[]): void {
  for (let rule = 1; rule < lines.length; rule++) {
    const [header = '', line = ''] = [lines[rule - 1], lines[rule]];
    if (!TABLE_RULE.test(line) || cellCount(header) !== cellCount(line)) continue;
    let end = rule + 1;
    while (lines[end]?.includes('|')) end++;
    const extra = lines.slice(rule, end).reduce((most, row) => Math.max(most, cellCount(row) - cellCount(header)), 0);
    if (extra > 0) lines[rule - 1] = header.replace(/\|? *$/, '| '.repeat(extra + 1));
    if (extra > 0) lines[rule] = line.replace(/\|? *$/, `${'|-'.repeat(extra)}|`);
    if (lines[end]?.trim() && !/^\s*(```|~~~)/.test(lines[end] ?? '')) lines.splice(end, 0, '');
    rule = end;
  }
}

/** Rewrites what people type in place of Markdown: bullet signs, "Slide 2: Pricing", a short line above its text. */
function asMarkdown(text: string): string {
  let isCode = false;
  const lines = text
    .replace(/\r\n?/g, '\n')
    .replace(
      /^---\n(?:[\w-]+:.*\n)+---\n/,
      (matter) => /^title: *["']?(.+?)["']?$/m.exec(matter)?.[1]?.replace(/^/, '# ').concat('\n\n') ?? matter,
    )
    .split('\n')
    .map((line) => {
      if (/^\s*(```|~~~)/.test(line)) isCode = !isCode;
      if (isCode) return line;
      return line
        .replace(/^( *)[•◦▪‣·●・][ \t\u00a0]*/, '$1- ')
        .replace(/^( *(?:#{1,6}|[-*]|\d+\.))[\u00a0\u3000]/, '$1 ')
        .replace(/^( *)(?=\[[ xX]\] )/, '$1- ')
        .replace(/^(?= *\d{1,9}[.)] *$)/, GUARD)
        .replace(AFTER_A_BULLET, `$1${GUARD}`);
    });
  mendTables(lines);
  const isMarked = lines.some((line) => /^(#{1,6}\s|```|===)/.test(line) || PAGE_LABEL.test(line));
  return lines
    .map((line, index) => {
      const labelled = line.length <= LONGEST_TITLE && PAGE_LABEL.exec(line.trim());
      if (labelled) return `${labelled[1] === '1' ? '#' : '##'} ${labelled[2]}`;
      if (isMarked || line.length > LONGEST_PLAIN_HEADING || !/^[\p{Lu}\p{Lo}].*[^.,;!。！।\s]\s*$/u.test(line))
        return line;
      const [before = '', next = '', afterNext = ''] = [lines[index - 1], lines[index + 1], lines[index + 2]];
      const below = next.trim() || afterNext.trim();
      const opensList = /^([-*+]|\d+[.)]) /.test(next.trim());
      const standsAlone = before.trim() === '' || (opensList && /^\s*([-*+]|\d+[.)]) /.test(before));
      const isTable = line.includes('|') || /^[-=]{3}/.test(next);
      if (!standsAlone || below === '' || isTable || /^\p{Ll}/u.test(next) || (/: \S/.test(line) && index > 0))
        return line;
      return `${index === 0 && !opensList ? '#' : '##'} ${line.trim().replace(/^title: |:$/gi, '')}`;
    })
    .join('\n');
}

function unwrapped(text: string): string {
  const bare = (line: string): string => line.trim().replace(/ \\$/, '');
  return text.split('\n').reduce((all, line, index, lines) => {
    const before = lines[index - 1] ?? '';
    const runsOn = /^\p{Ll}/u.test(line) || (before.length >= WRAPPED_LINE && !/^\s*(—|--|[^:.]{1,30}: )/.test(line));
    if (index === 0) return bare(line);
    return `${all}${runsOn && !/( {2}|\\)$/.test(before) ? ' ' : '\n'}${bare(line)}`;
  }, '');
}

/** `written` is the number before a point, such as "3.". One with a leading zero would lose it as a list's number. */
function listItem(written: string, text: string, level: number): Item {
  if (/^0\d/.test(written)) return { kind: 'paragraph', text: `${written} ${text}`, level: 0 };
  return { kind: 'bullet', text, level, number: written ? parseInt(written) : undefined };
}

/** "1." before every point is how Markdown asks for a count, unless the points are dates. */
function countUp(items: Item[]): void {
  if (items.length < 2 || items.some(({ number }) => number !== 1)) return;
  if (items.every(({ text }) => isMonth(text.split(' ', 1).join('')))) return;
  for (const [index, item] of items.entries()) item.number = index + 1;
}

export function partsOf(text: string): Part[] {
  const parts: Part[] = [];
  const lists: { written: string; items: Item[]; fresh: boolean }[] = [];
  let quote: string[] = [];
  let quoteDepth = 0;
  let rows: string[][] | undefined;
  let headingDepth = 0;

  const addItem = (item: Pick<Item, 'kind' | 'text'> & Partial<Item>): void => {
    if (item.text.trim() !== '') parts.push({ type: 'item', item: { level: 0, ...item } });
  };
  const addText = (source: string): void => {
    const words = unwrapped(source.replace(IMAGE, '').trim());
    const list = lists.at(-1);
    if (quoteDepth > 0) quote.push(list?.fresh ? `${list.written || '–'} ${words}` : words);
    else if (headingDepth > 0 && words.length <= LONGEST_TITLE) {
      parts.push({ type: 'heading', depth: headingDepth, text: words });
    } else if (list?.fresh) {
      const item = listItem(list.written, words, Math.min(lists.length - 1, 3));
      list.items.push(item);
      if (item.text.trim() !== '') parts.push({ type: 'item', item });
    } else addItem({ kind: 'paragraph', text: words });
    if (list) list.fresh = false;
    for (const [, caption = '', address = ''] of source.matchAll(IMAGE))
      parts.push({ type: 'image', source: address, caption });
  };

  for (const token of markdown.parse(asMarkdown(text), {})) {
    const list = lists.at(-1);
    token.content = token.content.replaceAll(GUARD, '');
    if (token.type === 'inline') {
      if (rows) rows.at(-1)?.push(token.content.replace(/<br ?\/?>/g, '\n'));
      else addText(token.content);
    } else if (token.tag === 'code') {
      // Prose that was indented by hand is not code.
      if (token.type === 'fence') addItem({ kind: 'code', text: token.content.trimEnd() });
      else addText(token.content);
    } else if (token.tag === 'hr') parts.push({ type: 'break' });
    else if (/^h\d$/.test(token.tag)) headingDepth = token.nesting > 0 ? Number(token.tag.charAt(1)) : 0;
    else if (token.tag === 'ul' || token.tag === 'ol') {
      if (token.nesting < 0) countUp(lists.pop()?.items ?? []);
      else lists.push({ written: '', items: [], fresh: false });
    } else if (token.type === 'list_item_open' && list) {
      [list.fresh, list.written] = [true, token.info && token.info + token.markup];
    } else if (token.tag === 'blockquote' && (quoteDepth += token.nesting) === 0) {
      if (quote.some(Boolean)) parts.push({ type: 'quote', text: quote.join('\n').trim() });
      quote = [];
    } else if (token.type === 'table_open') rows = [];
    else if (token.type === 'tr_open') rows?.push([]);
    else if (token.type === 'table_close') {
      const [header = [], ...body] = rows ?? [];
      parts.push({ type: 'table', header, rows: body });
      rows = undefined;
    }
  }
  return parts;
}

export function itemsOf(parts: Part[]): Item[] {
  return parts.flatMap((part) => (part.type === 'item' ? [part.item] : []));
}
