import iconv from 'iconv-lite';
import { csv, otherWorkbook, parquet, range, styled, STYLES, xlsx, type Cell } from './files';
import { run } from './run';

const names = (data: any): string[] => data.fields.map(({ name }: { name: string }) => name);

describe('rows and columns', () => {
  test('rows of the wrong width are kept and reported', async () => {
    const { data, report } = await run('a,b,c\n1,x,2\n2,y\n3,z,4,extra\n4,"two\nlines",5\n', {
      agents: ['readiness-rater'],
    });
    expect(report.rowLevelIssues).toMatchObject([
      { row_index: 1, issue_type: 'malformed_row', message: 'The row has 2 cells where the header has 3.' },
      { row_index: 2, issue_type: 'malformed_row', message: 'The row has 4 cells where the header has 3.' },
    ]);
    expect(data().deductions).toContainEqual(expect.objectContaining({ reason: '2 rows are malformed.', points: 60 }));
  });

  test('a long row far down a large file is found', async () => {
    const { data, report } = await run(
      csv([['a', 'b'], ...range(40_000, (row) => (row === 39_000 ? [row, 1, 2] : [row, row % 7]))]),
    );
    expect(data().row_count).toBe(40_000);
    expect(report.rowLevelIssues).toMatchObject([{ row_index: 39_000, issue_type: 'malformed_row' }]);
  });

  test('empty and repeated names get names of their own', async () => {
    const { data, notes } = await run('a,a,,A,a_2\n1,2,3,4,5\n');
    expect(names(data())).toEqual(['a', 'a_3', 'column_3', 'A', 'a_2']);
    expect(notes).toMatch(/empty or repeated/);
  });

  test('an empty line in a single column is a missing value, but not at its end', async () => {
    const { data } = await run('price\n1,5\n\n2,25\n3,5\n\n\n');
    expect(data()).toMatchObject({ row_count: 4, fields: [{ type: 'number', null_count: 1, max: 3.5 }] });
  });

  test('a long gap in a sheet is shortened, with a note', async () => {
    const { data, notes } = await run(xlsx({ Sheet: [['price'], [1], [2], ...range(50, () => []), [3]] }));
    expect(data()).toMatchObject({ row_count: 13, fields: [{ null_count: 10, max: 3 }] });
    expect(notes).toMatch(/more than 10 empty rows counts as 10/);
  });

  test('"Total" is data where other rows say it too', async () => {
    expect((await run('kind,n\nTotal,3\nPart,1\nTotal,4\n')).data().row_count).toBe(3);
  });

  test('"Total" is data where its figure is no sum', async () => {
    expect((await run('company,revenue\nShell,10\nBP,20\nTotal,15\n')).data().row_count).toBe(3);
  });

  test('subtotals are left out where they add up, and a name with the word is data', async () => {
    const { data } = await run(
      'region,item,sales\nN,a,10\nN,b,20\nN Total,,30\nS,a,5\nS,b,15\nS Total,,20\nGrand Total,,50\n',
    );
    expect(data()).toMatchObject({ row_count: 4, fields: [{}, {}, { mean: 12.5 }] });
    expect(
      (await run('company,revenue\nShell,10\nTotal Energies,10\nBP,20\nTotal Wine,7\nAnna Berg,\n')).data().row_count,
    ).toBe(5);
  });

  test('a table of words with the word in it has nothing to add up', async () => {
    expect((await run('key,title\na,Total Recall\nb,Alien\nc,Heat\n')).data().row_count).toBe(3);
  });

  test.each([
    ['a title without figures', 'film,year,min\nAlien,1979,117\nHeat,1995,170\nThe Lord of the Rings,,\n', 3],
    ['Max, after a gap', 'name,age\nAnna,31\nBo,35\n\nMax,35\n', 3],
    ['a name whose figure adds up by chance', 'item,sold\nSoap,10\nComb,20\nColgate Total,30\nFloss,7\n', 4],
    ['numbered footnotes', 'area,n\nNorth-East Highlands,1\nSouth,2\n1. Provisional,\n2) Revised,\n', 2],
    ['a sentence', 'area,n\nNorth,1\nSouth,2\nAll figures are provisional,\n', 2],
  ])('the rows are counted right with %s', async (_, file, rows) =>
    expect((await run(file)).data().row_count).toBe(rows),
  );

  test('totals that do not add up are an alert, which either parameter settles', async () => {
    const outcome = async (given: object) => {
      const { data, report } = await run('region,sales\nAll total,90\nNorth,10\nSouth,20\nTotal,95\nWest,60\n', {
        parameters: { 'unified-profiler': given },
      });
      return [
        data().row_count,
        ...report.alerts.flatMap(({ type, message }) => (type === 'uncertain_reading' ? message : [])),
      ];
    };
    expect(await outcome({})).toEqual([5, expect.stringMatching(/2 rows \(“All total” and “Total”\).*total_labels/)]);
    expect(await outcome({ total_labels: ['All total', 'Total'] })).toEqual([3]);
    expect(await outcome({ keep_total_row: true })).toEqual([5]);
  });

  test('parameters give the rows of the header and of the footer', async () => {
    const parameters = { 'unified-profiler': { header_row: 2, header_row_count: 2, footer_row_count: 1 } };
    const { data } = await run('Staff,\nfirst,last\nname,name\nAnna,Lind\nBo,Berg\n\nchecked,twice\n', { parameters });
    expect(data()).toMatchObject({ row_count: 2, fields: [{ name: 'first name' }, { name: 'last name' }] });
  });

  test.each([
    ['xlsx', (rows: Cell[][], merges: string[]) => xlsx({ Sheet: rows }, { merges })],
    ['xls', (rows: Cell[][], merges: string[]) => otherWorkbook('xls', { Sheet: rows }, merges)],
  ])('in %s, a merged cell fills its rows, also in the header', async (format, make) => {
    const rows = [
      ['region', 'sales', null],
      [null, 'in', 'out'],
      ['North', 1, 2],
      [null, 3, 4],
      ['South', 5, 6],
      [null, 7, 8],
    ];
    const { data, report } = await run(make(rows, ['A1:A2', 'B1:C1', 'A3:A4', 'A5:A6']));
    expect(data().fields).toMatchObject([
      { name: 'region', null_count: 0, distinct_count: 2 },
      { name: 'sales in' },
      { name: 'sales out' },
    ]);
    expect(report.inputs.primary?.format).toBe(format);
  });

  test('a first sheet with one value in each row is the table', async () => {
    const { data } = await run(
      xlsx({
        Data: [['debit', 'credit'], [5], [null, 7], [3]],
        Lookup: [
          ['k', 'v'],
          ['a', 1],
          ['b', 2],
        ],
      }),
    );
    expect(names(data())).toEqual(['debit', 'credit']);
  });

  test('a workbook’s codes, durations, own texts and currencies are read as it shows them', async () => {
    const step = (text: string) => ({ attributes: 't="inlineStr"', content: `<v>${text}0</v><is><t>${text}</t></is>` });
    const { data, report } = await run(
      xlsx({
        Sheet: [
          ['zip', 'spent', 'step', 'edition', 'price'],
          [
            styled(STYLES.zipPlusFour, 5_011_234),
            styled(STYLES.duration, 5),
            step('1.'),
            '1.10',
            styled(STYLES.dollars, 1),
          ],
          [
            styled(STYLES.zipPlusFour, 606_141_234),
            styled(STYLES.duration, 1.25),
            step('2.'),
            '1.1',
            styled(STYLES.euros, 2),
          ],
        ],
      }),
    );
    expect(data().fields.map(({ min, max }: any) => [min, max])).toEqual([
      ['00501-1234', '60614-1234'],
      ['30:00', '120:00'],
      ['1.', '2.'],
      ['1.1', '1.10'],
      [1, 2],
    ]);
    expect(report.alerts).toMatchObject([{ type: 'mixed_units', column: 'price' }]);
  });

  test('what Parquet and JSON declare to be text keeps its distinct values', async () => {
    const rows = [
      ['1321', '1.10', 'NA', '12.50'],
      ['7618', '1.1', '-', '3.00'],
      ['1e5', '1.2', 'None', 'N/A'],
    ];
    const values = rows.map((row) => `('${row.join("', '")}')`).join();
    const records = rows.map(([org, v, s, price]) => ({ org, v, s, price }));
    for (const file of [await parquet(`FROM (VALUES ${values}) AS t(org, v, s, price)`), JSON.stringify(records)]) {
      const text = { type: 'text', distinct_count: 3 };
      expect((await run(file)).data().fields).toMatchObject([text, text, text, { max: 12.5, null_count: 1 }]);
    }
  });

  test('parameters overrule each guess', async () => {
    const parameters = {
      'unified-profiler': { delimiter: ':', header_row: 0, keep_total_row: true, encoding: 'iso-8859-7' },
    };
    const { data } = await run(iconv.encode('α:x\nβ:1\nγ:2\nTotal:3\n', 'iso-8859-7'), { parameters });
    expect(data()).toMatchObject({ row_count: 4, fields: [{ name: 'column_1', max: 'γ' }, { invalid_count: 1 }] });
  });

  test('nested JSON becomes dotted columns, in the order of the file', async () => {
    const { data, field, report } = await run(
      '{"id":9007199254740993,"user":{"name":"a","geo":{"lat":1.5}},"2024":1,"tags":["x"]}\n{"id":9007199254740995,"user":null,"late":true}\n{"id":\n',
    );
    expect(names(data())).toEqual(['id', 'user.name', 'user.geo.lat', '2024', 'tags', 'late']);
    expect(field('id')).toMatchObject({ min: '9007199254740993', max: '9007199254740995' });
    expect(field('tags').min).toBe('["x"]');
    expect(report.rowLevelIssues).toContainEqual(
      expect.objectContaining({ row_index: 2, message: 'The line is not valid JSON.' }),
    );
  });

  test('Parquet structs become dotted columns', async () => {
    const { data } = await run(
      await parquet(`SELECT {'b"c': 1.234, d: [1, 2]} AS a, TIMESTAMPTZ '2025-01-02 03:00:00+02' AS seen`),
    );
    expect(data().fields).toMatchObject([
      { name: 'a.b"c', min: 1.234 },
      { name: 'a.d', min: '[1,2]' },
      { type: 'datetime', min: '2025-01-02T01:00:00Z' },
    ]);
  });

  test('a workbook’s cells are read by their formats', async () => {
    const error = { attributes: 't="e"', content: '<f>1/0</f><v>#DIV/0!</v>' };
    const rich = { attributes: 't="inlineStr"', content: '<is><r><t>bo</t></r><r><t>ld</t></r></is>' };
    const row = [
      styled(STYLES.dateTime, 45_658.75),
      styled(STYLES.zeroPadded, 501),
      styled(STYLES.percent, 0.25),
      styled(STYLES.time, 0.5),
      true,
      rich,
    ];
    const book = xlsx({
      First: [
        ['a', 'b'],
        [1, 2],
      ],
      Second: [
        ['at', 'zip', 'share', 'time', 'flag', 'text', 'sum'],
        [...row, 0.1 + 0.2],
        [...row, error],
      ],
    });
    const { data } = await run(book, { parameters: { 'unified-profiler': { sheet: 'Second' } } });
    expect(data().fields.map(({ min }: any) => min)).toEqual([
      '2025-01-01T18:00:00',
      '00501',
      0.25,
      '12:00:00',
      true,
      'bold',
      0.3,
    ]);
    expect(data().fields[6]).toMatchObject({ type: 'number', invalid_count: 1 });
  });

  test('numbers that a workbook holds as text follow its other columns', async () => {
    const { field, notes } = await run(
      xlsx({
        Sheet: [
          ['price', 'count'],
          ['1.204,5', '1.099'],
          ['7,25', '23'],
        ],
      }),
    );
    expect(field('count').max).toBe(1099);
    expect(notes).toMatch(/“count”.*decimal_separator/);
  });
});
