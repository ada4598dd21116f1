import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { CFB } from '@e965/xlsx';
import { zipSync } from 'fflate';
import { Database } from '../../../../packs/profile/database';
import { checkUnpacked } from '../../../../packs/profile/read/limits';
import { csv, otherWorkbook, range, xlsx } from './files';
import { run, type Content } from './run';

const bytes = (text: string): Buffer => Buffer.from(text, 'latin1');

/** A workbook whose directory says that its first part unpacks to 1 GiB. */
function swollenWorkbook(): Buffer {
  const book = Buffer.from(xlsx({ Sheet: [['a'], [1]] }));
  book.writeUInt32LE(2 ** 30, book.indexOf(bytes('PK\x01\x02')) + 24);
  return book;
}

function oldDocument(): Buffer {
  const container = CFB.utils.cfb_new();
  CFB.utils.cfb_add(container, 'WordDocument', bytes('text'));
  return CFB.write(container, { type: 'buffer' });
}

const REFUSED: [what: string, content: Content, cause: RegExp][] = [
  ['no bytes', '', /is empty/],
  ['only blank lines', '\ufeff \n\n', /is empty/],
  ['only separators', ',,\n,,\n', /is empty/],
  ['a PDF', '%PDF-1.7\n1 0 obj', /looks like a PDF document/],
  ['an image', bytes('\x89PNG\r\n\x1a\n'), /looks like a PNG image/],
  ['noise', Buffer.from(range(4000, (index) => (index * index * 31 + index) % 251)), /looks like binary data/],
  ['a web page', '<!DOCTYPE html><html><body>Sign in</body></html>', /looks like an HTML page/],
  [
    'a letter',
    'Dear all,\nthe figures, as promised, follow next week.\nThey were not ready in time.\nKind regards\n',
    /looks like plain text/,
  ],
  ['a Word document', zipSync({ 'word/document.xml': bytes('<w/>') }), /looks like a Word document/],
  ['an old Word document', oldDocument(), /looks like an old Office file/],
  [
    'an OpenDocument text',
    zipSync({ mimetype: bytes('application/vnd.oasis.opendocument.text'), 'content.xml': bytes('<a/>') }),
    /OpenDocument text/,
  ],
  [
    'two tables in a zip',
    zipSync({ 'a.csv': bytes('a\n1'), 'b.csv': bytes('b\n2') }),
    /several files \(“a.csv” and “b.csv”\)/,
  ],
  ['a zip in a zip', zipSync({ 'a.zip': zipSync({ 'a.csv': bytes('a\n1') }) }), /an archive inside another/],
  ['half an .xls file', otherWorkbook('xls', { Sheet: [['a'], [1]] }).subarray(0, 1500), /damaged workbook/],
  [
    'Parquet in a rare encoding',
    { path: `${__dirname}/byte-stream-split-int.parquet` },
    /not supported \(BYTE_STREAM_SPLIT/,
  ],
  ['half a workbook', xlsx({ Sheet: [['a'], [1]] }).subarray(0, 300), /damaged workbook/],
  ['an empty workbook', xlsx({ Sheet: [] }), /sheets are all empty/],
  ['half a gzip file', gzipSync('a,b\n1,2\n').subarray(0, 15), /damaged gzip/],
  ['half a Parquet file', bytes('PAR1\x15\x00\x15\x20 and no footer'), /damaged Parquet/],
  ['half a JSON file', '[{"a": 1}, {"a": ', /not valid JSON/],
  ['an empty JSON list', '[]', /JSON without records/],
  ['too many columns', csv([range(2001, (index) => `c${index}`), range(2001, () => 1)]), /limit of 2,000 columns/],
  ['too long a cell', `a,b\n1,${'x'.repeat(4_000_001)}\n`, /limit of 4,000,000 characters/],
  ['too deep a nesting', `[${'{"a":'.repeat(40)}1${'}'.repeat(40)}]`, /limit of 32 levels/],
  ['a workbook that swells', swollenWorkbook(), /unpacks to more than the limit of 256 MiB/],
];

test.each(REFUSED)('%s is refused with its cause', async (_, content, cause) => {
  await expect(run(content)).rejects.toMatchObject({
    name: 'InputError',
    code: 'INVALID_FILE',
    message: expect.stringMatching(cause),
  });
});

test('a refusal says which file it is about', async () => {
  await expect(run('a,b\n1,2\n', { agents: ['drift-detector'], baseline: '' })).rejects.toThrow(
    'The baseline file “earlier” is empty.',
  );
});

test('a large file may unpack to more than a small one, up to 8 GiB', () => {
  expect(() => checkUnpacked(2 ** 32, 2 ** 27)).not.toThrow();
  expect(() => checkUnpacked(2 ** 33 + 1, 2 ** 31)).toThrow('8192 MiB');
});

test.each([
  [{ sheet: 'Nope' }, xlsx({ Sales: [['a'], [1]] }), /sheet names no sheet.*“Sales”/],
  [{ encoding: 'klingon' }, 'a,b\n1,2\n', /encoding names no known/],
  [{ column_types: { c: 'text' } }, 'a,b\n1,2\n', /column_types names the column “c”.*“a” and “b”/],
  [{ column_types: { a: 'date' } }, 'a,b\nx,2\n', /column_types\.a is date, and no value/],
  [{ exclude_columns: ['a', 'b'] }, 'a,b\n1,2\n', /leaves no column/],
  [{ footer_row_count: 1 }, 'a,b\n1,2\n', /leaves no row/],
  [{ date_order: 7 }, 'a,b\n1,2\n', /unified-profiler\.date_order/],
])('the reading option %j is refused', async (options, content, message) => {
  const attempt = run(content, { agents: ['score-risk'], parameters: { 'unified-profiler': options } });
  await expect(attempt).rejects.toMatchObject({ code: 'INVALID_PARAMETERS', message: expect.stringMatching(message) });
});

test('a cancel ends the agent with the reason that it was given', async () => {
  const cancel = new AbortController();
  const reason = new Error('cancelled by the user');
  const attempt = run('a,b\n1,2\n', {
    signal: cancel.signal,
    onProgress: ({ step }) => step === 'measuring columns' && cancel.abort(reason),
  });
  await expect(attempt).rejects.toBe(reason);
});

test('DuckDB sees no file but the task’s, and a cancel stops a query that would not end', async () => {
  const cancel = new AbortController();
  const db = await Database.open(`${tmpdir()}/taskyard-unused`, [], cancel.signal);
  try {
    await expect(db.rows(`FROM read_text('${__filename}')`)).rejects.toThrow(/Permission/);
    const endless = db.rows('SELECT sum(hash(range)) FROM range(100000000000000)');
    cancel.abort();
    await expect(endless).rejects.toThrow(/interrupt/i);
  } finally {
    db.close();
  }
});
