import { isAscii, isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { analyse } from 'chardet';
import iconv from 'iconv-lite';
import { invalidParameter } from '../refusals';
import { counted } from '../sentences';
import { readHead } from './files';

export interface Utf8Text {
  path: string;
  /** What the file was in. */
  encoding: string;
  notes: string[];
}

const MARKS: [hex: string, encoding: string][] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** In the order of preference among readings that are equally plausible. */
const CODE_PAGES = ['windows-1252', 'windows-1250', 'windows-1251', 'windows-1254', 'macintosh', 'cp850'];

/** Both are for bytes read as Latin-1. The first takes a whole UTF-8 character where there is one, else one byte. */
const HIGH_BYTES = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
// The second byte of an East Asian character may be any from @ up.
const WORDS = /[@-\xff]+/g;

/** What the wrong code page makes of a word, and real text hardly has. */
const IMPLAUSIBLE = new RegExp(
  [
    '[\\ufffd\\u0080-\\u009f\\u2500-\\u25ff¤¦¨¯¸ƒˆ˜ˇ˘˛˝‡‰∏∑∫∂∆◊]',
    '(?<=\\p{L})[^\\p{L}\\0-\\x7f’´–—·\\u00a0](?=\\p{L})',
    '(?<!\\p{L})[^\\p{L}\\0-\\x7f‘“„«¿¡°€–—\\u00a0](?=\\p{Ll}{2})',
    '(?<=\\p{Ll})(?![A-Z])\\p{Lu}',
    '(?<=\\p{Lu})(?![A-Z])\\p{Lu}(?=\\p{Ll})',
    '(?<=[À-ÿĀ-ž]{2})[À-ÿĀ-ž]',
    '(?<=[A-Za-z])[\\p{sc=Cyrillic}\\p{sc=Greek}\\p{sc=Han}\\p{sc=Hebrew}\\p{sc=Arabic}]',
    '[\\p{sc=Cyrillic}\\p{sc=Greek}\\p{sc=Han}\\p{sc=Hebrew}\\p{sc=Arabic}](?=[a-z])',
  ].join('|'),
  'gu',
);

const PIECE_BYTES = 1 << 20;

/** The file in pieces that end between characters, at a line's end if there is one. Each is valid until the next. */
async function* pieces(file: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  const handle = await open(file);
  try {
    const buffer = Buffer.alloc(PIECE_BYTES);
    for (let position = 0; ;) {
      signal.throwIfAborted();
      const { bytesRead } = await handle.read(buffer, 0, PIECE_BYTES, position);
      if (bytesRead < PIECE_BYTES) return yield buffer.subarray(0, bytesRead);
      const lead = buffer.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
      const end = buffer.lastIndexOf('\n') + 1 || (lead < 0 ? PIECE_BYTES : PIECE_BYTES - 3 + lead);
      position += end;
      yield buffer.subarray(0, end);
    }
  } finally {
    await handle.close();
  }
}

/** UTF-16 without a mark shows by the zero half of each separator, digit and Latin letter. */
function wideEncodingOf(head: Buffer): string | undefined {
  const marked = MARKS.find(([hex]) => head.toString('hex', 0, 4).startsWith(hex));
  if (marked) return marked[1];
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) < head.length / 10 || Math.min(even, odd) > Math.max(even, odd) / 5) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Counts UTF-8 characters against bytes that are none, and keeps the words around the latter. */
async function survey(
  file: string,
  signal: AbortSignal,
): Promise<{ strays: number; mostlyUtf8: boolean; words: Buffer }> {
  let [strays, characters] = [0, 0];
  const words: string[] = [];
  for await (const piece of pieces(file, signal)) {
    if (isUtf8(piece)) {
      if (characters < 10_000 && !isAscii(piece)) characters += piece.toString('latin1').match(HIGH_BYTES)?.length ?? 0;
      continue;
    }
    const text = piece.toString('latin1');
    for (const [bytes] of text.matchAll(HIGH_BYTES)) {
      if (bytes.length === 1) strays++;
      else characters++;
    }
    if (words.length < 2000)
      words.push(...(text.match(WORDS) ?? []).filter((word) => /[\x80-\xff]/.test(word)).slice(0, 2000));
    if (strays > 10_000) break;
  }
  return { strays, mostlyUtf8: characters >= strays, words: Buffer.from(words.join(' ').slice(0, 65_536), 'latin1') };
}

/** A statistical detector alone is often wrong on a table's few accented words, so its guesses only stand as candidates. */
function likeliestCodePage(words: Buffer): string {
  const guesses = analyse(words).filter(
    ({ name }) => iconv.encodingExists(name) && !/^(UTF|ASCII|ISO-8859-1$)/.test(name),
  );
  const names = guesses.map(({ name }) => name.toLowerCase());
  const sure = (guesses[0]?.confidence ?? 0) >= 30 ? names.slice(0, 1) : [];
  const oddities = (name: string): number => iconv.decode(words, name).match(IMPLAUSIBLE)?.length ?? 0;
  return ['windows-1252', ...sure, ...CODE_PAGES, ...names]
    .map((name) => ({ name, oddities: oddities(name) }))
    .reduce((best, next) => (next.oddities < best.oddities ? next : best)).name;
}

async function* withStraysDecoded(file: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  const repair = (bytes: string): string =>
    bytes.length > 1
      ? bytes
      : Buffer.from(iconv.decode(Buffer.from(bytes, 'latin1'), 'windows-1252')).toString('latin1');
  for await (const piece of pieces(file, signal)) {
    yield isUtf8(piece)
      ? Buffer.from(piece)
      : Buffer.from(Buffer.from(piece.toString('latin1').replace(HIGH_BYTES, repair), 'latin1').toString());
  }
}

/** Gives the file itself if it is UTF-8, and otherwise a copy at `target` that is. */
export async function toUtf8(
  file: string,
  target: string,
  asked: string | undefined,
  signal: AbortSignal,
): Promise<Utf8Text> {
  if (asked !== undefined && (!iconv.encodingExists(asked) || /^(base64|hex)$/i.test(asked))) {
    throw invalidParameter('unified-profiler.encoding', 'names no known encoding. One that is known is windows-1250.');
  }
  const transcode = async (encoding: string, note: string): Promise<Utf8Text> => {
    await pipeline(createReadStream(file), iconv.decodeStream(encoding), createWriteStream(target), { signal });
    return { path: target, encoding, notes: [note] };
  };

  const head = await readHead(file, 4096);
  const wide = wideEncodingOf(head);
  if (wide) return transcode(wide, `The text was decoded from ${wide.toUpperCase()}.`);

  const marked = head.toString('hex', 0, 3) === 'efbbbf';
  const { strays, mostlyUtf8, words } = await survey(file, signal);
  if (strays === 0) return { path: file, encoding: 'utf-8', notes: marked ? ['A byte-order mark was skipped.'] : [] };
  if (asked && !marked) return transcode(asked.toLowerCase(), `The text was decoded from ${asked}, as asked.`);
  if (marked || mostlyUtf8) {
    await pipeline(withStraysDecoded(file, signal), createWriteStream(target), { signal });
    const note = `The text is UTF-8 but for ${counted(strays, 'stray byte')}, read as windows-1252.`;
    return { path: target, encoding: 'utf-8', notes: [note] };
  }
  const guess = likeliestCodePage(words);
  return transcode(
    guess,
    `The text is not UTF-8 and was decoded from ${guess}, which fits it best. If letters look wrong, set the parameter encoding.`,
  );
}
