import { markdownOf } from '../../../../packs/design/attachments/text';
import { partsOf } from '../../../../packs/design/plan/markdown';

async function read(filename: string, content: string | Buffer, contentType = '') {
  return partsOf(await markdownOf({ filename, contentType, bytes: Buffer.from(content) }));
}

const NOTES = '# Café\n- Crème';

test.each([
  ['a byte-order mark and CRLF', Buffer.from(`\ufeff${NOTES.replace('\n', '\r\n')}`), ''],
  ['UTF-16', Buffer.from(`\ufeff${NOTES}`, 'utf16le'), ''],
  ['a declared code page', Buffer.from(NOTES, 'latin1'), 'text/plain; charset=ISO-8859-1'],
])('text with %s reads the same', async (_, bytes, contentType) => {
  expect(await read('notes.md', bytes, contentType)).toMatchObject([{ text: 'Café' }, { item: { text: 'Crème' } }]);
});

test.each([
  ['notes.txt', Buffer.from(NOTES, 'latin1'), 'save it as UTF-8'],
  ['notes.txt', '%PDF-1.4', 'neither a picture nor text'],
  ['notes.txt', ' \n', 'is empty'],
  ['notes.txt', 'x'.repeat(200_001), 'limit of 200000'],
  ['sales.csv', 'a,b\n1,"2\n3,4', 'quotation mark in row 2'],
])('%s is refused with the cause (%#)', async (filename, content, cause) => {
  await expect(read(filename, content)).rejects.toThrow(cause);
});

test('a spreadsheet’s CSV is a table under its title', async () => {
  expect(await read('sales.csv', 'Sales;\r\n;\r\nShop;Total\r\n"A|B";1,5\r\n')).toEqual([
    { type: 'heading', depth: 2, text: 'Sales' },
    { type: 'table', header: ['Shop', 'Total'], rows: [['A|B', '1,5']] },
  ]);
});

test('a web page gives its content without its navigation', async () => {
  const html =
    '<nav>Menu</nav><h1>Prices</h1><ul><li>Bikes<ul><li>Road</li></ul></li></ul><table><tr><th>A<tr><td>1</table><script>x</script>';
  expect(await read('page', html, 'text/html')).toMatchObject([
    { type: 'heading', text: 'Prices' },
    { item: { text: 'Bikes', level: 0 } },
    { item: { text: 'Road', level: 1 } },
    { header: ['A'], rows: [['1']] },
  ]);
});
