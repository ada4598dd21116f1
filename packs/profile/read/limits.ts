import { invalidFile } from '../refusals';
import { counted } from '../sentences';

const MIB = 1024 ** 2;

export const MAX_COLUMNS = 2000;
const MAX_CELL_CHARACTERS = 4_000_000;
const MAX_ROW_CHARACTERS = 16_000_000;
/** A JSON object is parsed whole, unless its rows are a list of records. */
export const MAX_DOCUMENT_CHARACTERS = 48_000_000;
const MAX_NESTING = 32;
/** A workbook's shared texts are the one part of it that is held in memory. */
export const MAX_SHARED_TEXT_BYTES = 400 * MIB;

/** Of an .xls file, or of the unpacked parts of an .ods or .xlsb file. */
export function checkWholeWorkbook(bytes: number): void {
  if (bytes <= 100 * MIB) return;
  throw invalidFile('is past the limit of 100 MiB, unpacked, for a workbook of its format. Save it as XLSX or CSV.');
}

export function checkColumns(count: number): void {
  if (count > MAX_COLUMNS) throw invalidFile(`has more than the limit of ${counted(MAX_COLUMNS, 'column')}.`);
}

export function checkCell(characters: number): void {
  if (characters <= MAX_CELL_CHARACTERS) return;
  throw invalidFile(`has a cell longer than the limit of ${counted(MAX_CELL_CHARACTERS, 'character')}.`);
}

export function checkRow(characters: number): void {
  if (characters <= MAX_ROW_CHARACTERS) return;
  throw invalidFile(
    `has a row longer than the limit of ${counted(MAX_ROW_CHARACTERS, 'character')}, or a quote that is never closed.`,
  );
}

export function checkNesting(depth: number): void {
  if (depth > MAX_NESTING) throw invalidFile(`is nested deeper than the limit of ${MAX_NESTING} levels.`);
}

/** Tables pack to between a third and a fiftieth. The ratio stops a small bomb long before the absolute limit. */
export function checkUnpacked(bytes: number, packedBytes: number): void {
  const limit = Math.min(8192 * MIB, Math.max(256 * MIB, 200 * packedBytes));
  if (bytes <= limit) return;
  throw invalidFile(`unpacks to more than the limit of ${Math.floor(limit / MIB)} MiB for a file of its size.`);
}
