import { literalList, type Database } from '../database';
import { eachColumn, ROW, type NamedCell } from '../read/cells';
import { evidenceIn, placeholdersAmong } from './placeholders';

const MOST_ROWS = 1000;
const MOST_CELLS = 50_000;
const FEWEST_ROWS = 100;

const texts = (values: unknown[]): string[] => values.filter((value) => typeof value === 'string');

/** Whether a sample has all of a column's cells, and none of them cut short. */
export const isWholeColumn = (sample: string[], { filled }: NamedCell): boolean =>
  sample.length === filled && sample.every(({ length }) => length < 400);

/** Some filled cells of each column, from all over the file, and the same ones on every run. */
export async function sampleColumns(
  db: Database,
  from: string,
  columns: NamedCell[],
  rowCount: number,
): Promise<string[][]> {
  const wanted = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, MOST_CELLS / columns.length));
  // By hash, because every n-th row of a file that cycles through its categories would hold only one of them.
  const rows = await db.rows(`
    SELECT ${columns.map(({ cell }) => `left(${cell}, 400)`).join(', ')} FROM ${from} WHERE hash(${ROW}) % ${Math.max(1, Math.floor(rowCount / wanted))} = 0`);

  const samples = columns.map((_, index) => texts(rows.map((row) => row[index])));
  const sparse = columns
    .map(({ cell, filled }, index) => ({ cell, filled, index, sample: samples[index] ?? [] }))
    .filter(({ sample, filled }) => evidenceIn(sample).length < FEWEST_ROWS / 2 && sample.length < filled);
  for await (const { column, from: narrow } of eachColumn(db, from, sparse, rowCount)) {
    const closer = await db.rows(`
      SELECT ${column.cell}[:400] FROM ${narrow} WHERE NOT list_contains(${literalList(placeholdersAmong([]))}, ${column.cell})
      ORDER BY hash(${ROW}) LIMIT ${FEWEST_ROWS}`);
    samples[column.index] = texts(closer.flat());
  }
  return samples;
}
