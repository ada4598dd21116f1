import '../es-modules';
import { strFromU8, unzipSync, unzlibSync } from 'fflate';
import pLimit from 'p-limit';
import { SaxesParser } from 'saxes';
import sharp from 'sharp';
import type { ExportOptions } from '../../../../packs/design/model/export';
import { exportFile } from '../../../../packs/design/render/file';
import type { FileToWrite } from '../../../../packs/design/render/source';
import { encodePicture } from '../../../../packs/design/tools/pictures';
import { draftOf, laidOut } from './drafts';
import { DECK, LOGO } from './samples';

let file: FileToWrite;

beforeAll(async () => {
  const { picture: logo, bytes } = await encodePicture(Buffer.from(LOGO), 'logo');
  const brand = {
    company: 'R&D <Bikes>',
    colors: [{ color: '#0b5d5b', label: 'primary' }],
    fonts: [{ family: 'Georgia', label: 'heading' }],
    logo,
  };
  const document = laidOut(draftOf(`${DECK}\nFish & <chips> \u0007 日本`, { brand }));
  file = { name: 'Q&A <draft>', document, pictures: new Map([[logo.file, bytes]]) };
});

async function exported(options: ExportOptions): Promise<Buffer> {
  const context = { signal: new AbortController().signal, progress: () => undefined };
  return Buffer.from(await exportFile({ imaging: pLimit(2) }, file, options, context));
}

test('a page is an image at the pixel ratio, in the brand’s colour', async () => {
  const image = sharp(await exported({ format: 'png', page_number: 1, pixel_ratio: 2 }));
  expect(await image.metadata()).toMatchObject({ format: 'png', width: 3840, height: 2160 });
  expect((await image.extract({ left: 9, top: 9, width: 1, height: 1 }).raw().toBuffer()).toString('hex')).toBe(
    '0b5d5b',
  );
});

test('several pages are a zip of images, in order', async () => {
  const images = unzipSync(await exported({ format: 'jpeg' }));
  expect(Object.keys(images)).toEqual(
    file.document.pages.map((_, index) => `page-${String(index + 1).padStart(2, '0')}.jpg`),
  );
  expect(Buffer.from(images['page-06.jpg']!).equals(await exported({ format: 'jpeg', page_number: 6 }))).toBe(true);
});

test('a PDF embeds its fonts, and maps their glyphs back to text', async () => {
  const pdf = (await exported({ format: 'pdf' })).toString('latin1');
  expect(pdf.match(/\/Type \/Page\n/g)).toHaveLength(10);
  expect(pdf.match(/\/FontFile2 /g)).toHaveLength(pdf.match(/\/Subtype \/Type0/g)!.length);
  const maps = Array.from(pdf.matchAll(/\/ToUnicode (\d+) 0 R/g), ([, id]) => {
    const [, stream = ''] = new RegExp(`\\n${id} 0 obj[^]*?stream\\n([^]*?)\\nendstream`).exec(pdf)!;
    return strFromU8(unzlibSync(Buffer.from(stream, 'latin1')));
  });
  for (const letter of 'óΛГ') expect(maps.join()).toContain(`<${letter.charCodeAt(0).toString(16).padStart(4, '0')}>`);
});

test('a PPTX is well-formed, with titles, lists and tables that can be edited', async () => {
  const parts = unzipSync(await exported({ format: 'pptx' }));
  for (const [name, bytes] of Object.entries(parts))
    if (/\.(xml|rels)$/.test(name)) new SaxesParser({ fileName: name }).write(strFromU8(bytes)).close();
  const slide = (number: number): string => strFromU8(parts[`ppt/slides/slide${number}.xml`]!);
  expect(slide(1)).toMatch(/<p:ph type="title"\/>.*typeface="Georgia".*<a:t>Harbour Bikes: the year in review<\/a:t>/s);
  expect(slide(2).match(/<a:buChar/g)).toHaveLength(3);
  expect(slide(2).match(/<a:pPr/g)).toHaveLength(slide(2).match(/<a:p>/g)!.length);
  expect(slide(6)).toMatch(/<a:tbl>.*Λιμάνι \/ Гавань/s);
  expect(slide(10)).toMatch(/Fish &amp; &lt;chips&gt; +日本/);
});
