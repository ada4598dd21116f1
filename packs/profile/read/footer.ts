import { masked } from '../columns/masking';
import { literal, parquetRows } from '../database';
import { counted, listed, quoted } from '../sentences';
import { ROW } from './cells';
import { isBlank, isValue } from './header';
import type { LoadContext } from './load';

const TOTAL =
  /^((grand|sub|overall)[ -]?)?(totals?|totale|totaal|totaux|sum|summe|suma|summa|somme|gesamt(summe|ergebnis)?|итого|всего|合计|合計)( (général|general|result|\(.{1,40}\)))?:?$/iu;

/** The label of a row that is a total: that word, and otherwise only figures. */
function totalLabel(row: string[]): { label: string; index: number } | undefined {
  const index = row.findIndex((text) => TOTAL.test(text));
  const figures = row.every((text, at) => at === index || isValue(text) || !/\p{L}{4}/u.test(text));
  return index >= 0 && figures ? { label: row[index] ?? '', index } : undefined;
}

/** A label that other rows have too is a category, and a full row of plain figures that are no sums is a company. */
async function addsUp(
  { db, target }: LoadContext,
  cells: string[],
  row: string[],
  labelAt: number,
  index: number,
): Promise<boolean> {
  const figures = row.flatMap((text, at) =>
    at === labelAt ? [] : [{ cell: cells[at], value: /^-?\d+(\.\d\d?)?$/.test(text) ? Number(text) : NaN }],
  );
  const checked = figures.every(({ value }) => !Number.isNaN(value)) ? figures : [];
  const [uses, ...sums] = await db.numbers(`
    SELECT ${[`count_if(${cells[labelAt]} = ${literal(row[labelAt] ?? '')})`, ...checked.map(({ cell }) => `sum(try_cast(${cell} AS DOUBLE))`)].join(', ')}
    FROM ${parquetRows(target)} WHERE ${ROW} < ${index}`);
  return (
    uses === 0 &&
    (checked.length === 0 ||
      checked.some(({ value }, at) => Math.abs(value - (sums[at] ?? 0)) <= Math.abs(value) / 100))
  );
}

/** Where the data ends: before footnotes that an empty row or a total sets apart, and before that total. */
export async function findEnd(
  context: LoadContext,
  cells: string[],
  last: number,
): Promise<{ end: number; notes: string[] }> {
  const { db, target, options } = context;
  const first = Math.max(1, last - 9);
  const found = await db.rows(
    `SELECT ${cells.join(', ')} FROM ${parquetRows(target)} WHERE ${ROW} BETWEEN ${first} AND ${last} ORDER BY ${ROW}`,
  );
  const rows = found.map((row) => row.map((cell) => String(cell ?? '')));
  const isFootnote = (row: string[]): boolean =>
    row.filter(Boolean).length === 1 && /\p{L}{2}\S* \S/u.test(row.join('').slice(0, 200));
  const at = rows.findLastIndex((row) => !isBlank(row) && !isFootnote(row));
  const total = options.keep_total_row || first + at < 2 ? undefined : totalLabel(rows[at] ?? []);
  const isTotal = total !== undefined && (await addsUp(context, cells, rows[at] ?? [], total.index, first + at));
  const footnotes = rows
    .slice(at + 1)
    .filter(isFootnote)
    .map((row) => masked(row.join('')));
  if (!isTotal && !(at >= 0 && footnotes.length > 0 && isBlank(rows[at + 1] ?? [])))
    return { end: last + 1, notes: [] };
  const notes = [
    isTotal &&
      `The last row, ${quoted(total.label)}, was left out as a total. If it is data, set the parameter keep_total_row.`,
    footnotes.length > 0 &&
      `Skipped ${counted(footnotes.length, 'line')} of text below the table (${listed(footnotes, 2)}).`,
  ];
  return { end: first + at + (isTotal ? 0 : 1), notes: notes.filter((note) => note !== false) };
}
