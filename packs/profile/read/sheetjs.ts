import { readFile, stat } from 'node:fs/promises';
import { read, type CellObject, type WorkBook } from '@e965/xlsx';
import { causeOf, invalidFile, noTable } from '../refusals';
import { checkWholeWorkbook } from './limits';
import { AS_STORED, numberStyle, type NumberStyle } from './number-style';
import { putCell, type SheetRow, type Workbook } from './workbook';

const BATCH_ROWS = 2000;

function refusal(error: unknown): Error {
  const cause = causeOf(error);
  if (/password|encrypt/i.test(cause)) return invalidFile('is a workbook with a password. Save it without one.');
  if (/Cannot find Workbook stream/.test(cause)) return noTable('an old Office file, such as a .doc');
  return invalidFile(`is a damaged workbook${error instanceof TypeError ? ', perhaps cut short.' : `: ${cause}`}`);
}

/** Reads the formats that nothing streams, .xls, .xlsb and .ods, whole. */
export async function readWhole(file: string): Promise<Workbook> {
  checkWholeWorkbook((await stat(file)).size);
  const bytes = await readFile(file);
  let book: WorkBook;
  try {
    book = read(bytes, { dense: true, cellNF: true, cellFormula: false, cellHTML: false });
  } catch (error) {
    throw refusal(error);
  }
  const from1904 = Boolean(book.Workbook?.WBProps?.date1904);
  const styles = new Map<string, NumberStyle>();
  const put = (row: SheetRow, column: number, { t: type, v: value, w: shown, z: format }: CellObject): void => {
    const code = String(format ?? 'General');
    if (type === 's' || type === 'e') return putCell(row, column, String((type === 'e' ? shown : value) ?? ''));
    // LibreOffice stores a truth value as a number that is shown as one.
    if (type === 'b' || shown === 'TRUE' || shown === 'FALSE')
      return putCell(row, column, String(Boolean(value)), AS_STORED);
    if (!styles.has(code)) styles.set(code, numberStyle(0, code, from1904));
    putCell(row, column, String(value), styles.get(code));
  };
  return {
    sheets: book.SheetNames.map((name, index) => ({
      name,
      part: name,
      hidden: Boolean(book.Workbook?.Sheets?.[index]?.Hidden),
    })),
    merges: async ({ part }) =>
      (book.Sheets[part]?.['!merges'] ?? []).map(({ s, e }) => ({ column: s.c, first: s.r + 1, last: e.r + 1 })),
    async *rows({ part }) {
      const all: ((CellObject | undefined)[] | undefined)[] = book.Sheets[part]?.['!data'] ?? [];
      for (let start = 0; start < all.length; start += BATCH_ROWS) {
        yield all.slice(start, start + BATCH_ROWS).flatMap((cells = [], index) => {
          const row: SheetRow = { number: start + index + 1, cells: [], styles: [] };
          cells.forEach((cell, column) => cell?.v !== undefined && put(row, column, cell));
          return row.cells.length > 0 ? [row] : [];
        });
      }
    },
  };
}
