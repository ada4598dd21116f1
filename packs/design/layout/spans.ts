import MarkdownIt from 'markdown-it';

export interface Span {
  text: string;
  bold?: boolean;
  italic?: boolean;
  code?: boolean;
}

/** Without `html`, a tag is text like any other. */
const markdown = new MarkdownIt({ html: false });

/** No script puts more than eight marks on a letter, and shaping a pile of them takes minutes. */
const PILED_ACCENTS = /(\p{M}{8})[\p{M}\p{Default_Ignorable_Code_Point}]+/gu;

/** Composes accents, and drops what has no picture and what XML cannot hold. */
export function printable(text: string): string {
  return text
    .replace(PILED_ACCENTS, '$1')
    .normalize('NFC')
    .replace(/\r\n?|[\v\f\u0085\u2028\u2029]/g, '\n')
    .replaceAll('\t', '    ')
    .replace(/(?![\n\u200c\u200d])[\p{Cc}\p{Cs}\p{Default_Ignorable_Code_Point}\ufffe\uffff]/gu, '');
}

/** Inline Markdown as styled pieces. A link's address follows its text, since a picture cannot be clicked. */
export function spansOf(source: string): Span[] {
  const spans: Span[] = [];
  const depth = { strong: 0, em: 0 };
  let link = { address: '', from: 0 };
  const add = (text: string, code = false): void => {
    spans.push({ text: printable(text), bold: depth.strong > 0, italic: depth.em > 0, code });
  };
  for (const token of markdown.parseInline(source, {})[0]?.children ?? []) {
    if (token.tag === 'strong' || token.tag === 'em') depth[token.tag] += token.nesting;
    else if (token.tag === 'br') add('\n');
    // Text that was struck out must not read as if it still held.
    else if (token.tag === 's') add('~~');
    else if (token.type === 'link_open') link = { address: String(token.attrGet('href')), from: spans.length };
    else if (token.type === 'link_close') {
      const label = spans.slice(link.from).reduce((all, span) => all + span.text, '');
      const address = markdown.normalizeLinkText(link.address).replace(/^(https?:\/\/|mailto:)|\/$/g, '');
      if (/^(https?|mailto):/.test(link.address) && !label.includes(address)) add(` (${address})`);
    } else add(token.content, token.type === 'code_inline');
  }
  return spans.filter((span) => span.text !== '');
}

export function plainText(source: string): string {
  return spansOf(source).reduce((all, span) => all + span.text, '');
}
