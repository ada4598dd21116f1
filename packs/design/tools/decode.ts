import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** Text by its byte-order mark, by a declared charset, or as UTF-8. Undefined when it is none of these. */
export function decodeText(bytes: Buffer, declarations: string): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const declared = /charset\s*=\s*["']?([\w-]+)/i.exec(declarations)?.[1]?.toLowerCase();
  // As in browsers: what calls itself Latin-1 is Windows-1252.
  const charset = marked ?? (declared && /^(iso-8859-1|latin1)$/.test(declared) ? 'windows-1252' : declared);
  if (charset && !/^(utf-?8|(us-)?ascii)$/.test(charset) && iconv.encodingExists(charset))
    return iconv.decode(bytes, charset);
  return isUtf8(bytes) && !bytes.includes(0) ? new TextDecoder().decode(bytes) : undefined;
}

/** A page or a stylesheet is read whatever it holds, as a browser would. */
export function decodeWebText(bytes: Buffer, contentType: string): string {
  const meta = /<meta[^>]{0,200}charset[^>]{0,100}>/i.exec(bytes.toString('latin1', 0, 2048))?.[0] ?? '';
  const declarations = `${contentType} ${meta}`;
  return (
    decodeText(bytes, declarations) ?? iconv.decode(bytes, /utf-?8/i.test(declarations) ? 'utf-8' : 'windows-1252')
  );
}
