import { isAscii } from 'node:buffer';
import { createReadStream } from 'node:fs';

/** UTF-8, read as Latin-1, of the no-break and zero-width spaces and of accents that are characters of their own. */
const INVISIBLE = /\xc2\xa0|\xe2\x80\x8b|\xef\xbb\xbf|[\xcc\xcd]|\xe3\x82[\x99\x9a]|\xe1\x85/;

/**
 * DuckDB passes over empty lines without a word, and the report has to tell of them. And cleaning every cell makes
 * loading half as slow again, so it is spared a file in which no cell could need it.
 */
export async function scanText(
  file: string,
  delimiter: string,
  signal: AbortSignal,
): Promise<{ emptyLines: boolean; padded: boolean }> {
  const separator = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const edge = `[${separator}\\r\\n"]`;
  const padding = new RegExp(` (?:(?=${edge})|(?<=${edge} ))`);
  const breakAtEdge = new RegExp(`"(?:(?<=[${separator}\\n]")[\\r\\n]|(?<=\\n")${separator})`);
  const controls = ['\0', '\u001a', ...(delimiter === '\t' ? [] : ['\t'])];
  const needsWork = (bytes: Buffer, text: string): boolean =>
    controls.some((character) => bytes.includes(character)) ||
    padding.test(text) ||
    (bytes.includes('"') && breakAtEdge.test(text)) ||
    (!isAscii(bytes) && INVISIBLE.test(text));
  let [emptyLines, padded, tail] = [false, false, ''];
  // The first three bytes are a byte-order mark or part of the header.
  for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20, start: 3, signal })) {
    const bytes: Buffer = chunk;
    const text = bytes.toString('latin1');
    const seam = tail + text.slice(0, 2);
    emptyLines ||= /\n\r?\n/.test(seam) || text.includes('\n\n') || (bytes.includes('\r') && text.includes('\n\r\n'));
    padded ||= needsWork(Buffer.from(seam, 'latin1'), seam) || needsWork(bytes, text);
    tail = text.slice(-2);
  }
  return { emptyLines, padded: padded || tail.endsWith(' ') };
}
