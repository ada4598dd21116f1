import { rm } from 'node:fs/promises';
import path from 'node:path';
import { InputError } from '../../platform';
import { literal, type Database } from '../database';
import type { ReadingOptions } from '../parameters';
import { causeOf, invalidFile } from '../refusals';
import { cellName, cleaned, CLEANED_NOTE, needsCleaning, writeCells, type Stored } from './cells';
import { readDelimited } from './delimited';
import { findDialect, type Dialect } from './dialect';
import { toUtf8 } from './encoding';
import { readHead } from './files';
import { textFormatOf } from './format';
import { findHeader, isBlank } from './header';
import { stageJson } from './json';
import { checkColumns } from './limits';
import { parquetColumns } from './parquet';
import { scanText } from './scan';
import { gridSource, stage, takeHead, type Staged } from './staging';
import { withoutFence } from './unwrap';

const HEAD_BYTES = 256 * 1024;

export interface Loaded {
  format: string;
  encoding: string | null;
  delimiter: string | null;
  /** As in the file, so some may be empty or repeated. */
  names: string[];
  stored?: Stored[];
  notes: string[];
}

export interface LoadContext {
  db: Database;
  /** For files on the way, which the caller removes. */
  scratch: string;
  /** Where the cells go. */
  target: string;
  options: ReadingOptions;
  /** Whether the file came out of an archive. */
  unpacked?: boolean;
}

/** DuckDB's own failures, which another attempt may get past, as against a file that it cannot read. */
const isOurFault = (error: unknown): boolean => /^(Out of Memory|IO|INTERRUPT|Permission) Error/i.test(causeOf(error));

interface CsvFile {
  file: string;
  width: number;
  rowBytes: number;
  /** Further arguments of `read_csv`. */
  settings: string;
  /** Whether each row starts with its flaw. */
  staged: boolean;
  padded: boolean;
}

async function copyCsv(
  { db, target }: LoadContext,
  { file, width, rowBytes, settings, staged, padded }: CsvFile,
): Promise<void> {
  const cells = Array.from({ length: width }, (_, index) => cellName(index));
  const columns = [...(staged ? ['flaw'] : []), ...cells].map((name) => `${name}: 'VARCHAR'`);
  const select = `
    SELECT ${cells.map((cell) => (padded ? `${cleaned(cell)} AS ${cell}` : cell)).join(', ')}, ${staged ? '' : 'NULL::VARCHAR AS'} flaw
    FROM read_csv(${literal(file)}, columns = {${columns.join(', ')}}, auto_detect = false, header = true,
      quote = '"', escape = '"', compression = 'none', hive_partitioning = false, ${settings})`;
  await writeCells(db, select, width, rowBytes, target);
}

/** Loads a file that DuckDB cannot be trusted with, which `write` rewrites as strict CSV. */
export async function loadStaged<Table extends Staged>(
  context: LoadContext,
  write: (file: string) => Promise<Table>,
): Promise<Table> {
  const file = path.join(context.scratch, 'staged');
  const table = await write(file);
  const { names, longestRow: rowBytes, padded } = table;
  const lineBytes = Math.max(2_000_000, 3 * rowBytes + 16);
  const settings = `delim = ',', new_line = '\\n', null_padding = true, parallel = false, max_line_size = ${lineBytes}, buffer_size = ${2 * lineBytes}`;
  await copyCsv(context, { file, width: names.length, rowBytes, settings, staged: true, padded });
  await rm(file);
  return table;
}

async function loadIrregular(context: LoadContext, file: string, { delimiter, declared }: Dialect): Promise<Staged> {
  const rows = readDelimited(file, delimiter);
  try {
    const head = (await takeHead(rows)).slice(declared ? 1 : 0);
    return await loadStaged(context, (target) => stage(gridSource(head, rows, 'text', context.options), target));
  } finally {
    await rows.return(undefined);
  }
}

