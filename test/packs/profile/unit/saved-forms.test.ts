import { gzipSync } from 'node:zlib';
import { strToU8, zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { csv, otherWorkbook, parquet, styled, STYLES, xlsx, type Cell } from './files';
import { run, type Content } from './run';

const NAMES = ['id', 'city', 'amount', 'day'];
const ROWS: Cell[][] = [
  [1, 'Zürich', 1204.5, '2025-03-14'],
  [2, 'São Paulo, SP', -7.25, '2025-01-02'],
  [3, 'Köln', null, '2025-11-30'],
  [4, 'Zürich', 88, '2025-06-05'],
];
const TABLE = [NAMES, ...ROWS];
const CLEAN = csv(TABLE);
const RECORDS = ROWS.map((row) => Object.fromEntries(NAMES.map((name, index) => [name, row[index]])));
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('');
const BLANK = [null, null, null, null];

const withColumn = (index: number, cells: string[]): Cell[][] => [
  NAMES,
  ...ROWS.map((row, at) => row.with(index, cells[at]!)),
];
const serials = (first: number) => [
  NAMES,
  ...ROWS.map((row) => [...row.slice(0, 3), styled(STYLES.date, Date.parse(String(row[3])) / 86_400_000 + first)]),
];
const DATED = [
  NAMES,
  ...ROWS.map((row) => [
    ...row.slice(0, 3),
    { t: 'n', v: Date.parse(String(row[3])) / 86_400_000 + 25_569, z: 'm/d/yy' },
  ]),
];
const byColumn = (cells: (column: Cell[]) => unknown): string =>
  JSON.stringify(Object.fromEntries(NAMES.map((name, index) => [name, cells(ROWS.map((row) => row[index]!))])));

const FORMS: [form: string, content: Content, note: RegExp][] = [
  ['a byte-order mark', `\ufeff${CLEAN}`, /byte-order mark/],
  ['UTF-16 and tabs', iconv.encode(csv(TABLE, '\t', '\r\n'), 'utf-16le', { addBOM: true }), /UTF-16LE.*tabs/s],
  ['UTF-16 without a mark', iconv.encode(CLEAN, 'utf-16be'), /UTF-16BE/],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252'), /windows-1252.*parameter encoding/],
  [
    'one stray byte',
    Buffer.concat([Buffer.from(CLEAN.split('ö')[0]!), Buffer.of(0xf6), Buffer.from(CLEAN.split('ö')[1]!)]),
    /1 stray byte/,
  ],
  ['accents as separate characters', CLEAN.normalize('NFD'), /accents/],
  ['no-break spaces and a NUL', CLEAN.replace('São ', 'São\u00a0').replace('Köln', 'Köln\0'), /look-alike spaces/],
  ['gzip', gzipSync(CLEAN), /gzip/],
  [
    'a zip with a README',
    zipSync({ 'README.txt': strToU8('Sales'), 'data/sales.csv': strToU8(CLEAN), '__MACOSX/._sales.csv': strToU8('x') }),
    /“data\/sales.csv”.*not “README.txt”/,
  ],
  ['a zip with metadata', zipSync({ './sales.txt': strToU8(CLEAN), 'metadata.json': strToU8('{}') }), /sales.txt/],
  ['a workbook in a zip', zipSync({ 'sales.xlsx': xlsx({ Sales: TABLE }) }), /“sales.xlsx”/],
  ['.xls', otherWorkbook('xls', { Cover: [['Sales report']], Sales: DATED }), /sheet “Sales”.*date cells/s],
  ['.ods', otherWorkbook('ods', { Cover: [['Sales report']], Sales: DATED }), /sheet “Sales”.*date cells/s],
  ['.xlsb', otherWorkbook('xlsb', { Sales: DATED }), /date cells/],
  ['a row with one dash', csv([NAMES, [null, null, '-', null], ...ROWS]), /dashes/],
  [
    'a footnote right below the rows',
    csv([...TABLE, ['Figures are provisional and may change', null, null, null]]),
    /footer_row_count/,
  ],
  ['footnotes that commas split', `${CLEAN}* provisional,,,\nSource: the ledger, 2025\n`, /Skipped 2 lines/],
  [
    'a total and an average',
    csv([...TABLE, ['Total', null, 1285.25, null], ['Average', null, 428.42, null]]),
    /“Total”.*Average/s,
  ],
  [
    'subtotals',
    csv([
      NAMES,
      ...ROWS.slice(0, 2),
      [null, 'Q1 total', '1,197.25', null],
      ...ROWS.slice(2),
      [null, 'Subtotal', 88, null],
    ]),
    /2 rows of totals/,
  ],
  ['bars', csv(TABLE, '|'), /bars/],
  ['a sep= line', `sep=;\r\n${csv(TABLE, ';', '\r\n')}`, /names the separator/],
  ['spaces after separators', CLEAN.replace(/,(?! )/g, ', '), /Spaces around/],
  ['a separator at each line’s end', csv(TABLE, ',', ',\n'), /without a name or a value/],
  ['a separator after the rows only', csv([NAMES]) + csv(ROWS, ',', ',\n'), /end of a line/],
  ['mixed line ends', CLEAN.replace('\n', '\r\n').replace('-02\n', '-02\r'), /Lines end in different ways/],
  ['a lone return among line feeds', CLEAN.replace('-02\n', '-02\r'), /Lines end in different ways/],
  ['a title and details', `Sales by city\nExported,2025-12-01\n\n${CLEAN}`, /Skipped 3 rows.*header_row/],
  [
    'a title with separators',
    csv([['Sales', null, null, null], ['Region', 'all', 'confidential', null], BLANK, ...TABLE]),
    /Sales/,
  ],
  ['a row of units', csv([NAMES, [null, null, 'EUR', '-'], ...ROWS]), /units/],
  ['empty and separator-only rows', csv([NAMES, ROWS[0]!, [], BLANK, ...ROWS.slice(1), BLANK]), /3 empty rows/],
  ['a repeated header', csv([...TABLE.slice(0, 3), NAMES, ...TABLE.slice(3)]), /1 repeat of the header/],
  [
    'a total and a footnote',
    csv([...TABLE, ['Total', null, 1285.25, null], [], ['Source: the ledger']]),
    /“Total”.*keep_total_row.*the ledger/s,
  ],
  ['a rule of dashes and a DOS end mark', `${csv([NAMES, NAMES.map(() => '----'), ...ROWS])}\x1a`, /dashes/],
  ['a code fence', `\`\`\`csv\n${CLEAN}\`\`\`\n`, /code fence/],
  ['decimal commas', csv(withColumn(2, ['1.204,5', '-7,25', '', '88']), ';'), /decimal separators.*thousands/s],
  ['currency signs', csv(withColumn(2, ['$1,204.50', '($7.25)', 'N/A', '$88.00'])), /currency signs/],
  ['dates day first', csv(withColumn(3, ['14.03.2025', '02.01.2025', '30.11.2025', '05.06.2025'])), /day first/],
  ['JSON in a wrapper', JSON.stringify({ meta: { page: 1 }, result: { items: RECORDS } }, null, 2), /“result.items”/],
  [
    'JSON with a comment, NaN and a last comma',
    `// export\n${JSON.stringify(RECORDS, null, 1).replace('null', 'NaN').replace(/\n]$/, ',]')}`,
    /“NaN”/,
  ],
  ['JSON by column', byColumn((cells) => ({ ...cells })), /as a column/],
  ['JSON of lists', byColumn((cells) => cells), /as a column/],
  ['JSON split in names and rows', JSON.stringify({ columns: NAMES, data: ROWS }), /“columns”/],
  ['gzipped JSON Lines with a comment', gzipSync(`// export\n${LINES}\n`), /gzip/],
  ['JSON objects one after another', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n'), /^$/],
  ['a workbook whose first sheet is empty', xlsx({ Empty: [], Sales: serials(25_569) }), /“Sales”.*date cells/s],
  [
    'a workbook with a cover and a hidden sheet',
    xlsx(
      {
        Lists: [
          ['a', 'b'],
          ['c', 'd'],
        ],
        Cover: [['Sales report']],
        Sales: TABLE,
      },
      { hidden: 'Lists' },
    ),
    /sheet “Sales”/,
  ],
  ['a workbook that counts from 1904', xlsx({ Sales: serials(24_107) }, { from1904: true }), /date cells/],
  [
    'a sheet with a margin, a title and a total',
    xlsx({ Sales: [[], [null, 'Sales'], [], ...[...TABLE, ['Total', null, 1285.25]].map((row) => [null, ...row])] }),
    /Skipped 3 rows.*Total/s,
  ],
];

describe('a table in the forms that people save it in', () => {
  // The sample shows cells as they are written.
  const parameters = { 'unified-profiler': { sample_rows: 0 } };
  let clean: unknown;
  beforeAll(async () => (clean = (await run(CLEAN, { parameters })).data()));

  test('the clean file is read as it stands', async () => {
    const { data, report } = await run(CLEAN);
    expect(report.inputs.primary).toEqual({
      filename: 'table',
      format: 'csv',
      encoding: 'utf-8',
      delimiter: ',',
      notes: [],
    });
    expect(data()).toMatchObject({
      row_count: 4,
      fields: [
        { name: 'id', type: 'integer', min: 1, max: 4 },
        { name: 'city', type: 'text', distinct_count: 3, min: 'Köln', max: 'Zürich' },
        { name: 'amount', type: 'number', null_count: 1, min: -7.25, max: 1204.5 },
        { name: 'day', type: 'date', min: '2025-01-02', max: '2025-11-30' },
      ],
    });
  });

  test.each(FORMS)('%s: the same profile, and a note', async (_, content, note) => {
    const { data, notes } = await run(content, { parameters });
    expect(data()).toEqual(clean);
    expect(notes).toMatch(note);
  });

  test('Parquet gives the same profile', async () => {
    const values = ROWS.map(([id, city, amount, day]) => `(${id}, '${city}', ${amount}, DATE '${day}')`);
    const { data, report } = await run(await parquet(`FROM (VALUES ${values.join()}) AS t(${NAMES.join()})`), {
      parameters,
    });
    expect(data()).toEqual(clean);
    expect(report.inputs.primary?.format).toBe('parquet');
  });
});
