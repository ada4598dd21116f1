import { stripVTControlCharacters } from 'node:util';
import Papa from 'papaparse';
import { InputError } from '../../platform';
import { LARGEST_PAGE, LONGEST_TEXT } from '../limits';
import { decodeText, decodeWebText } from '../tools/decode';
import { parsedInTime } from '../tools/in-time';
import { markdownTable } from './table';

export interface AttachedFile {
  filename: string;
  contentType: string;
  bytes: Buffer;
}

export function tooLong(): InputError {
  return new InputError(`The attachments' text is longer than the limit of ${LONGEST_TEXT} characters.`, 'TOO_LARGE');
}

function unsupported(filename: string): InputError {
  return new InputError(
    `${filename} is neither a picture nor text in UTF-8. Attach PNG, JPEG, WebP, GIF, AVIF or SVG, or save it as UTF-8 text, Markdown, CSV or HTML.`,
    'UNREADABLE_ATTACHMENT',
  );
}

/** Delimited text as a Markdown table, whose cells say exactly what the file's do. */
function asTable(name: string, text: string): string {
  const [line = '', delimiter = ''] = /^sep=(.)\r?\n/i.exec(text) ?? [];
  const { data, errors } = Papa.parse<string[]>(text.slice(line.length).replace(/\r\n?/g, '\n'), {
    delimiter,
    delimitersToGuess: [',', ';', '\t', '|'],
    skipEmptyLines: 'greedy',
  });
  const fault = errors.find(({ type }) => type === 'Quotes');
  if (fault)
    throw new InputError(
      `${name} has a stray or unclosed quotation mark in row ${(fault.row ?? 0) + 1}.`,
      'UNREADABLE_ATTACHMENT',
    );
  const escaped = (cell: string): string =>
    cell
      .trim()
      .replace(/[\\`*_[\]|<&~#]/g, '\\$&')
      .replaceAll('\n', '<br>');
  const width = data.reduce((most, row) => Math.max(most, row.findLastIndex((cell) => cell.trim() !== '') + 1), 0);
  // Spreadsheets are often saved with a title above the header.
  const start = Math.max(
    0,
    data.findIndex((row) => row.filter((cell) => cell.trim() !== '').length > 1),
  );
  const above = data.slice(0, start).map((row, index) => `${index === 0 ? '## ' : ''}${escaped(row.join(''))}\n\n`);
  if (data.length * width > LONGEST_TEXT) throw tooLong();
  const rows = data.slice(start).map((row) => row.map(escaped));
  return above.join('') + markdownTable(rows, width);
}

/** A text, Markdown, CSV or HTML file as Markdown. */
export async function markdownOf({ filename, contentType, bytes }: AttachedFile): Promise<string> {
  // A PDF may be all ASCII, and would pass for text.
  if (bytes.toString('latin1', 0, 5) === '%PDF-') throw unsupported(filename);
  if (/html/i.test(contentType) || /\.html?$/i.test(filename)) {
    if (bytes.length > LARGEST_PAGE) throw tooLong();
    const { pageAsMarkdown } = await import('./html.js');
    return parsedInTime(filename, () => pageAsMarkdown(decodeWebText(bytes, contentType)));
  }
  const decoded = decodeText(bytes, contentType);
  if (decoded === undefined) throw unsupported(filename);
  // Text copied from a terminal has colour codes, and a table copied from a chat has a code fence around it.
  const text = stripVTControlCharacters(decoded).replace(/^```[ct]sv\r?\n([^]*)```\s*$/, '$1');
  if (text.length > LONGEST_TEXT) throw tooLong();
  if (text.trim() === '') throw new InputError(`${filename} is empty.`, 'UNREADABLE_ATTACHMENT');
  return /csv|tab-separated/i.test(contentType) || /\.[ct]sv$/i.test(filename) ? asTable(filename, text) : text;
}
