import { noTable } from '../refusals';
import { splitRows } from './delimited';
import { commonest, HEAD_ROWS, isBlank, isValue } from './header';

/** A comma is the likeliest of these to be part of a value, so it loses a tie. */
const DELIMITERS = new Map([
  ['\t', 'tabs'],
  [';', 'semicolons'],
  ['|', 'bars'],
  [',', 'commas'],
]);

export interface Dialect {
  /** Null for a single column. */
  delimiter: string | null;
  /** Whether the first line is Excel's `sep=;`. */
  declared: boolean;
  /** The first rows, after such a line. */
  head: string[][];
  notes: string[];
}

/** The share of rows of one width, with a bonus if a row of words starts them. 0 if the text does not split so. */
function fitness(rows: string[][], delimiter: string): number {
  const body = rows.filter((row) => !isBlank(row));
  const width = commonest(body.map((row) => row.length).filter((length) => length > 1));
  const regular = body.filter((row) => row.length === width);
  const [first = []] = body;
  if (width === 0) return 0;
  if (first.length === 1) {
    const isNumber = (row: string[]): boolean => /^\D{0,2}\d[\d.]*(,\d+)*(\.\d+)?\D{0,2}$/.test(row.join(','));
    if (regular.length < Math.max(2, body.length / 3) || (width === 2 && regular.every(isNumber))) return 0;
  }
  const share = regular.length / body.length;
  const [names = []] = regular;
  const worded = !names.some(isValue);
  // Decimal commas and a comma in the title can make commas look as regular, but they do not split this header.
  const commaless = delimiter !== ',' && worded && share > 0.5 && !names.join('').includes(',');
  return share + (worded ? 0.25 : 0) + (first.length === width ? 0.25 : 0) + (commaless ? 0.5 : 0);
}

function isProse(rows: string[][]): boolean {
  const body = rows.filter((row) => !isBlank(row));
  const [first = []] = body;
  const line = first.join(',').trim();
  if (first.length === 1 && body.length === 1) return /\s/.test(line) || line.length > 64;
  const width = commonest(body.map((row) => row.length));
  const regular = body.filter((row) => row.length === width).length / body.length;
  if (width > 1 && body.length > 2 && regular > 0.8) return false;
  const isSentence = (text: string): boolean => /\p{L}{2} \p{L}.*\p{Ll}{2}[.!]$/u.test(text.slice(-200));
  if (width > 1 && body.some((row) => row.some(isValue))) return false;
  // A single column of sentences is a table too, under a name of a word or two.
  const words = line.split(/\s+/).length / first.length;
  if (first.length === 1 && words <= 2 && !line.startsWith('# ')) return false;
  const sentences = body.filter((row) => isSentence(row.join(',').trim())).length;
  const ragged = first.length > 1 && regular <= 0.8;
  return (
    (width === 1 && /^#{1,3} /.test(line)) ||
    isSentence(line) ||
    (words > 6 && !line.endsWith('?')) ||
    (ragged && sentences >= body.length / 3)
  );
}

/** Works out how a text's cells are separated, from its start. */
export function findDialect(start: string, isWhole: boolean, asked: string | undefined): Dialect {
  const declaration = /^"?sep=(.)"?[,;\t]*(\r\n|\r|\n)/i.exec(start);
  const text = start.slice(declaration?.[0].length ?? 0);
  const split = (delimiter: string | null): string[][] => {
    const { rows } = splitRows(text, delimiter, isWhole);
    return (rows.length > 0 ? rows : splitRows(text, delimiter, true).rows).slice(0, HEAD_ROWS);
  };

  const given = asked ?? declaration?.[1];
  const delimiter =
    given ??
    [...DELIMITERS.keys()]
      .map((candidate) => ({ candidate, fitness: fitness(split(candidate), candidate) }))
      .filter((each) => each.fitness > 0)
      .sort((a, b) => b.fitness - a.fitness)[0]?.candidate ??
    null;
  const head = split(delimiter);
  if (given === undefined && isProse(head)) throw noTable('plain text');

  const notes = declaration ? ['The first line, which names the separator, was skipped.'] : [];
  if (delimiter === null)
    notes.push('No separator was found, so the file is one column. The parameter delimiter names one.');
  else if (delimiter !== ',')
    notes.push(`Cells are separated by ${DELIMITERS.get(delimiter) ?? `“${delimiter}”`} (the parameter delimiter).`);
  // A return at the very end may be the first half of a pair that the cut parted.
  if (new Set(text.match(/\r\n|\r(?!$)|\n/g)).size > 1)
    notes.push('Lines end in different ways, which were read alike.');
  if (head.some((row) => row.some((cell) => /[\r\n]/.test(cell))))
    notes.push('Line breaks inside quotes were kept in their cells.');
  return { delimiter, declared: declaration !== null, head, notes };
}
