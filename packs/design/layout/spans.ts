import { unescape } from 'node:querystring';
import MarkdownIt from 'markdown-it';

export interface Span {
  text: string;
  bold?: boolean;
  italic?: boolean;
  code?: boolean;
  struck?: boolean;
  link?: string;
}

/** Without `html`, a tag is text like any other. */
const markdown = new MarkdownIt({ html: false, linkify: true });
// An address is shown as it was written, with its percent signs.
markdown.normalizeLinkText = (address): string => address;
const CLICKABLE = /^(https?|mailto|tel):/i;

/** No script puts more than eight marks on a letter, and shaping a pile of them takes minutes. */
const PILED_ACCENTS = /([\p{M}\p{Default_Ignorable_Code_Point}]{8})[\p{M}\p{Default_Ignorable_Code_Point}]+/gu;

/** Composes accents, and drops what XML cannot hold and what neither has a picture nor shapes or orders its neighbours. */
export function printable(text: string): string {
  return text
    .replace(PILED_ACCENTS, '$1')
    .normalize('NFC')
    .replace(/\r\n?|[\v\f\u0085\u2028\u2029]/g, '\n')
    .replaceAll('\t', '    ')
    .replace(
      /(?![\n\u200c-\u200f\u{e0020}-\u{e007f}]|\ufe0f)[\p{Cc}\p{Cs}\p{Default_Ignorable_Code_Point}\ufffe\uffff]/gu,
      '',
    );
}

/** Checkboxes and addresses as people type them. The stars of "2*3*4" are no emphasis. */
function asTyped(source: string): string {
  return source.replace(
    /`[^`]*`|\[[^\]]{0,400}\]\(|^\[([ xX])\](?=\s|$)|(?<=\d)\*(?=\d)|https?:\/\/\S+|(?<=^|\s)www\.[\w-]+\.[\w./?=&%#~:\\-]*[\w/]/gm,
    (found, box?: string) => {
      if (box) return box === ' ' ? '☐' : '☑';
      // An attached table escapes its cells, and the parser takes a bare address with its backslashes.
      if (found.startsWith('http')) return found.replace(/\\(?=[_&#~])/g, '');
      return found === '*' ? '\\*' : found.startsWith('www') ? `[${found}](https://${found})` : found;
    },
  );
}

/** Inline Markdown as styled pieces. A link's address follows its text, since a picture cannot be clicked. */
export function spansOf(source: string): Span[] {
  const spans: Span[] = [];
  const depth = { strong: 0, em: 0, s: 0 };
  let [address, from] = ['', 0];
  const add = (text: string, code = false): void => {
    const marks = { ...(depth.s > 0 && { struck: true }), ...(CLICKABLE.test(address) && { link: address }) };
    spans.push({ text: printable(text), bold: depth.strong > 0, italic: depth.em > 0, code, ...marks });
  };
  for (const token of markdown.parseInline(asTyped(source), {})[0]?.children ?? []) {
    if (token.tag === 'strong' || token.tag === 'em' || token.tag === 's') depth[token.tag] += token.nesting;
    else if (token.tag === 'br') add('\n');
    else if (token.type === 'link_open') [address, from] = [String(token.attrGet('href')), spans.length];
    else if (token.type === 'link_close') {
      const label = spans.slice(from).reduce((all, span) => all + span.text, '');
      const shown = unescape(address).replace(/^(https?:\/\/|mailto:|tel:|#.*)|\/$/g, '');
      address = '';
      if (token.info !== 'auto' && !label.includes(shown)) add(` (${shown})`);
    } else add(token.content, token.type === 'code_inline');
  }
  return spans.filter((span) => span.text !== '');
}

export function plainText(source: string): string {
  return spansOf(source).reduce((all, span) => all + span.text, '');
}
