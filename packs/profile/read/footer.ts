import { masked } from '../columns/masking';
import { parquetRows } from '../database';
import { invalidParameter } from '../refusals';
import { counted, listed } from '../sentences';
import { ROW } from './cells';
import { isBlank, isValue } from './header';
import type { LoadContext } from './load';
import { findTotals, NO_TOTALS, type Totals } from './totals';

const TAIL_ROWS = 30;
/** How a note starts: with a mark, its number, or a word such as "Source". */
const MARKED =
  /^([-=_]{3}|[*†‡#©¹²³]|([[(]\w{1,2}[\])]|\d\d?[.)/]) \S|\(\d+ rows?\b|(notes?|sources?|footnotes?|n\.?b\.?|quelle|hinweis|anmerkung(en)?|stand|fuente|fonte|nota|bron)( \d)? ?:|(generated|exported|printed|last updated|copyright)\b)/i;
/** Four words or more, and not a title such as “The Lord of the Rings”, which has no stop and no long word in lower case. */
const PROSE = /^(?=(\S+ ){3}).*( \p{Ll}{5}|[.:]( |$))/u;

const textOf = (row: string[]): string => row.filter(Boolean).join(', ').slice(0, 400);
const isLine = (row: string[]): boolean => row.filter(Boolean).length === 1 && /\p{L}{2}\S* \S/u.test(textOf(row));

/** A note whose own commas split it is no full row of values. */
function isMarked(row: string[]): boolean {
  const isSplit = /: /.test(row[0] ?? '') && (row.includes('') || !row.some(isValue));
  return MARKED.test(textOf(row)) && (row.filter(Boolean).length === 1 || isSplit);
}

const isSummary = (row: string[]): boolean => /^(average|avg|mean|median|count|(min|max)(imum)?):?,/i.test(textOf(row));

interface Foot {
  cells: string[];
  /** The file's rows up to the index `last`. */
  tail: string[][];
  last: number;
  /** The totals of a table that ends after this many rows of the tail. */
  totalsOf(kept: number): Promise<Totals>;
}

function footOf(context: LoadContext, cells: string[], tail: string[][], last: number): Foot {
  // A search reads every row, and the table mostly ends where `countNotes` has supposed.
  const searched: Promise<Totals>[] = [];
  const totalsOf = (kept: number): Promise<Totals> =>
    (searched[kept] ??= findTotals(context, cells, tail.slice(0, kept), last - (tail.length - kept)));
  return { cells, tail, last, totalsOf };
}

/** How many of the last rows are text below the table: marked as notes, set apart, or unlike their column's values. */
async function countNotes({ db, target }: LoadContext, { cells, tail, last, totalsOf }: Foot): Promise<number> {
  const at = tail.findLastIndex((row) => !isBlank(row) && !isLine(row) && !isMarked(row) && !isSummary(row));
  const below = tail.slice(at + 1);
  if (at < 0 || below.length === 0) return 0;
  const above = last - below.length;
  const columns = below.map((row) => cells[Math.max(0, row.findIndex(Boolean))]);
  const longest = await db.numbers(`SELECT ${columns.map((cell) => `coalesce(max(length(${cell})), 0)`).join(', ')}
    FROM ${parquetRows(target)} WHERE ${ROW} <= ${above}`);
  const afterTotal = (await totalsOf(at + 1)).totals.has(above);
  // Alone, Max is somebody’s name.
  if (!afterTotal && below.every((row) => isBlank(row) || /^max,/i.test(textOf(row)))) return 0;
  const isSentence = (row: string[], index: number): boolean =>
    isLine(row) && PROSE.test(textOf(row)) && textOf(row).length > 2 * (longest[index] ?? 0);
  const start = below.findIndex((row, index) => afterTotal || isBlank(row) || isMarked(row) || isSentence(row, index));
  return start < 0 ? 0 : below.length - start;
}

/** SQL for the rows that are totals, or stand below the table, of which `last` is the last that is not empty. */
export async function findNonData(
  context: LoadContext,
  cells: string[],
  last: number,
): Promise<{ conditions: string[]; notes: string[]; doubt?: string }> {
  const { db, target, options } = context;
  const asked = options.footer_row_count;
  const found =
    await db.rows(`SELECT ${cells.map((cell) => `left(${cell}, 400)`).join(', ')} FROM ${parquetRows(target)}
    WHERE ${ROW} BETWEEN ${last - TAIL_ROWS - 2 * (asked ?? 0)} AND ${last} ORDER BY ${ROW}`);
  const tail = found.map((row) => row.map((cell) => String(cell ?? '')));
  const filled = tail.flatMap((row, index) => (isBlank(row) ? [] : [index]));
  if (asked && asked >= filled.length)
    throw invalidParameter('unified-profiler.footer_row_count', `is ${asked}, which leaves no row of data.`);
  const foot = footOf(context, cells, tail, last);
  const guessed = asked === undefined && cells.length > 1 ? await countNotes(context, foot) : 0;
  const kept = (filled.filter((index) => index < tail.length - guessed).at(-1 - (asked ?? 0)) ?? tail.length - 1) + 1;
  const end = last + 1 - (tail.length - kept);
  const lines = tail.slice(kept).flatMap((row) => (isBlank(row) ? [] : masked(textOf(row))));
  const searched = !options.keep_total_row && cells.length > 1;
  const { totals, doubted } = searched ? await foot.totalsOf(kept) : NO_TOTALS;
  const maskedAll = (labels: Iterable<string>): string[] => [...new Set(labels)].map((label) => masked(label));
  return {
    conditions: [
      ...(end <= last ? [`${ROW} >= ${end}`] : []),
      ...(totals.size > 0 ? [`${ROW} IN (SELECT unnest([${[...totals.keys()].join()}]))`] : []),
    ],
    doubt:
      doubted[0] &&
      `${counted(doubted.length, 'row')} (${listed(maskedAll(doubted), 3)}) stayed in the data, since the figures above do not prove a total. Totals would count their figures twice: the parameter total_labels leaves them out, and keep_total_row says that they are data`,
    notes: [
      totals.size > 0 &&
        `Left out ${counted(totals.size, 'row of totals', 'rows of totals')} (${listed(maskedAll(totals.values()), 3)}), which would count the same figures twice. If that is data, set the parameter keep_total_row.`,
      lines.length > 0 &&
        `Skipped ${counted(lines.length, 'line')} below the table (${listed(lines, 2)}). The parameter footer_row_count gives another number.`,
    ].filter((note) => note !== false),
  };
}
