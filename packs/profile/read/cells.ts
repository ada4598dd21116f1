import { literal, type Database } from '../database';

// Every format ends as one Parquet file of cleaned text: `c0`, `c1`… for the cells, null where empty, and `flaw`.
// Columns go by number, so that no name from a user's file enters SQL.

/** A row's index in that file, from 0. */
export const ROW = 'file_row_number';

export const cellName = (index: number): string => `c${index}`;

/** What a format with types of its own says of a column. */
export interface Stored {
  /** `strings` are text in a format that also has a null. */
  as: 'values' | 'text' | 'strings';
  /** Those that a workbook shows with its numbers. */
  currencies?: string[];
}

export interface NamedCell {
  name: string;
  /** Its column in the cells' file. */
  cell: string;
  /** Whether the file's own name for it was empty or repeated. */
  renamed: boolean;
  /** How many of its cells are not empty. */
  filled: number;
  stored?: Stored;
}

const PADDING = literal(' \t\r\n\u200b\ufeff\u001a\0');

/** Whether `cleaned` would change a cell in a way that its owner should hear of. */
export function needsCleaning(cell: string): boolean {
  return /^\s|[\s\0]$|\u00a0|[\u0300-\u036f]/.test(cell);
}

export const CLEANED_NOTE = 'Spaces around values were removed, and look-alike spaces and accents were made the same.';

/** SQL for a cell without the differences that nobody can see. Cleaning costs several times the test for whether to. */
export function cleaned(cell: string): string {
  const suspect = `${cell} < '!' OR ${cell}[-1] < '!' OR strlen(${cell}) > length(${cell}) OR contains(${cell}, '\r')`;
  const plain = `replace(replace(nfc_normalize(${cell}), '\u00a0', ' '), '\r\n', '\n')`;
  return `CASE WHEN ${suspect} THEN nullif(trim(${plain}, ${PADDING}), '') ELSE ${cell} END`;
}

export async function writeCells(
  db: Database,
  select: string,
  width: number,
  bytesPerRow: number,
  file: string,
): Promise<void> {
  // Each thread holds a row group in memory, at 16 bytes a cell and its text.
  const groupRows = Math.min(122_880, Math.max(2048, Math.floor(32e6 / (16 * width + bytesPerRow))));
  // The writer sets memory aside for each column's dictionary, which a wide table cannot afford.
  const dictionary = width > 50 ? 0 : 2048;
  await db.fitTo(width);
  await db.rows(`COPY (${select}) TO ${literal(file)}
    (FORMAT parquet, COMPRESSION uncompressed, ROW_GROUP_SIZE ${groupRows}, DICTIONARY_SIZE_LIMIT ${dictionary}, WRITE_BLOOM_FILTER false)`);
}

/** How many cells of each column are not empty, and the number of rows, from the file's own statistics. */
export async function countCells(db: Database, file: string): Promise<{ rows: number; filled: Map<string, number> }> {
  const counts = await db.rows(`
    SELECT path_in_schema, sum(num_values - stats_null_count), sum(num_values) FROM parquet_metadata(${literal(file)}) GROUP BY ALL`);
  return {
    rows: Number(counts[0]?.[2] ?? 0),
    filled: new Map(counts.map(([cell, count]) => [String(cell), Number(count)])),
  };
}

const SLICE_ROWS = 50_000;

/**
 * Goes through columns one by one, with SQL for a table that holds each. Opening a wide Parquet file takes a query
 * longer than reading a short column from it, so such a file is copied to memory, a slice at a time.
 */
export async function* eachColumn<Column extends { cell: string }>(
  db: Database,
  from: string,
  columns: Column[],
  rowCount: number,
): AsyncGenerator<{ column: Column; index: number; from: string }> {
  const width = rowCount < 1000 ? 100 : 25;
  const sliced = columns.length > 25 && rowCount <= SLICE_ROWS;
  for (const [index, column] of columns.entries()) {
    if (sliced && index % width === 0) {
      const cells = columns.slice(index, index + width).map(({ cell }) => cell);
      await db.rows(`CREATE OR REPLACE TEMP TABLE slice AS SELECT ${cells.join(', ')}, ${ROW} FROM ${from}`);
    }
    yield { column, index, from: sliced ? 'slice' : from };
  }
}
