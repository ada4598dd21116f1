import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { splitRows } from '../../../../packs/profile/read/delimited';
import { findDialect } from '../../../../packs/profile/read/dialect';
import { toUtf8 } from '../../../../packs/profile/read/encoding';
import { findHeader } from '../../../../packs/profile/read/header';
import { csv, parquet, range, styled, STYLES, xlsx } from './files';
import { run } from './run';

const names = (data: any): string[] => data.fields.map(({ name }: { name: string }) => name);

describe('splitting text', () => {
  test('any table comes back as written, wherever the text is cut', () => {
    const cell = fc.string({ unit: fc.constantFrom('a', ',', '"', '\n', '\r', ' ', 'é', '\\'), maxLength: 5 });
    const table = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { minLength: 1, maxLength: 5 });
    const property = fc.property(table, fc.constantFrom('\n', '\r\n', '\r'), fc.nat(), (rows, lineEnd, cut) => {
      const text = csv(rows, ',', lineEnd);
      const first = splitRows(text.slice(0, cut % text.length), ',', false);
      expect([...first.rows, ...splitRows(first.rest + text.slice(cut % text.length), ',', true).rows]).toEqual(rows);
    });
    fc.assert(property, { seed: 6, numRuns: 500 });
  });

  test('a stray quote swallows no rows, and a backslash may escape one', () => {
    expect(splitRows('1,"Big Joe\n2,5" nail\n3,"say \\"hi\\", ok"\n', ',', true).rows).toEqual([
      ['1', '"Big Joe'],
      ['2', '5" nail'],
      ['3', 'say "hi", ok'],
    ]);
  });

  test.each([
    ['a;b\n1,5;2,5\n3,5;4,5\n', ';'],
    ['id,tags\n1,a|b\n2,c|d\n', ','],
    ['name\tplace\nLind, Anna\tOslo, NO\n', '\t'],
    ['Umsatz 2024, Stand März\n\nOrt;Wert\nKöln;1,5\nBonn;2,5\n', ';'],
    ['price\n1,5\n2,25\n3,5\n', null],
  ])('%j is separated by %j', (text, delimiter) =>
    expect(findDialect(text, true, undefined).delimiter).toBe(delimiter),
  );

  test.each([
    ['years as names', 'country,2023,2024\nDE,1.5,2\nFR,3,4', ['country', '2023', '2024']],
    ['a nameless index', ',value\n0,1.5\n1,2.5', ['', 'value']],
    ['a gap among the names of a table of words', 'name,,city\nAnna,red,Oslo\nBo,blue,Rome', ['name', '', 'city']],
    [
      'groups above the names',
      'Who,,What,\nid,name,item,price\n1,Anna,pen,2\n2,Bo,ink,3',
      ['id', 'name', 'item', 'price'],
    ],
    ['comments above it', '# one\n# two, three, four\nid,v\n1,2\n2,3', ['id', 'v']],
    ['a title that a comma splits', 'Report, March\nid,v\n1,2\n2,3', ['id', 'v']],
    ['fewer names than cells', 'a,b\n1,2,3\n3,9,5\n5,6,1', ['a', 'b']],
    ['no names, and years in a column', '2020,Anna\n2021,Bo\n2019,Cy', ['', '']],
    ['no names at all', '7,Anna,1.5\n8,Bo,2.5\n9,Cy,3', ['', '', '']],
  ])('the header is found with %s', (_, text, expected) =>
    expect(findHeader(splitRows(text, ',', true).rows, undefined).names).toEqual(expected),
  );
});

describe('code pages', () => {
  test.each([
    ['windows-1252', 'Málaga, Besançon, Århus, 20 °C, 5 €'],
    ['windows-1250', 'Łódź, Wrocław, Gdańsk, Książ, Plzeň'],
    ['windows-1251', 'Москва, Новосибирск, Казань'],
    ['macintosh', 'Zürich, Köln, Málaga, Besançon'],
    ['cp850', 'Zürich, Köln, Málaga, Besançon'],
    ['shift_jis', '東京都, おおさか, さっぽろ, 名古屋のみなと'],
  ])('%s is recognised', async (encoding, text) => {
    const folder = await mkdtemp(path.join(tmpdir(), 'taskyard-encoding-'));
    await writeFile(`${folder}/in`, iconv.encode(text, encoding));
    const decoded = await toUtf8(`${folder}/in`, `${folder}/out`, undefined, new AbortController().signal);
    const read = await readFile(decoded.path, 'utf8');
    await rm(folder, { recursive: true });
    expect(read).toBe(text);
  });
});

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
