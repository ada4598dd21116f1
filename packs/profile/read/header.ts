import { masked } from '../columns/masking';
import { isPlaceholder } from '../columns/placeholders';
import { shapeOf } from '../names';
import type { ReadingOptions } from '../parameters';
import { invalidParameter } from '../refusals';
import { counted, listed } from '../sentences';

/** How many rows at the top are looked at to find the header. */
export const HEAD_ROWS = 200;

export type HeaderOptions = Pick<ReadingOptions, 'header_row' | 'header_row_count'>;

export interface Header {
  /** As in the file, so some may be empty or repeated. */
  names: string[];
  /** The index of the first row after the header. */
  dataStart: number;
  notes: string[];
}

/** What DOS programs write after the last line. */
const END_OF_FILE = '\u001a';
const UNIT =
  /^([[(].*[\])]|[^\d#]*[%$€£°²³µ].*|\w{1,3}\/[a-z]{1,3}|[kmc]?[glm]|m?s|min|h|t|kWh?|pcs|days|years|EUR|USD|GBP|CHF)$/;

export const isBlank = (row: string[]): boolean => row.every((cell) => cell.trim() === '' || cell === END_OF_FILE);
const filled = (row: string[]): number => row.filter((cell) => cell.trim() !== '').length;

/** A number, a date, an amount or an e-mail address: nothing that one would name a column. */
export function isValue(cell = ''): boolean {
  return cell.length < 100 && /^\s*([-+($€£\s]*\.?\d[\d\s.,:/'TZ+-]*[%)€]?|[^\s@]+@[^\s@]+\.\w+)\s*$/.test(cell);
}

export function commonest(numbers: number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** The indexes of the columns that mostly hold values in these rows, of which the first two may yet be names. */
function valueColumns(all: string[][], width: number): number[] {
  const rows = all.length > 3 ? all.slice(2) : all;
  return Array.from({ length: width }, (_, index) => index).filter((index) => {
    const cells = rows.map((row) => row[index] ?? '').filter((cell) => cell.trim() !== '');
    return cells.filter(isValue).length > cells.length / 2;
  });
}

/** Pandas' 0, 1, 2, or days and rising counts after a label, name the columns of a pivoted table. */
function namesPeriods(cells: string[], labelled: boolean): boolean {
  if (cells.length > 1 && cells.every((cell, index) => cell === String(index))) return true;
  if (!labelled) return false;
  const shapes = new Set(cells.map(shapeOf));
  if (cells.length < 3 || shapes.size > 1 || new Set(cells).size < cells.length) return false;
  return (
    /0[-/.]0[-/.]0|^0[-/]0$/.test([...shapes].join()) ||
    cells.every((cell, index) => Number(cell) === Number(cells[0]) + index)
  );
}

function isData(row: string[], below: string[][]): boolean {
  const isYear = (cell = ''): boolean => /^\s*(19|20)\d\d\s*$/.test(cell);
  const columns = valueColumns(below, row.length).filter((index) => row[index]?.trim());
  const cells = columns.map((index) => row[index]?.trim() ?? '');
  const namesYears =
    cells.every(isYear) && !columns.every((index) => below.every((other) => isBlank(other) || isYear(other[index])));
  return cells.length > 0 && cells.every(isValue) && !namesYears && !namesPeriods(cells, cells.length < row.length);
}

/** A row such as `, kg, [EUR], -` or a rule of dashes, under the names. */
function isUnits(row: string[], below: string[][]): boolean {
  const cells = row.map((cell) => cell.trim());
  if (cells.some(Boolean) && cells.every((cell) => /^(:?[-–—=]+:?)?$/.test(cell))) return true;
  const columns = valueColumns(below, row.length);
  const isUnit = (cell = ''): boolean => cell.length <= 20 && UNIT.test(cell) && !/\d/.test(cell);
  const fits = (cell: string, index: number): boolean =>
    /^-?$/.test(cell) || isUnit(cell) || (columns.includes(index) && /^\D{1,12}$/.test(cell));
  return columns.some((index) => isUnit(cells[index])) && cells.every(fits);
}

/** A comment, or a title whose own commas split it. */
const isSentence = (row: string[]): boolean => /^# /.test(row[0] ?? '') || /^ \S/.test(row[1] ?? '');

function guessHeader(rows: string[][]): { index: number; named: boolean } {
  const body = rows.filter((row) => !isBlank(row));
  const width = commonest(body.map((row) => row.length));
  const usual = commonest(body.map(filled));
  const below = (index: number): string[][] => rows.slice(index + 1, index + 51);
  const isWide = (row: string[]): boolean => filled(row) > usual / 2 && (row.length >= width || filled(row) > 2);

  let index = rows.findIndex(isWide);
  // A title or a line of details may be wide too. Names follow it: a fuller row of words, set apart or above values.
  for (let next = index + 1, most = filled(rows[index] ?? []); next < Math.min(rows.length - 1, index + 12); next++) {
    const row = rows[next] ?? [];
    const apart = isBlank(rows[next - 1] ?? []);
    const reads = isSentence(rows[index] ?? []) && !isSentence(row);
    if (isBlank(row) || (!reads && (filled(row) < most || (filled(row) === most && !apart)))) continue;
    const aboveValues = valueColumns(below(next), row.length).some((column) => /\p{L}/u.test(row[column] ?? ''));
    const setApart = usual > 1 && filled(row) > most && (apart || (rows[index]?.length ?? 0) < width);
    const isWords = !row.some((cell) => isValue(cell) || isPlaceholder(cell));
    if (!isWords || !isWide(row) || isUnits(row, below(next)) || !(aboveValues || setApart)) break;
    [index, most] = [next, filled(row)];
  }
  if (!isData(rows[index] ?? [], below(index))) return { index, named: true };
  const above = rows[index - 1] ?? [];
  return filled(above) > 1 || (above.length >= width && !isBlank(above))
    ? { index: index - 1, named: true }
    : { index, named: false };
}

/** One name for each column out of several rows. In all but the last, a group's name stands for the gaps after it too. */
function joinNames(rows: string[][]): string[] {
  const groups = rows.map(() => '');
  return Array.from({ length: Math.max(...rows.map((row) => row.length)) }, (_, column) => {
    const own = rows.map((row) => row[column]?.trim().normalize() ?? '');
    const first = own.findIndex(Boolean);
    const parts = own.map((part, level) => (level < first ? (groups[level] ?? '') : (groups[level] = part)));
    // A merged cell has its name in each of its rows.
    return parts.filter((part, level) => part && (part !== parts[level - 1] || isValue(part))).join(' ');
  });
}

/** The rows around `index` that make up the names. A further row counts if it tells more columns apart, or shares a name. */
function headerRows(rows: string[][], index: number): [first: number, end: number] {
  const told = (first: number, end: number): number => new Set(joinNames(rows.slice(first, end)).filter(Boolean)).size;
  let [first, end] = [index, index + 1];
  for (let above = index - 1; above >= Math.max(0, index - 3); above--) {
    const row = rows[above] ?? [];
    // A title has one cell, at the left.
    const isTitle = (isSentence(row) && !isSentence(rows[index] ?? [])) || isBlank(row.slice(row[0] ? 1 : 0));
    if (isTitle || row.length > (rows[index]?.length ?? 0)) break;
    const isMerged = row.some((cell, column) => cell !== '' && cell === rows[first]?.[column] && !isValue(cell));
    if (isMerged || told(above, end) > told(first, end)) first = above;
  }
  for (let next = index + 1; next < Math.min(rows.length - 1, index + 4); next++) {
    const [row, below] = [rows[next] ?? [], rows.slice(next + 1, next + 51)];
    const columns = valueColumns(below, row.length);
    const cells = columns.flatMap((column) => row[column]?.trim() || []);
    const recurs = (cell: string, column: number): boolean =>
      cell !== '' &&
      !columns.includes(column) &&
      below.slice(0, 5).some((other) => shapeOf(other[column]) === shapeOf(cell));
    if (isBlank(row) || isUnits(row, below) || isData(row, below) || cells.some(isPlaceholder) || row.some(recurs))
      break;
    const isLabels = cells.length > 0 ? !cells.some(isValue) || cells.every(isValue) : end - first > 1 && end === next;
    // Any row of data has a label to offer to a first column without a name.
    const offered = cells.length > 0 && row[0] && !joinNames(rows.slice(first, end))[0] ? 1 : 0;
    if (isLabels && told(first, next + 1) > told(first, end) + offered) end = next + 1;
  }
  return [first, end];
}

/** Finds the column names among a table's first rows, of which at least one is not blank. */
export function findHeader(rows: string[][], options: HeaderOptions): Header {
  const { header_row: askedRow, header_row_count: askedCount } = options;
  const top = rows.findIndex((row) => !isBlank(row));
  const { index: found, named } =
    askedRow === undefined ? guessHeader(rows) : { index: askedRow > 0 ? askedRow - 1 : top, named: askedRow > 0 };
  if (isBlank(rows[found] ?? []))
    throw invalidParameter('unified-profiler.header_row', `names row ${askedRow}, which is empty.`);
  let [index, end] = named && askedRow === undefined ? headerRows(rows, found) : [found, found + 1];
  if (askedCount !== undefined) {
    if (askedRow === 0) throw invalidParameter('unified-profiler.header_row_count', 'cannot go with header_row 0.');
    // Without a start, the rows of the header end at the names that were found, or else begin at the top.
    if (askedRow === undefined) index = Math.max(top, Math.min(found, end - askedCount));
    end = index + askedCount;
    if (askedCount > 1 && end >= rows.length)
      throw invalidParameter('unified-profiler.header_row_count', `is ${askedCount}, which leaves no row of data.`);
  }
  const hasNames = named || askedCount !== undefined;
  const guessed = askedRow === undefined && askedCount === undefined;
  const names = joinNames(rows.slice(index, end));

  const notes: string[] = [];
  const titles = rows
    .slice(0, index)
    .filter((above) => !isBlank(above))
    .map((above) => masked(above.join(' ').trim()));
  if (index > 0) {
    const what =
      titles.length > 0 ? ` (${listed(titles, 2)}). The parameter header_row names another start` : ', empty';
    notes.push(`Skipped ${counted(index, 'row')} above the table${what}.`);
  }
  if (!named && guessed) {
    notes.push(
      'The first row looks like data, so the columns are numbered. If it holds their names, set the parameter header_row.',
    );
  }
  if (guessed && end - index > 1)
    notes.push(`The names were joined from ${end - index} rows. The parameter header_row_count gives another number.`);
  const next = rows[end] ?? [];
  const units = named && guessed && names.length > 1 && isUnits(next, rows.slice(end + 1, end + 51));
  if (units)
    notes.push(
      `Skipped a row of units or dashes under the names (${listed(next.filter(Boolean), 3)}). If it is data, set the parameter header_row.`,
    );
  return { names: hasNames ? names : names.map(() => ''), dataStart: hasNames ? end + Number(units) : index, notes };
}
