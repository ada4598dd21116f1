import { LineBreaker } from 'linebreak';
import type { Line, Run } from '../model/canvas';
import { inVisualOrder, levelsOf } from './direction';
import { faceKey, type Fonts } from './fonts';

export type FacedText = Omit<Run, 'x' | 'width'>;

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
/** A flag, or a character with its accents, its skin tone and the emoji that are joined to it. */
const CLUSTER =
  /\p{RI}{2}|[^](?:\u200d\p{Extended_Pictographic}|\p{Emoji_Modifier}|\p{Grapheme_Extend}|\p{M}|\u200d){0,12}/gu;
/** Thai and its neighbours put no spaces between words, so it takes a dictionary to find where a line may break. */
const UNSPACED = /[\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]{2,500}/gu;
const dictionary = new Intl.Segmenter('th', { granularity: 'word' });
export const CHECKBOX = /[☐☑]/;

const sum = (pieces: Piece[]): number => pieces.reduce((total, piece) => total + piece.width, 0);

/** What a reader takes for single characters. */
export function clustersOf(text: string): string[] {
  return (text.match(CLUSTER) ?? []).filter((cluster) => !/^[\u200c\u200d]+$/.test(cluster));
}

/** Each letter in the face that has it. Its width includes any kerning that pushes it away from the one before. */
function lettersOf(fonts: Fonts, part: FacedText): Piece[] {
  let before: Piece | undefined;
  return (part.text.match(CLUSTER) ?? []).map((letter) => {
    const face = CHECKBOX.test(letter) ? undefined : fonts.faceWith(letter, part.face, before?.face);
    if (!face) return (before = { ...part, text: letter, width: clustersOf(letter).length, missing: true });
    const left = before && !before.missing && faceKey(before.face) === faceKey(face) ? before.text : '';
    const kerned = fonts.width(left + letter, face) - fonts.width(left, face);
    return (before = { ...part, text: letter, face, width: Math.max(kerned, fonts.width(letter, face)) });
  });
}

/**
 * A font turns text round by its script, whatever its level. So where the two may differ, in right-to-left text and in
 * Arabic digits, only letters are shaped together, and every other sign is placed by itself.
 */
function isTurned({ text, level = 0 }: FacedText): boolean {
  return level % 2 === 1 || /\p{sc=Arabic}/u.test(text);
}

function joins(left: Piece, right: Piece): boolean {
  const isSame = (['missing', 'level', 'struck', 'link'] as const).every((key) => left[key] === right[key]);
  const isWord = (piece: Piece): boolean => !isTurned(piece) || /^[\p{L}\p{M}]/u.test(piece.text);
  const isBold = left.face.bold === right.face.bold;
  return isSame && isBold && faceKey(left.face) === faceKey(right.face) && isWord(left) && isWord(right);
}

/** Neighbours of one look become one piece, which is measured again because letters kern and join. */
function joined(fonts: Fonts, pieces: Piece[]): Piece[] {
  const all: Piece[] = [];
  for (const piece of pieces) {
    const last = all.at(-1);
    if (last && joins(last, piece)) last.text += piece.text;
    else all.push({ ...piece });
  }
  for (const one of all) one.width = one.missing ? clustersOf(one.text).length : fonts.width(one.text, one.face);
  return all;
}

function piecesOf(fonts: Fonts, part: FacedText): Piece[] {
  if (part.text.length > LONGEST_PIECE) return lettersOf(fonts, part);
  const isPlain = !isTurned(part) && !CHECKBOX.test(part.text) && fonts.has(part.text, part.face);
  return isPlain ? [{ ...part, width: fonts.width(part.text, part.face) }] : joined(fonts, lettersOf(fonts, part));
}

/** The parts, cut where the direction changes. */
function levelled(parts: FacedText[], levels: ArrayLike<number>): FacedText[] {
  if (levels.length === 0) return parts;
  let offset = 0;
  return parts.flatMap((part) => {
    const cut: FacedText[] = [];
    for (const text of part.text.match(CLUSTER) ?? []) {
      const [last, level] = [cut.at(-1), levels[offset]];
      if (last && last.level === level) last.text += text;
      else cut.push({ ...part, text, level });
      offset += text.length;
    }
    return cut;
  });
}

/** Where a line may break, in order. */
function breaksIn(text: string): number[] {
  const between = Array.from(text.matchAll(UNSPACED)).flatMap((match) =>
    Array.from(dictionary.segment(match[0]), ({ index }) => match.index + index).slice(1),
  );
  const usual = Array.from(text === '' ? [] : new LineBreaker(text), ({ position }) => position);
  return [...new Set([...usual, ...between])].sort((a, b) => a - b);
}

/** Breaks follow the Unicode line breaking algorithm, across changes of style. */
export function measure(fonts: Fonts, styled: FacedText[], rtl: boolean): Word[] {
  const all = styled.map((part) => part.text).join('');
  const parts = levelled(styled, levelsOf(all, rtl));
  const words: Word[] = [];
  let [start, index, offset] = [0, 0, 0];
  for (const position of breaksIn(all)) {
    let end = position;
    while (end > start && ' \n'.includes(all.charAt(end - 1))) end--;
    const pieces: Piece[] = [];
    let space: Piece | undefined;
    for (let part = parts[index]; part && offset < position; part = parts[++index]) {
      const text = part.text.slice(Math.max(0, start - offset), Math.max(0, end - offset));
      if (text !== '') for (const piece of piecesOf(fonts, { ...part, text })) pieces.push(piece);
      const blanks = all.slice(end, position).replaceAll('\n', '');
      if (blanks) space = { ...part, text: blanks, width: fonts.width(blanks, part.face) };
      if (offset + part.text.length > position) break;
      offset += part.text.length;
    }
    // A short compound such as "tune-up" reads badly on two lines.
    const before = words.at(-1);
    const isCompound = before && !before.space && !before.endsLine && all.charAt(start - 1) === '-';
    if (isCompound && before.width + sum(pieces) < SHORT_COMPOUND) pieces.unshift(...(words.pop()?.pieces ?? []));
    words.push({ pieces, width: sum(pieces), space, endsLine: all.charAt(position - 1) === '\n' });
    start = position;
  }
  return words;
}

/** In ems. */
export function widthOnOneLine(words: Word[]): number {
  return words.reduce((total, word) => total + word.width + (word.space?.width ?? 0), 0);
}

function runsOf(fonts: Fonts, pieces: Piece[], size: number): Run[] {
  const runs = joined(fonts, pieces).map((piece) => ({ ...piece, x: 0, width: piece.width * size }));
  let x = 0;
  for (const run of inVisualOrder(runs)) [run.x, x] = [x, x + run.width];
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
