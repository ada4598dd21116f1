import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { InputError, type LocalFile } from '../platform';
import type { Column } from './columns/column';
import { measureColumn } from './columns/measure';
import { conventionsOf } from './columns/reading';
import { sampleColumns } from './columns/sample';
import { Tally } from './columns/tally';
import { literal, parquetRows, type Database } from './database';
import type { ReadingOptions } from './parameters';
import { eachColumn, ROW } from './read/cells';
import { loadFile } from './read/load';
import { tidy } from './read/tidy';
import { listed, quoted } from './sentences';

export interface InputFacts {
  filename: string;
  format: string;
  encoding: string | null;
  delimiter: string | null;
  notes: string[];
}

interface TableFacts {
  input: InputFacts;
  rowCount: number;
  /** Rows that repeat an earlier row. */
  duplicateRows: number;
  /** Rows of the wrong width, and lines that are not JSON. */
  flawedRows: number;
  columns: Column[];
}

/** A file that has been read and measured. */
export interface Table extends TableFacts {
  /** SQL for its cells. */
  from: string;
  /** SQL that is true for a row which repeats an earlier one. */
  isDuplicate: string;
  folder: string;
  tally(column: Column): Tally;
}

export interface Opening {
  db: Database;
  workdir: string;
  options: ReadingOptions;
  /** From 0 to 1. */
  onProgress(fraction: number, step: string): void;
}

const tallyIn = (folder: string, cell: string, db: Database): Tally =>
  new Tally(path.join(folder, `${cell}.tally`), db.signal);

/** Hashes narrow the search, and the cells themselves decide. */
async function findDuplicates(db: Database, from: string, columns: Column[], target: string): Promise<number> {
  const cells = columns.map(({ cell }) => cell).join(', ');
  const [count = 0] = await db.numbers(`COPY (
    WITH hashes AS MATERIALIZED (SELECT ${ROW} AS r, hash(${cells}) AS h FROM ${from}),
      suspects AS NOT MATERIALIZED (SELECT r FROM hashes SEMI JOIN (SELECT h FROM hashes GROUP BY h HAVING count(*) > 1) USING (h))
    FROM suspects ANTI JOIN (SELECT min(${ROW}) AS r FROM ${from} WHERE ${ROW} IN (FROM suspects) GROUP BY ${cells}) USING (r)
  ) TO ${literal(target)} (FORMAT parquet)`);
  return count;
}

async function build({ db, options, onProgress }: Opening, file: LocalFile, folder: string): Promise<TableFacts> {
  const context = { db, options, scratch: path.join(folder, 'scratch'), target: path.join(folder, 'cells.parquet') };
  await mkdir(context.scratch);
  onProgress(0, 'reading');
  const loaded = await loadFile(context, file.path);
  await rm(context.scratch, { recursive: true });
  const { rowCount, flawedRows, columns: named, notes } = await tidy(context, loaded);

  const from = parquetRows(context.target);
  const samples = await sampleColumns(db, from, named, rowCount);
  const { format, encoding, delimiter } = loaded;
  const conventions = conventionsOf(samples, format, delimiter, options);
  const columns: Column[] = [];
  const remarked = new Map<string, string[]>();
  for await (const { column: each, index, from: narrow } of eachColumn(db, from, named, rowCount)) {
    onProgress(0.3 + (0.65 * index) / named.length, 'measuring columns');
    const subject = { ...each, sample: samples[index] ?? [], tally: tallyIn(folder, each.cell, db) };
    const { column, remarks } = await measureColumn({ db, from: narrow, rowCount, conventions }, subject);
    columns.push(column);
    for (const remark of remarks) remarked.set(remark, [...(remarked.get(remark) ?? []), column.name]);
  }

  onProgress(0.95, 'finding duplicate rows');
  const hasKey = columns.some(({ distinctCount }) => distinctCount === rowCount);
  const duplicateRows = hasKey ? 0 : await findDuplicates(db, from, columns, path.join(folder, 'duplicates.parquet'));
  const remarks = [...remarked].map(([remark, names]) => `In ${listed(names, 10)}, ${remark}.`);
  const input = {
    filename: file.filename,
    format,
    encoding,
    delimiter,
    notes: [...loaded.notes, ...notes, ...remarks],
  };
  return { input, rowCount, duplicateRows, flawedRows, columns };
}

/**
 * Reads and measures a file, or finds that an earlier agent has on this worker. The work is done in a draft folder and
 * renamed into place whole, so that an attempt which is killed leaves nothing that a later one would trust.
 */
export async function openTable(opening: Opening, key: 'primary' | 'baseline', file: LocalFile): Promise<Table> {
  const folder = path.join(opening.workdir, `table-${key}`);
  if (!existsSync(folder)) {
    const draft = await mkdtemp(`${folder}-`);
    try {
      await writeFile(path.join(draft, 'facts.json'), JSON.stringify(await build(opening, file, draft)));
      await rename(draft, folder).catch((error: unknown) => {
        // An attempt that was given up on may have finished after all.
        if (!existsSync(folder)) throw error;
      });
    } catch (error) {
      if (!(error instanceof InputError) || error.code !== 'INVALID_FILE') throw error;
      throw new InputError(`The ${key} file ${quoted(file.filename)} ${error.message}`, error.code);
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  const facts: TableFacts = JSON.parse(await readFile(path.join(folder, 'facts.json'), 'utf8'));
  return {
    ...facts,
    folder,
    from: parquetRows(path.join(folder, 'cells.parquet')),
    isDuplicate: `${ROW} IN (FROM ${parquetRows(path.join(folder, 'duplicates.parquet'))})`,
    tally: ({ cell }) => tallyIn(folder, cell, opening.db),
  };
}
