import { rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { InputError } from '../../platform';
import { literal, type Database } from '../database';
import type { ReadingOptions } from '../parameters';
import { causeOf, invalidFile, noTable } from '../refusals';
import { cellName, cleaned, CLEANED_NOTE, needsCleaning, writeCells } from './cells';
import type { Conversion } from './convert';
import { findDialect, type Dialect } from './dialect';
import { toUtf8 } from './encoding';
import { readHead } from './files';
import { containerOf, textFormatOf } from './format';
import { findHeader, isBlank } from './header';
import { checkColumns } from './limits';
import { parquetColumns } from './parquet';
import { scanText } from './scan';
import { gunzip, withoutFence } from './unwrap';

const HEAD_BYTES = 256 * 1024;

export interface Loaded {
  format: string;
  encoding: string | null;
  delimiter: string | null;
  /** As in the file, so some may be empty or repeated. */
  names: string[];
  notes: string[];
}

export interface LoadContext {
  db: Database;
  /** For files on the way, which the caller removes. */
  scratch: string;
  /** Where the cells go. */
  target: string;
  options: ReadingOptions;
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

async function loadConverted(
  context: LoadContext,
  job: Conversion,
): Promise<{ names: string[]; notes: string[]; format?: string }> {
  const { convert } = await import('./convert.js');
  const { longestRow, padded, ...converted } = await convert(job);
  const lineBytes = Math.max(2_000_000, 3 * longestRow + 16);
  const settings = `delim = ',', new_line = '\\n', null_padding = true, parallel = false, max_line_size = ${lineBytes}, buffer_size = ${2 * lineBytes}`;
  await copyCsv(context, {
    file: job.target,
    width: converted.names.length,
    rowBytes: longestRow,
    settings,
    staged: true,
    padded,
  });
  await rm(job.target);
  return converted;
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
  const { names, dataStart, notes } = findHeader(head, context.options.header_row);
  checkColumns(names.length);
  if (dataStart !== 1 || notes.length > 0 || head.some((row) => row.length !== names.length)) return undefined;
  const rowBytes = Math.max(...head.map((row) => row.join().length));
  const { emptyLines, padded } = await scanText(file, delimiter, context.db.signal);
  const settings = `delim = ${literal(delimiter)}, strict_mode = true, buffer_size = 8000000`;
  try {
    await copyCsv(context, {
      file,
      width: names.length,
      rowBytes,
      settings,
      staged: false,
      padded: padded || head.some((row) => row.join().includes('\r')),
    });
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

async function loadText(context: LoadContext, original: string): Promise<Loaded> {
  const { db, scratch, options } = context;
  const {
    path: decoded,
    encoding,
    notes,
  } = await toUtf8(original, path.join(scratch, 'utf8'), options.encoding, db.signal);
  const unfenced = path.join(scratch, 'unfenced');
  const file = (await withoutFence(decoded, unfenced, db.signal)) ? unfenced : decoded;
  if (file === unfenced) notes.push('A Markdown code fence around the table was skipped.');
  const bytes = await readHead(file, HEAD_BYTES);
  const start = bytes.toString().replace(/^\ufeff+/, '');
  const job = { file, target: path.join(scratch, 'staged'), options };

  if (textFormatOf(start) === 'json') {
    const { format = 'json', ...table } = await loadConverted(context, { ...job, kind: 'json', head: start });
    return { format, encoding, delimiter: null, names: table.names, notes: [...notes, ...table.notes] };
  }
  const dialect = findDialect(start, bytes.length < HEAD_BYTES, options.delimiter);
  const { delimiter, declared } = dialect;
  const table =
    (await loadRegular(context, file, start, dialect)) ??
    (await loadConverted(context, { ...job, kind: 'delimited', delimiter, declared }));
  return {
    format: delimiter === '\t' ? 'tsv' : 'csv',
    encoding,
    delimiter,
    names: table.names,
    notes: [...notes, ...dialect.notes, ...table.notes],
  };
}

async function loadParquet({ db, target }: LoadContext, file: string): Promise<Loaded> {
  try {
    const { from, columns } = await parquetColumns(db, file);
    checkColumns(columns.length);
    const texts = columns.map(({ sql }, index) => `${sql} AS ${cellName(index)}`);
    const cells = columns.map((_, index) => `${cleaned(cellName(index))} AS ${cellName(index)}`);
    const select = `SELECT ${cells.join(', ')}, NULL::VARCHAR AS flaw FROM (SELECT ${texts.join(', ')} FROM ${from})`;
    await writeCells(db, select, columns.length, 32 * columns.length, target);
    return {
      format: 'parquet',
      encoding: null,
      delimiter: null,
      names: columns.map(({ name }) => name.trim()),
      notes: [],
    };
  } catch (error) {
    if (error instanceof InputError || isOurFault(error)) throw error;
    throw invalidFile(`is a damaged Parquet file: ${causeOf(error).replaceAll(file, 'the file')}`);
  }
}

/** Reads a file of any format, told by its content, into the cells at `target`. */
export async function loadFile(context: LoadContext, file: string, unpacked = false): Promise<Loaded> {
  if ((await stat(file)).size === 0) throw invalidFile('is empty.');
  switch (await containerOf(file)) {
    case 'text':
      return loadText(context, file);
    case 'parquet':
      return loadParquet(context, file);
    case 'zip': {
      const job = { file, target: path.join(context.scratch, 'staged'), options: context.options };
      return {
        ...(await loadConverted(context, { ...job, kind: 'workbook' })),
        format: 'xlsx',
        encoding: null,
        delimiter: null,
      };
    }
    case 'gzip': {
      if (unpacked) throw noTable('a gzip file inside another');
      const inner = path.join(context.scratch, 'unpacked');
      await gunzip(file, inner, context.db.signal);
      const loaded = await loadFile(context, inner, true);
      return { ...loaded, notes: ['The file was unpacked from gzip.', ...loaded.notes] };
    }
  }
}
