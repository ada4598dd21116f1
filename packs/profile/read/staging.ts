import { open } from 'node:fs/promises';
import { invalidFile } from '../refusals';
import { counted } from '../sentences';
import { CLEANED_NOTE, needsCleaning, type Stored } from './cells';
import { findHeader, HEAD_ROWS, isBlank, type HeaderOptions } from './header';
import { checkCell, checkColumns, checkRow } from './limits';

export interface SourceRow {
  cells: string[];
  /** What is wrong with the row as a whole, as a sentence. */
  flaw?: string;
}

/** A table on its way out of a file. The reader adds to `names` and `notes` as it goes. */
export interface Source {
  names: string[];
  notes: string[];
  batches: AsyncIterable<SourceRow[]>;
}

export interface Staged {
  names: string[];
  notes: string[];
  stored?: Stored[];
  longestRow: number;
  /** Whether any cell may need cleaning. */
  padded: boolean;
}

/** Writes rows as strict CSV, each with its flaw in front. Early rows are short if columns turn up later. */
export async function stage(source: Source, target: string): Promise<Staged> {
  let [padded, noticeable] = [false, false];
  const encode = (cell: string): string => {
    checkCell(cell.length);
    if (!/[^!#-+\--~]/.test(cell)) return cell;
    padded ||= /^ | $|[^ -~]/.test(cell);
    noticeable ||= needsCleaning(cell);
    return /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  };
  const file = await open(target, 'w');
  let longestRow = 0;
  try {
    await file.writeFile('flaw\n');
    for await (const batch of source.batches) {
      checkColumns(source.names.length);
      let text = '';
      for (const { cells, flaw = '' } of batch) {
        const line = `${encode(flaw)},${cells.map(encode).join(',')}\n`;
        checkRow(line.length);
        longestRow = Math.max(longestRow, line.length);
        text += line;
      }
      await file.writeFile(text);
    }
  } finally {
    await file.close();
  }
  return { names: source.names, notes: [...source.notes, ...(noticeable ? [CLEANED_NOTE] : [])], longestRow, padded };
}

/** Takes the first rows off a stream of them. */
export async function takeHead<Row>(batches: AsyncGenerator<Row[]>): Promise<Row[]> {
  let head: Row[] = [];
  while (head.length < HEAD_ROWS) {
    const next = await batches.next();
    if (next.done) break;
    head = head.concat(next.value);
  }
  return head;
}

/**
 * A table out of rows of cells. In text, a row of another width than the header is a flaw.
 * A sheet's rows have no width: they end at their last value, and one past the header adds a column.
 */
export function gridSource(
  head: string[][],
  rest: AsyncIterable<string[][]>,
  kind: 'text' | 'sheet',
  options: HeaderOptions,
): Source {
  if (head.every(isBlank)) throw invalidFile('is empty.');
  const top = head.slice(0, HEAD_ROWS);
  const width = Math.max(...top.map((row) => row.length));
  checkColumns(Math.min(width, top.find((row) => !isBlank(row))?.length ?? 0));
  const padded = (row: string[]): string[] => Array.from({ length: width }, (_, index) => row[index] ?? '');
  const { names, notes, dataStart } = findHeader(kind === 'sheet' ? top.map(padded) : top, options);
  const required = names.findLastIndex((name) => name !== '') + 1 || names.length;
  let trailing = false;

  const shape = (cells: string[]): SourceRow => {
    if (kind === 'sheet') {
      while (names.length < cells.length) names.push('');
      return { cells };
    }
    if (cells.length >= required && cells.length <= names.length) return { cells };
    const kept = cells.slice(0, names.length);
    if (isBlank(cells)) return { cells: kept };
    if (cells.length > names.length && isBlank(cells.slice(names.length))) {
      trailing = true;
      return { cells: kept };
    }
    return { cells: kept, flaw: `The row has ${counted(cells.length, 'cell')} where the header has ${required}.` };
  };
  async function* batches(): AsyncGenerator<SourceRow[]> {
    yield head.slice(dataStart).map(shape);
    for await (const rows of rest) yield rows.map(shape);
    if (trailing) notes.push('Separators at the end of a line were ignored.');
  }
  return { names, notes, batches: batches() };
}
