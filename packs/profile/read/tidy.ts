import { rename, stat } from 'node:fs/promises';
import { literal, literalList, parquetRows } from '../database';
import { uniqueNames } from '../names';
import { invalidFile } from '../refusals';
import { counted } from '../sentences';
import { cellName, countCells, ROW, writeCells, type NamedCell } from './cells';
import { findNonData } from './footer';
import type { LoadContext, Loaded } from './load';

export interface Tidied {
  rowCount: number;
  flawedRows: number;
  columns: NamedCell[];
  notes: string[];
  /** A reading that may be wrong, as part of a sentence. */
  doubt?: string;
}

/** Takes out of the loaded cells what is layout and not data, and says so. */
export async function tidy(context: LoadContext, { names, format, stored }: Loaded): Promise<Tidied> {
  const { db, target, options } = context;
  const cells = names.map((_, index) => cellName(index));
  const laidOut = !['json', 'jsonl', 'parquet'].includes(format);
  const blank = `coalesce(${cells.join(', ')}, flaw) IS NULL`;
  const named = cells.flatMap((cell, index) => (names[index] ? [`${cell} = ${literal(names[index])}`] : []));
  const header = laidOut && named.length > 1 ? `(${named.slice(0, 8).join(' AND ')})` : 'false';
  let { rows: rowCount, filled } = await countCells(db, target);
  const all = rowCount;
  const count = (condition: string): Promise<number[]> =>
    db.numbers(`SELECT count(*) FROM ${parquetRows(target)} WHERE ${condition}`);
  const [blanks = 0, last = -1] = [...filled.values()].includes(all)
    ? [0, all - 1]
    : await db.numbers(
        `SELECT count_if(${blank}), coalesce(max(${ROW}) FILTER (NOT ${blank}), -1) FROM ${parquetRows(target)}`,
      );
  const [headers = 0] = await count(header);

  const notes: string[] = [];
  const dropped: string[] = [];
  // In a single column an empty line is how a missing value is written. A record of nulls is a record.
  const emptyRows = !laidOut ? 0 : cells.length === 1 ? all - 1 - last : blanks;
  if (emptyRows > 0) {
    dropped.push(cells.length === 1 ? `${ROW} > ${last}` : blank);
    notes.push(`Skipped ${counted(emptyRows, 'empty row')}.`);
  }
  if (headers > 0) {
    dropped.push(`coalesce(${header}, false)`);
    notes.push(`Skipped ${counted(headers, 'repeat')} of the header.`);
  }
  const foot = options.footer_row_count || laidOut ? await findNonData(context, cells, last) : undefined;
  dropped.push(...(foot?.conditions ?? []));
  notes.push(...(foot?.notes ?? []));
  if (options.total_labels.length > 0) {
    const labelled = `list_has_any([${cells.join(', ')}], ${literalList(options.total_labels)})`;
    const [totals = 0] = await count(labelled);
    dropped.push(labelled);
    notes.push(`Left out ${counted(totals, 'row')} with one of the labels in the parameter total_labels.`);
  }
  const missing = options.missing_values ?? [];
  if (dropped.length > 0 || missing.length > 0) {
    const kept = cells.map((cell) =>
      missing.length > 0
        ? `CASE WHEN NOT list_contains(${literalList(missing)}, ${cell}) THEN ${cell} END AS ${cell}`
        : cell,
    );
    const select = `SELECT ${kept.join(', ')}, flaw FROM ${parquetRows(target)} WHERE NOT (${['false', ...dropped].join(' OR ')})`;
    await writeCells(db, select, cells.length, (await stat(target)).size / Math.max(all, 1), `${target}.tidy`);
    await rename(`${target}.tidy`, target);
    ({ rows: rowCount, filled } = await countCells(db, target));
  }
  const flawedRows = filled.get('flaw') ?? 0;
  if (flawedRows > 0) {
    notes.push(
      `Kept ${counted(flawedRows, 'malformed row')}, each listed among the issues. Absent cells count as missing, and extra ones are not profiled.`,
    );
  }

  // A separator at each line's end or a sheet's margin leaves a nameless column, and a null object leaves its own name.
  const parents = new Set(
    format.startsWith('json')
      ? names.flatMap((name) => [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index)))
      : [],
  );
  const hollow = new Set(
    cells.filter((cell, index) => !filled.get(cell) && (names[index] === '' || parents.has(names[index] ?? ''))),
  );
  if (hollow.size > 0 && laidOut)
    notes.push(
      `Left out ${counted(hollow.size, 'column')} without a name or a value, as a separator at each line’s end makes.`,
    );
  const kept = cells.filter((cell) => !hollow.has(cell));
  if (kept.length === 0) throw invalidFile('is empty.');

  const unique = uniqueNames(names.filter((_, index) => !hollow.has(cellName(index))));
  const columns = kept.map((cell, index) => ({
    cell,
    name: unique.names[index] ?? cell,
    renamed: unique.renamed.includes(index),
    filled: filled.get(cell) ?? 0,
    stored: stored?.[Number(cell.slice(1))],
  }));
  return { rowCount, flawedRows, columns, notes: [...notes, ...unique.notes], doubt: foot?.doubt };
}
