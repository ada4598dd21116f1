import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { InputError, type LocalFile } from '../platform';
import type { Column } from './columns/column';
import { measureColumn } from './columns/measure';
import { ACTIONS } from './columns/measuring';
import { findPersonalData } from './columns/personal-scan';
import { conventionsOf } from './columns/reading';
import { sampleColumns } from './columns/sample';
import { readShortColumns } from './columns/short';
import { Tally } from './columns/tally';
import { literal, parquetRows, type Database } from './database';
import type { Finding } from './findings';
import { columnFor, findNamed } from './names';
import type { ReadingOptions } from './parameters';
import { eachColumn, ROW, type NamedCell } from './read/cells';
import { loadFile } from './read/open';
import { tidy } from './read/tidy';
import { invalidParameter } from './refusals';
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
  /** Readings that may be wrong. */
  doubts: Finding[];
}

/** A file that has been read and measured. */
export interface Table extends TableFacts {
  /** SQL for its cells. */
  from: string;
  /** SQL that is true for a row which repeats an earlier one. */
  isDuplicate: string;
  /** SQL for those rows: each one's index `r`, and `first`, that of the row that it repeats. */
  duplicates: string;
  tally(column: Column): Tally;
}

export interface Opening {
  db: Database;
  workdir: string;
  options: ReadingOptions;
  /** From 0 to 1. */
  onProgress(fraction: number, step: string): void;
}

type Key = 'primary' | 'baseline';

const tallyIn = (folder: string, { cell, few }: Pick<Column, 'cell' | 'few'>, db: Database): Tally =>
  new Tally(path.join(folder, `${cell}.tally`), db.signal, few);

/** Hashes narrow the search, and the cells themselves decide. */
async function findDuplicates(db: Database, from: string, columns: Column[], target: string): Promise<number> {
  const cells = columns.map(({ cell }) => cell).join(', ');
  const [count = 0] = await db.numbers(`COPY (
    WITH hashes AS MATERIALIZED (SELECT ${ROW} AS r, hash(${cells}) AS h FROM ${from}),
      suspects AS NOT MATERIALIZED (SELECT r, first FROM hashes JOIN (SELECT h, min(r) AS first FROM hashes GROUP BY h HAVING count(*) > 1) USING (h))
    FROM suspects ANTI JOIN (SELECT min(${ROW}) AS r FROM ${from} WHERE ${ROW} IN (SELECT r FROM suspects) GROUP BY ${cells}) USING (r)
  ) TO ${literal(target)} (FORMAT parquet)`);
  return count;
}

/** The columns that are to be measured. A parameter must name a column of the primary file, but need not of the baseline. */
function chooseColumns(all: NamedCell[], options: ReadingOptions, key: Key): NamedCell[] {
  for (const parameter of key === 'primary' ? (['exclude_columns', 'column_types', 'personal_columns'] as const) : []) {
    const given = options[parameter];
    for (const name of Array.isArray(given) ? given : Object.keys(given))
      columnFor(all, `unified-profiler.${parameter}`, name);
  }
  const excluded = options.exclude_columns.map((name) => findNamed(all, name));
  const kept = all.filter((column) => !excluded.includes(column));
  if (kept.length === 0)
    throw invalidParameter('unified-profiler.exclude_columns', `leaves no column of the ${key} file.`);
  return kept;
}

async function build(opening: Opening, key: Key, file: LocalFile, folder: string): Promise<TableFacts> {
  const { db, options, onProgress } = opening;
  const context = { db, options, scratch: path.join(folder, 'scratch'), target: path.join(folder, 'cells.parquet') };
  await mkdir(context.scratch);
  onProgress(0, 'reading');
  const loaded = await loadFile(context, file.path);
  await rm(context.scratch, { recursive: true });
  const { rowCount, flawedRows, columns: all, notes, doubt } = await tidy(context, loaded);
  const named = chooseColumns(all, options, key);
  const excluded = all.filter((column) => !named.includes(column)).map(({ name }) => name);
  if (excluded.length > 0) notes.push(`Left out ${listed(excluded, 10)}, as the parameter exclude_columns says.`);
  const byColumn = <Value>(given: Record<string, Value>): Map<NamedCell | undefined, Value> =>
    new Map(Object.entries(given).map(([name, value]) => [findNamed(all, name), value]));
  const [types, kinds] = [byColumn(options.column_types), byColumn(options.personal_columns)];

  const from = parquetRows(context.target);
  const samples = await sampleColumns(db, from, named, rowCount);
  const { format, encoding, delimiter } = loaded;
  const conventions = conventionsOf(samples, format, delimiter, options);
  const subjects = named.map((each, index) => ({ ...each, asked: types.get(each), sample: samples[index] ?? [] }));
  const short = await readShortColumns(db, subjects, conventions);
  const columns: Column[] = [];
  const doubts: Finding[] = [];
  const warn = (type: keyof typeof ACTIONS, column: string | null, message: string): number =>
    doubts.push({ severity: 'warning', type, column, message, action: ACTIONS[type] });
  if (doubt) warn('uncertain_reading', null, `In the ${key} file, ${doubt}.`);
  const remarked = new Map<string, string[]>();
  for await (const { column: each, index, from: narrow } of eachColumn(db, from, named, rowCount)) {
    onProgress(0.3 + (0.65 * index) / named.length, 'measuring columns');
    const [sample, few] = [samples[index] ?? [], short.get(each.cell)];
    const subject = { ...each, asked: types.get(each), sample, tally: tallyIn(folder, { ...each, few }, db) };
    const { facts, remarks } = await measureColumn({ db, from: narrow, rowCount, conventions }, subject);
    const column = { ...each, ...facts, few };
    columns.push({ ...column, ...(await findPersonalData({ db, from: narrow, column, sample }, kinds.get(each))) });
    for (const remark of remarks) {
      const { text, alert: type } = typeof remark === 'string' ? { text: remark, alert: undefined } : remark;
      remarked.set(text, [...(remarked.get(text) ?? []), each.name]);
      if (type)
        warn(type, each.name, `In ${quoted(each.name)}${key === 'baseline' ? ' of the baseline' : ''}, ${text}.`);
    }
  }

  onProgress(0.95, 'finding duplicate rows');
  const hasKey = columns.some(({ distinctCount }) => distinctCount === rowCount);
  const duplicateRows = hasKey ? 0 : await findDuplicates(db, from, columns, path.join(folder, 'duplicates.parquet'));
  for (const [remark, names] of remarked) notes.push(`In ${listed(names, 10)}, ${remark}.`);
  const input = { filename: file.filename, format, encoding, delimiter, notes: [...loaded.notes, ...notes] };
  return { input, rowCount, duplicateRows, flawedRows, columns, doubts };
}

/**
 * Reads and measures a file, or finds that an earlier agent has on this worker. The work is done in a draft folder and
 * renamed into place whole, so that an attempt which is killed leaves nothing that a later one would trust.
 */
export async function openTable(opening: Opening, key: Key, file: LocalFile): Promise<Table> {
  const folder = path.join(opening.workdir, `table-${key}`);
  if (!existsSync(folder)) {
    const draft = await mkdtemp(`${folder}-`);
    try {
      await writeFile(path.join(draft, 'facts.json'), JSON.stringify(await build(opening, key, file, draft)));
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
  const duplicates = parquetRows(path.join(folder, 'duplicates.parquet'));
  return {
    ...facts,
    duplicates,
    from: parquetRows(path.join(folder, 'cells.parquet')),
    isDuplicate: `${ROW} IN (SELECT r FROM ${duplicates})`,
    tally: (column) => tallyIn(folder, column, opening.db),
  };
}
