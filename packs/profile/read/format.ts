import { invalidFile, noTable } from '../refusals';
import { readHead } from './files';

/* eslint-disable no-control-regex -- signatures are bytes */
const NOT_TABLES: [signature: RegExp, looksLike: string][] = [
  [/^%PDF-/, 'a PDF document'],
  [/^\x89PNG/, 'a PNG image'],
  [/^\xff\xd8\xff/, 'a JPEG image'],
  [/^GIF8[79]a/, 'a GIF image'],
  [/^RIFF.{4}WEBP/s, 'a WebP image'],
  [/^(II\*\0|MM\0\*)/, 'a TIFF image'],
  [/^(\0.{3}ftyp|RIFF.{4}(WAVE|AVI )|ID3[\x02-\x04]|OggS\0)/s, 'a sound, video or photo file'],
  [/^SQLite format 3\0/, 'an SQLite database'],
  [/^(\x7fELF|MZ\x90\0)/, 'a program'],
  [/^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ])/s, 'an archive other than gzip and ZIP'],
  [/^\{\\rtf/, 'an RTF document'],
];
const CONTROL_CHARACTERS = /[\0-\x08\x0e-\x19\x1c]/g;
/* eslint-enable no-control-regex */

/** What the first bytes say that the file is. */
export async function containerOf(file: string): Promise<'gzip' | 'zip' | 'xls' | 'parquet' | 'text'> {
  const head = (await readHead(file, 512)).toString('latin1');
  if (head.startsWith('\x1f\x8b')) return 'gzip';
  if (head.startsWith('PK\x03\x04') || head.startsWith('PK\x05\x06')) return 'zip';
  if (head.startsWith('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1')) return 'xls';
  if (/^PAR1[^\w,;|\t ]/.test(head)) return 'parquet';
  const other = NOT_TABLES.find(([signature]) => signature.test(head));
  if (other) throw noTable(other[1]);
  return 'text';
}

/** Which kind of table a decoded text starts. */
export function textFormatOf(head: string): 'json' | 'delimited' {
  const start = head.trimStart();
  if (/^[\s,;|"]*$/.test(start)) throw invalidFile('is empty.');
  if ((head.match(CONTROL_CHARACTERS)?.length ?? 0) > Math.max(2, head.length / 50)) throw noTable('binary data');
  if (/^<(!doctype html|html|head|body|table)\b/i.test(start)) throw noTable('an HTML page');
  if (/^<(\?xml|svg\b|!--|[\w:]+( [^>\n]*)?>\s*<)/.test(start)) throw noTable('an XML document');
  // A header such as `[id],[name]` and a title such as `[2025 sales]` start with a bracket too.
  const json = /^(\{\s*(["'}]|\/[/*]|\w+\s*:|$)|\[\s*([[{"\]]|\/[/*]|(-?[\d.]+|true|false|null)\s*[,\]]|$))/;
  return json.test(start.replace(/^(\/\/.*\s+|\/\*[^]*?\*\/\s*)+/, '')) ? 'json' : 'delimited';
}
