import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { splitRows } from '../../../../packs/profile/read/delimited';
import { findDialect } from '../../../../packs/profile/read/dialect';
import { toUtf8 } from '../../../../packs/profile/read/encoding';
import { findHeader } from '../../../../packs/profile/read/header';
import { csv } from './files';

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
    [
      'years above repeated names',
      'Region,2025,,2026,\n,Units,Sum,Units,Sum\nN,1,2,3,4\nS,5,6,7,8',
      ['Region', '2025 Units', '2025 Sum', '2026 Units', '2026 Sum'],
    ],
    [
      'a title, and groups above years',
      'Report,,,,\nRegion,In,,Out,\n,2025,2026,2025,2026\nN,1,2,3,4\nS,5,6,7,8',
      ['Region', 'In 2025', 'In 2026', 'Out 2025', 'Out 2026'],
    ],
    [
      'three rows',
      'net,1,1,2\nnode,1,1,1\nside,lh,rh,lh\n0,5.5,6.5,7.5\n1,5.6,6.6,7.6',
      ['net node side', '1 1 lh', '1 1 rh', '2 1 lh'],
    ],
    ['the three rows that pandas writes', ',A,A,B\n,x,y,x\nkey,,,\nr1,1,2,3\nr2,5,6,7', ['key', 'A x', 'A y', 'B x']],
    ['a first row without values', ',a,b\nx,n/a,unknown\ny,1,2\nz,3,4', ['', 'a', 'b']],
    ['a first row of bounds', ',2023,2024\nNorth,<5,<5\nSouth,7,8\nWest,9,12\nEast,6,6', ['', '2023', '2024']],
    [
      'a repeated name above a word among numbers',
      'phone,phone,age\n(415) 555-0134,(415) 555-0135,adult\n(415) 555-0136,,31\n(415) 555-0137,,45\n,,52',
      ['phone', 'phone', 'age'],
    ],
    [
      'spaces after the commas',
      'Area, 2025, , 2026, \n, In, Out, In, Out\nN, 1, 2, 3, 4\nS, 5, 6, 7, 9',
      ['Area', '2025 In', '2025 Out', '2026 In', '2026 Out'],
    ],
    ['comments above it', '# one\n# two, three, four\nid,v\n1,2\n2,3', ['id', 'v']],
    ['a title that a comma splits', 'Report, March\nid,v\n1,2\n2,3', ['id', 'v']],
    ['fewer names than cells', 'a,b\n1,2,3\n3,9,5\n5,6,1', ['a', 'b']],
    ['no names, and years in a column', '2020,Anna\n2021,Bo\n2019,Cy', ['', '']],
    ['no names at all', '7,Anna,1.5\n8,Bo,2.5\n9,Cy,3', ['', '', '']],
  ])('the header is found with %s', (_, text, expected) =>
    expect(findHeader(splitRows(text, ',', true).rows, {}).names).toEqual(expected),
  );

  test('a count of rows undoes a join, and must leave some data', () => {
    const { rows } = splitRows('id,size,size\n,low,high\n1,2,3\n2,5,6\n3,7,9', ',', true);
    expect(findHeader(rows, {}).names).toEqual(['id', 'size low', 'size high']);
    expect(findHeader(rows, { header_row_count: 1 })).toMatchObject({ names: ['id', 'size', 'size'], dataStart: 1 });
    expect(() => findHeader(rows, { header_row_count: 5 })).toThrow(/header_row_count.*leaves no row of data/);
  });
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
