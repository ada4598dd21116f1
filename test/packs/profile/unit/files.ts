import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { utils, write } from '@e965/xlsx';
import { strToU8, zipSync } from 'fflate';

export type Cell = string | number | boolean | null;

export function csv(rows: Cell[][], delimiter = ',', lineEnd = '\n'): string {
  const cell = (value: Cell): string => {
    const text = String(value ?? '');
    return text.includes(delimiter) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => row.map(cell).join(delimiter) + lineEnd).join('');
}

/** A CSV from its columns. A short column is filled up with empty cells. */
export function csvOfColumns(columns: Record<string, Cell[]>, delimiter = ','): string {
  const lists = Object.values(columns);
  const rows = range(Math.max(...lists.map((list) => list.length)), (row) => lists.map((list) => list[row] ?? null));
  return csv([Object.keys(columns), ...rows], delimiter);
}

export function range<Item>(length: number, item: (index: number) => Item): Item[] {
  return Array.from({ length }, (_, index) => item(index));
}

/** A cell as a workbook stores it: a plain value, or the attributes and content of its element. */
export type SheetCell = Cell | { attributes: string; content: string };

export const STYLES = {
  date: 1,
  dateTime: 2,
  zeroPadded: 3,
  percent: 4,
  time: 5,
  duration: 6,
  zipPlusFour: 7,
  dollars: 8,
  euros: 9,
};

export const styled = (style: number, value: number): SheetCell => ({
  attributes: `s="${style}"`,
  content: `<v>${value}</v>`,
});

export function xlsx(
  sheets: Record<string, SheetCell[][]>,
  { from1904 = false, hidden = '', merges = [] as string[] } = {},
): Uint8Array {
  const texts: string[] = [];
  const element = (cell: SheetCell): [attributes: string, content: string] => {
    if (typeof cell === 'string') return ['t="s"', `<v>${texts.push(cell) - 1}</v>`];
    if (typeof cell === 'object') return [cell!.attributes, cell!.content];
    return [typeof cell === 'boolean' ? 't="b"' : '', `<v>${Number(cell)}</v>`];
  };
  const rowXml = (cells: SheetCell[], row: number): string => {
    const filled = cells.map((cell, column) => {
      if (cell === null) return '';
      const [attributes, content] = element(cell);
      return `<c r="${String.fromCharCode(65 + column)}${row + 1}" ${attributes}>${content}</c>`;
    });
    return cells.length > 0 ? `<row r="${row + 1}">${filled.join('')}</row>` : '';
  };
  const names = Object.keys(sheets);
  const relation = (id: string, type: string): string =>
    `<Relationship Id="${id}" Type="relationships/${type}" Target="${id}.xml"/>`;
  const parts = {
    'xl/workbook.xml': `<workbook><workbookPr date1904="${Number(from1904)}"/><sheets>${names
      .map(
        (name, index) =>
          `<sheet name="${name}" state="${name === hidden ? 'hidden' : 'visible'}" r:id="sheet${index}"/>`,
      )
      .join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((_, index) => relation(`sheet${index}`, 'worksheet')).join('')}
      ${relation('styles', 'styles')}${relation('texts', 'sharedStrings')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd.mm.yyyy hh:mm"/><numFmt numFmtId="165" formatCode="00000"/>
      <numFmt numFmtId="166" formatCode="[h]:mm"/><numFmt numFmtId="167" formatCode="00000\\-0000"/>
      <numFmt numFmtId="168" formatCode="\\$0.00"/><numFmt numFmtId="169" formatCode="0.00 [$€-407]"/></numFmts>
      <cellXfs>${[0, 14, 164, 165, 9, 20, 166, 167, 168, 169].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      names.map((name, index) => [
        `xl/sheet${index}.xml`,
        `<worksheet><sheetData>${sheets[name]!.map(rowXml).join('')}</sheetData><mergeCells>${merges.map((cells) => `<mergeCell ref="${cells}"/>`).join('')}</mergeCells></worksheet>`,
      ]),
    ),
    'xl/texts.xml': `<sst>${texts.map((text) => `<si><t>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</t></si>`).join('')}</sst>`,
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}

export function otherWorkbook(
  bookType: 'xls' | 'xlsb' | 'ods',
  sheets: Record<string, unknown[][]>,
  merges: string[] = [],
): Buffer {
  const book = utils.book_new();
  for (const [name, rows] of Object.entries(sheets))
    utils.book_append_sheet(book, { ...utils.aoa_to_sheet(rows), '!merges': merges.map(utils.decode_range) }, name);
  return write(book, { type: 'buffer', bookType });
}

export async function parquet(select: string): Promise<Buffer> {
  const folder = await mkdtemp(path.join(tmpdir(), 'taskyard-parquet-'));
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  try {
    await connection.run(`COPY (${select}) TO '${folder}/file' (FORMAT parquet)`);
    return await readFile(`${folder}/file`);
  } finally {
    connection.closeSync();
    instance.closeSync();
    await rm(folder, { recursive: true });
  }
}