/** Lets DuckDB read a regular file by itself, which is several times as fast. Gives nothing if the file is not one. */
async function loadRegular(
  context: LoadContext,
  file: string,
  start: string,
  { delimiter, declared, head }: Dialect,
): Promise<Pick<Loaded, 'names' | 'notes'> | undefined> {
  if (
    delimiter === null ||
    declared ||
    head.every(isBlank) ||
    /\r(?!\n|$)/.test(start) ||
    start.includes(`${delimiter} "`)
  )
    return undefined;
  const { names, dataStart, notes } = findHeader(head, context.options);
  checkColumns(names.length);
  if (dataStart !== 1 || notes.length > 0 || head.some((row) => row.length !== names.length)) return undefined;
  const rowBytes = Math.max(...head.map((row) => row.join().length));
  const { emptyLines, padded } = await scanText(file, delimiter, context.db.signal);
  const settings = `delim = ${literal(delimiter)}, strict_mode = true, buffer_size = 8000000`;
  const dirty = padded || head.some((row) => row.join().includes('\r'));
  try {
    await copyCsv(context, { file, width: names.length, rowBytes, settings, staged: false, padded: dirty });
  } catch (error) {
    if (isOurFault(error)) throw error;
    return undefined;
  }
  const done = [
    emptyLines && 'Empty lines between rows were skipped.',
    head.some((row) => row.some(needsCleaning)) && CLEANED_NOTE,
  ];
  return { names, notes: done.filter((note) => note !== false) };
}

export async function loadText(context: LoadContext, original: string): Promise<Loaded> {
  const { db, scratch, options } = context;
  const utf8 = path.join(scratch, 'utf8');
  const { path: decoded, encoding, notes } = await toUtf8(original, utf8, options.encoding, db.signal);
  const unfenced = path.join(scratch, 'unfenced');
  const file = (await withoutFence(decoded, unfenced, db.signal)) ? unfenced : decoded;
  if (file === unfenced) notes.push('A Markdown code fence around the table was skipped.');
  const bytes = await readHead(file, HEAD_BYTES);
  const start = bytes.toString().replace(/^\ufeff+/, '');

  if (textFormatOf(start) === 'json') {
    const table = await loadStaged(context, (target) => stageJson(file, start, target, options));
    return { ...table, encoding, delimiter: null, notes: [...notes, ...table.notes] };
  }
  const dialect = findDialect(start, bytes.length < HEAD_BYTES, options.delimiter);
  const { delimiter } = dialect;
  const table = (await loadRegular(context, file, start, dialect)) ?? (await loadIrregular(context, file, dialect));
  const format = delimiter === '\t' ? 'tsv' : 'csv';
  return { format, encoding, delimiter, names: table.names, notes: [...notes, ...dialect.notes, ...table.notes] };
}

export async function loadParquet({ db, target }: LoadContext, file: string): Promise<Loaded> {
  try {
    const { from, columns } = await parquetColumns(db, file);
    checkColumns(columns.length);
    const texts = columns.map(({ sql }, index) => `${sql} AS ${cellName(index)}`);
    const cells = columns.map((_, index) => `${cleaned(cellName(index))} AS ${cellName(index)}`);
    const select = `SELECT ${cells.join(', ')}, NULL::VARCHAR AS flaw FROM (SELECT ${texts.join(', ')} FROM ${from})`;
    await writeCells(db, select, columns.length, 32 * columns.length, target);
    const [names, stored] = [columns.map(({ name }) => name.trim()), columns.map((column) => column.stored)];
    return { format: 'parquet', encoding: null, delimiter: null, names, stored, notes: [] };
  } catch (error) {
    if (error instanceof InputError || isOurFault(error)) throw error;
    const cause = causeOf(error)
      .replaceAll(file, 'the file')
      .replace(/^[\w ]+ Error: /, '');
    if (!/support|not implemented|encrypted/i.test(cause)) throw invalidFile(`is a damaged Parquet file: ${cause}`);
    throw invalidFile(
      `uses a feature of Parquet that is not supported (${cause}). Write it with the default encodings.`,
    );
  }
}
