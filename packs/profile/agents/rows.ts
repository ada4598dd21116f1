import { z } from 'zod';
import type { Analysis } from '../analysis';
import { isMissingSql } from '../columns/column';
import { masked } from '../columns/masking';
import { ROW } from '../read/cells';

const MOST_COLUMNS = 50;
const BANDS = 100;
const LISTED_REPEATS = 10;

const row = z.object({ row_index: z.number(), values: z.array(z.string().nullable()) });

/** The profiler's views of whole rows. Values are those of the first columns, as they are written, and masked. */
export const rowViews = z.object({
  sample_rows: z.array(row),
  /** The rows that are repeated the most, each with the indexes of its first repeats. */
  duplicates: z.array(row.extend({ count: z.number(), repeated_in: z.array(z.number()) })),
  /** For the columns that miss the most, the missing cells in each band of rows. */
  missing_cells: z.object({
    rows_per_band: z.number(),
    columns: z.array(z.object({ name: z.string(), counts: z.array(z.number()) })),
  }),
});

export type RowViews = z.infer<typeof rowViews>;

async function rowsWhere({ db, table }: Analysis, condition: string): Promise<RowViews['sample_rows']> {
  const columns = table.columns.slice(0, MOST_COLUMNS);
  const rows = await db.rows(
    `SELECT ${ROW}, ${columns.map(({ cell }) => `${cell}[:400]`).join(', ')} FROM ${table.from} WHERE ${condition} ORDER BY ${ROW}`,
  );
  return rows.map(([index, ...cells]) => ({
    row_index: Number(index),
    values: cells.map((cell, at) => (cell === null ? null : masked(String(cell), columns[at]))),
  }));
}

async function duplicatesOf(analysis: Analysis, most: number): Promise<RowViews['duplicates']> {
  const { db, table } = analysis;
  if (table.duplicateRows === 0 || most === 0) return [];
  const groups = await db.rows(`SELECT first, count(*) AS n, array_to_string(min(r, ${LISTED_REPEATS}), ',')
    FROM ${table.duplicates} GROUP BY first ORDER BY n DESC, first LIMIT ${most}`);
  const rows = await rowsWhere(analysis, `${ROW} IN (${groups.map(([first]) => first).join()})`);
  return groups.map(([first, repeats, indexes]) => ({
    row_index: Number(first),
    values: rows.find(({ row_index }) => row_index === Number(first))?.values ?? [],
    count: Number(repeats) + 1,
    repeated_in: String(indexes).split(',').map(Number),
  }));
}

async function missingCells({ db, table }: Analysis): Promise<RowViews['missing_cells']> {
  const size = Math.max(1, Math.ceil(table.rowCount / BANDS));
  const gappy = table.columns.filter(({ nullCount }) => nullCount > 0);
  const columns = gappy.toSorted((a, b) => b.nullCount - a.nullCount).slice(0, MOST_COLUMNS);
  const counts = columns.map((column) => `count_if(${isMissingSql(column)})`).join(', ');
  const bands = counts
    ? await db.rows(`SELECT ${counts}, ${ROW} // ${size} AS band FROM ${table.from} GROUP BY band ORDER BY band`)
    : [];
  return {
    rows_per_band: size,
    columns: columns.map(({ name }, at) => ({ name, counts: bands.map((band) => Number(band[at])) })),
  };
}

export async function viewRows(analysis: Analysis, shown: number): Promise<RowViews> {
  return {
    sample_rows: await rowsWhere(analysis, `${ROW} < ${shown}`),
    duplicates: await duplicatesOf(analysis, shown),
    missing_cells: await missingCells(analysis),
  };
}
