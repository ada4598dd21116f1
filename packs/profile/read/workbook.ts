import { findNamed } from '../names';
import type { ReadingOptions } from '../parameters';
import { invalidFile, invalidParameter } from '../refusals';
import { listed, quoted } from '../sentences';
import { HEAD_ROWS, isBlank, isValue } from './header';
import { checkColumns } from './limits';
import type { NumberStyle } from './number-style';
import { gridSource, stage, takeHead, type Staged } from './staging';

export interface Sheet {
  name: string;
  /** Where its workbook keeps it. */
  part: string;
  hidden: boolean;
}

export interface SheetRow {
  /** From 1. */
  number: number;
  cells: string[];
  /** Of the cells that are not stored as text. */
  styles: (NumberStyle | undefined)[];
}

/** The first column of merged cells, and their rows. */
export interface Merge {
  column: number;
  first: number;
  last: number;
}

/** What the readers of all workbook formats give. */
export interface Workbook {
  sheets: Sheet[];
  /** It may leave out empty rows. */
  rows(sheet: Sheet): AsyncGenerator<SheetRow[]>;
  merges(sheet: Sheet): Promise<Merge[]>;
}

/** One formatted cell in a sheet's last row would otherwise make a million empty ones. */
const LONGEST_GAP = 10;

export function putCell(row: SheetRow, column: number, stored: string, style?: NumberStyle): void {
  checkColumns(column + 1);
  while (row.cells.length < column) row.cells.push('');
  row.cells[column] = style ? style.text(stored) : stored;
  row.styles[column] = style;
}

/** A cover has a few lines of text. A table has rows below a row of names, or values in its only column. */
function holdsTable(head: string[][]): boolean {
  const names = head.findIndex((row) => row.filter(Boolean).length > 1);
  const below = head.slice(names + 1);
  const values = below.filter((row) => row.some(isValue)).length;
  if (head.length > 20 || values > Math.max(1, below.length / 2)) return true;
  return names >= 0 && (values > 0 || below.some((row) => row.slice(1).some(Boolean)));
}

/** The first sheet that holds a table, passing over hidden ones and a cover. */
async function chooseSheet(workbook: Workbook, asked: string | undefined): Promise<Sheet> {
  const { sheets } = workbook;
  if (asked !== undefined) {
    const sheet = findNamed(sheets, asked);
    if (sheet) return sheet;
    const names = sheets.map(({ name }) => name);
    throw invalidParameter('unified-profiler.sheet', `names no sheet. The workbook has ${listed(names, 20)}.`);
  }
  let fallback: Sheet | undefined;
  for (const sheet of sheets.toSorted((a, b) => Number(a.hidden) - Number(b.hidden))) {
    const rows = workbook.rows(sheet);
    const head = (await takeHead(rows)).map(({ cells }) => cells).filter((row) => !isBlank(row));
    await rows.return(undefined);
    if (holdsTable(head.slice(0, HEAD_ROWS))) return sheet;
    if (head.length > 0) fallback ??= sheet;
  }
  if (!fallback) throw invalidFile('is a workbook whose sheets are all empty.');
  return fallback;
}

/** Gives each row of a merged cell its value. A row that has nothing of its own only makes the cell taller. */
function mergeFiller(merges: Merge[], notes: Set<string>): (row: SheetRow) => void {
  const waiting = merges.filter(({ first, last }) => last > first).sort((a, b) => b.first - a.first);
  let open: (Merge & { text: string })[] = [];
  return (row) => {
    open = open.filter(({ last }) => last >= row.number);
    for (const { column, text } of open.length === 0 || isBlank(row.cells) ? [] : open) {
      putCell(row, column, text);
      notes.add('The value of a merged cell counts in each of its rows, in its first column.');
    }
    for (let merge = waiting.at(-1); merge && merge.first <= row.number; merge = waiting.at(-1)) {
      const text = row.cells[merge.column];
      if (text && merge.first === row.number) open.push({ ...merge, text });
      waiting.pop();
    }
  };
}

export async function stageWorkbook(workbook: Workbook, target: string, options: ReadingOptions): Promise<Staged> {
  const sheet = await chooseSheet(workbook, options.sheet);
  const notes = new Set<string>();
  const styles: Set<NumberStyle>[] = [];
  const fill = mergeFiller(await workbook.merges(sheet), notes);
  async function* grid(): AsyncGenerator<string[][]> {
    let [previous, started] = [0, false];
    for await (const rows of workbook.rows(sheet)) {
      const batch: string[][] = [];
      for (const row of rows) {
        // Rows that the file leaves out are empty. A hundred keep `header_row` true, and more would tell nothing.
        const absent = row.number - previous - 1;
        for (let gap = Math.min(absent, started ? LONGEST_GAP : 100); gap > 0; gap--) batch.push([]);
        if (started && absent > LONGEST_GAP)
          notes.add(`A gap of more than ${LONGEST_GAP} empty rows counts as ${LONGEST_GAP}.`);
        row.styles.forEach((style, column) => style && (styles[column] ??= new Set()).add(style));
        fill(row);
        [previous, started] = [row.number, started || !isBlank(row.cells)];
        if (started || row.number <= 100) batch.push(row.cells);
      }
      yield batch;
    }
  }
  const rows = grid();
  const staged = await stage(gridSource(await takeHead(rows), rows, 'sheet', options), target);
  const used = staged.names.map((_, column) => [...(styles[column] ?? [])]);
  for (const { note } of used.flat()) if (note) notes.add(note);
  const others = workbook.sheets.filter((other) => other !== sheet).map(({ name }) => name);
  const choice = `Read the sheet ${quoted(sheet.name)}, and not ${listed(others)}. The parameter sheet names another.`;
  return {
    ...staged,
    notes: [...(others.length > 0 ? [choice] : []), ...staged.notes, ...notes],
    stored: used.map((own) => ({
      as: own.every(({ isCode }) => isCode) ? 'text' : 'values',
      currencies: own.flatMap(({ currency }) => currency ?? []),
    })),
  };
}
