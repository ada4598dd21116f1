import { load } from 'cheerio';
import { markdownTable } from './table';

/** A page's headings, paragraphs, lists and tables as Markdown, without its navigation. */
export function pageAsMarkdown(html: string): string {
  const $ = load(html);
  $('script, style, template, noscript, nav, footer, form, svg, [hidden]').remove();
  const root = $('main').length > 0 ? $('main').first() : $('body');
  const words = (text: string): string =>
    text
      .replace(/\s+/g, ' ')
      .trim()
      .replace(/[\\`*_[\]|]/g, '\\$&');
  // Each block is replaced by its Markdown, the innermost first, so that text outside any block is kept too.
  root.find('br').replaceWith(' ');
  for (const node of root.find('h1, h2, h3, h4, h5, h6, p, li, blockquote, table, div').toArray().reverse()) {
    const element = $(node);
    if (element.parents('table').length > 0 || (node.name === 'p' && element.parent().is('li, blockquote'))) continue;
    if (node.name === 'table') {
      const rows = element
        .find('tr')
        .toArray()
        .map((row) =>
          $(row)
            .children()
            .toArray()
            .map((cell) => words($(cell).text())),
        );
      const width = rows.reduce((most, row) => Math.max(most, row.length), 0);
      element.text(`\n\n${markdownTable(rows, width)}\n\n`);
    } else if (node.name === 'li') {
      const nested = element
        .children('ul, ol')
        .remove()
        .text()
        .replace(/^\s*\n/gm, '')
        .replace(/^(?=.)/gm, '    ');
      const number = (Number(element.parent().attr('start')) || 1) + element.prevAll('li').length;
      element.text(`\n${element.parent().is('ol') ? `${number}.` : '-'} ${words(element.text())}\n${nested}`);
    } else if (node.name === 'div') element.prepend('\n\n').append('\n\n');
    else {
      const sign =
        node.name === 'p' ? '' : node.name === 'blockquote' ? '> ' : `${'#'.repeat(Number(node.name.charAt(1)))} `;
      element.text(`\n\n${sign}${words(element.text())}\n\n`);
    }
  }
  return root
    .text()
    .replace(/^[ \t]+$/gm, '')
    .trim();
}
