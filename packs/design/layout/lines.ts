import { LineBreaker } from 'linebreak';
import type { Face, Line, Run } from '../model/canvas';
import { faceKey, type Fonts } from './fonts';

export interface FacedText {
  text: string;
  face: Face;
}

type Piece = Omit<Run, 'x'>;

/** What lies between two places where a line may break. Widths are in ems. */
export interface Word {
  pieces: Piece[];
  width: number;
  /** The spaces after it, which take no room at the end of a line. */
  space?: Piece;
  endsLine: boolean;
}

export interface Wrapped {
  lines: (Pick<Line, 'end'> & { runs: Run[]; width: number })[];
  /** A word was too long for a line, and goes on in the next. */
  broken: boolean;
}

/** Longer words are measured in parts, since shaping slows down with length. */
const LONGEST_PIECE = 64;
/** In ems. */
const SHORT_COMPOUND = 6;
const CLUSTER = /[^]\p{M}{0,8}/gu;
const JOINER = /^[\u200c\u200d]$/;

const sum = (pieces: Piece[]): number => pieces.reduce((total, piece) => total + piece.width, 0);

/** The characters of a run that no font has, each of which is drawn as a box. */
export function boxedCharacters(text: string): string[] {
  return (text.match(CLUSTER) ?? []).filter((cluster) => !JOINER.test(cluster));
}

/** Each letter in the face that has it. Its width includes any kerning that pushes it away from the one before. */
function lettersOf(fonts: Fonts, { text, face }: FacedText): Piece[] {
  let before: Piece | undefined;
  return (text.match(CLUSTER) ?? []).map((letter) => {
    const found = JOINER.test(letter) ? undefined : fonts.faceWith(letter, face);
    if (!found) return (before = { text: letter, face, width: boxedCharacters(letter).length, missing: true });
    const left = before && !before.missing && before.face.family === found.family ? before.text : '';
    const kerned = fonts.width(left + letter, found) - fonts.width(left, found);
    return (before = { text: letter, face: found, width: Math.max(kerned, fonts.width(letter, found)) });
  });
}

function piecesOf(fonts: Fonts, part: FacedText): Piece[] {
  const isPlain = part.text.length <= LONGEST_PIECE && fonts.faceWith(part.text, part.face) === part.face;
  return isPlain ? [{ ...part, width: fonts.width(part.text, part.face) }] : lettersOf(fonts, part);
}

/** Breaks follow the Unicode line breaking algorithm, across changes of style. */
export function measure(fonts: Fonts, parts: FacedText[]): Word[] {
  const all = parts.map((part) => part.text).join('');
  const words: Word[] = [];
  let [start, index, offset] = [0, 0, 0];
  for (const { position, substring } of all === '' ? [] : new LineBreaker(all)) {
    let end = position;
    while (end > start && ' \n'.includes(all.charAt(end - 1))) end--;
    const pieces: Piece[] = [];
    let space: Piece | undefined;
    for (let part = parts[index]; part && offset < position; part = parts[++index]) {
      const text = part.text.slice(Math.max(0, start - offset), Math.max(0, end - offset));
      if (text !== '') for (const piece of piecesOf(fonts, { text, face: part.face })) pieces.push(piece);
      const blanks = all.slice(end, position).replaceAll('\n', '');
      if (blanks) space = { text: blanks, face: part.face, width: fonts.width(blanks, part.face) };
      if (offset + part.text.length > position) break;
      offset += part.text.length;
    }
    // A short compound such as "tune-up" reads badly on two lines.
    const before = words.at(-1);
    const isCompound = before && !before.space && !before.endsLine && all.charAt(start - 1) === '-';
    if (isCompound && before.width + sum(pieces) < SHORT_COMPOUND) pieces.unshift(...(words.pop()?.pieces ?? []));
    words.push({ pieces, width: sum(pieces), space, endsLine: substring.endsWith('\n') });
    start = position;
  }
  return words;
}

/** In ems. */
export function widthOnOneLine(words: Word[]): number {
  return words.reduce((total, word) => total + word.width + (word.space?.width ?? 0), 0);
}

/** Neighbours of one face become one run, which is measured again because letters kern. */
function runsOf(fonts: Fonts, pieces: Piece[], size: number): Run[] {
  const runs: Run[] = [];
  for (const piece of pieces) {
    const last = runs.at(-1);
    if (last && faceKey(last.face) === faceKey(piece.face) && last.missing === piece.missing) last.text += piece.text;
    else runs.push({ ...piece, x: 0 });
  }
  let x = 0;
  for (const run of runs) {
    run.x = x;
    run.width = size * (run.missing ? boxedCharacters(run.text).length : fonts.width(run.text, run.face));
    x += run.width;
  }
  return runs;
}

function fill(fonts: Fonts, words: Word[], size: number, width: number): Wrapped {
  // Kerning between pieces that were measured apart can widen a line by a little.
  const room = width / size - 0.1;
  const wrapped: Wrapped = { lines: [], broken: false };
  let pieces: Piece[] = [];
  let used = 0;
  const endLine = (end: Line['end']): void => {
    const runs = runsOf(fonts, pieces, size);
    wrapped.lines.push({ runs, end, width: sum(runs) });
    [pieces, used] = [[], 0];
  };
  const put = (piece: Piece): void => {
    pieces.push(piece);
    used += piece.width;
  };
  words.forEach((word, index) => {
    const before = words[index - 1];
    if (before?.endsLine) endLine('\n');
    else if (before && used + (before.space?.width ?? 0) + word.width > room) endLine(before.space ? ' ' : '');
    else if (before?.space) put(before.space);
    if (word.width <= room) return word.pieces.forEach(put);
    wrapped.broken = true;
    for (const letter of word.pieces.flatMap((piece) => (piece.text.length > 1 ? lettersOf(fonts, piece) : piece))) {
      if (used > 0 && used + letter.width > room) endLine('');
      put(letter);
    }
  });
  if (words.length > 0) endLine('');
  return wrapped;
}

/** Fills each line in turn. A short text whose last line would be a stub is set narrower, to even its lines out. */
export function wrap(fonts: Fonts, words: Word[], size: number, width: number): Wrapped {
  const filled = fill(fonts, words, size, width);
  const { length } = filled.lines;
  if (length < 2 || length > 4 || (filled.lines.at(-1)?.width ?? 0) > width * 0.2) return filled;
  const evened = fill(fonts, words, size, width * 0.87);
  return evened.lines.length === length && !evened.broken ? evened : filled;
}
