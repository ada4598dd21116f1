import '../es-modules';
import path from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import pLimit from 'p-limit';
import sharp from 'sharp';
import { fontFile, Fonts } from '../../../../packs/design/layout/fonts';
import { layOut } from '../../../../packs/design/layout/index';
import { MachineFonts } from '../../../../packs/design/layout/machine-fonts';
import type { CanvasDocument } from '../../../../packs/design/model/canvas';
import { marksOf } from '../../../../packs/design/render/marks';
import { pdf } from '../../../../packs/design/render/pdf';
import { pptx } from '../../../../packs/design/render/pptx';
import { pageSvg } from '../../../../packs/design/render/svg';
import { layoutWarnings } from '../../../../packs/design/tools/warnings';
import { bare, draftOf, wordsOn } from './drafts';

const laidOut = (prompt: string, fonts = bare): CanvasDocument =>
  JSON.parse(JSON.stringify(layOut(fonts, draftOf(prompt))));
const fileOf = (document: CanvasDocument) => ({ name: 'Canvas', document, pictures: new Map() });
const svgOf = (document: CanvasDocument, fonts = bare) =>
  pageSvg(fonts, { page: document.pages[0]!, document, ratio: 0.25, pictures: new Map() });
const pdfOf = async (document: CanvasDocument, fonts = bare) =>
  (await pdf(fileOf(document), fonts, pLimit(1))).toString('latin1');

test('only characters that no font has are reported, with the package that has them', () => {
  const brand = { colors: [], fonts: [{ family: 'Montserrat', label: 'body' }] };
  const document = layOut(bare, draftOf('# Zażółć Ελληνικά Привет Tiếng Việt → مخبز שלום 🚲 日本 ก', { brand }))!;
  expect(document.missingCharacters).toEqual(['日', '本', 'ก']);
  expect([...layoutWarnings(document)]).toEqual([expect.stringContaining('fonts-noto-cjk and fonts-noto-core')]);
});

test('an emoji of several characters is one picture, in colour', async () => {
  const document = laidOut('# 👩🏽‍💻 🇩🇪 1️⃣ 🍏');
  expect(
    svgOf(document).match(/<g fill="#\w{6}" transform="matrix\([\d.]+ 0 0 [\d.]+ [^>]*><use[^>]*><\/g>/g),
  ).toHaveLength(4);
  const pixels = await sharp(Buffer.from(svgOf(document)))
    .removeAlpha()
    .raw()
    .toBuffer();
  const isGreen = (_: number, at: number): boolean =>
    at % 3 === 1 && pixels[at]! > Math.max(pixels[at - 1]!, pixels[at + 1]!) + 30;
  expect(pixels.some(isGreen)).toBe(true);
  expect(await pdfOf(document)).toContain('/Subtype /Image');
});

describe('Arabic', () => {
  const POINT = 'iPhone متاح (منذ 2019) بخصم ٢٥';
  let document: CanvasDocument;
  beforeAll(() => {
    document = laidOut(`# مخبز النور\n## لماذا نحن\n- ${POINT}`);
  });

  test('runs from the right, with its Latin words and numbers from the left', () => {
    expect(wordsOn(document.pages[1]!)).toContain(POINT);
    const drawn = marksOf(document.pages[1]!).flatMap((mark) => ('text' in mark && mark.text !== ' ' ? mark.text : []));
    expect(drawn.slice(2, -1)).toEqual(['٢', '٥', 'بخصم', '(', '2019', 'منذ', ')', 'متاح', 'iPhone', '•']);
  });

  test('has its letters joined', () => {
    const face = bare.faceWith('ب', { family: 'Inter', bold: false, italic: false })!;
    expect(new Set(bare.shape('ببب', face).glyphs.map(({ id }) => id)).size).toBe(3);
  });

  test('is marked so in a PPTX', async () => {
    const slide = strFromU8(unzipSync(await pptx(fileOf(document)))['ppt/slides/slide2.xml']!);
    expect(slide.match(/<a:pPr rtl="1" +algn="r"/g)).toHaveLength(2);
    expect(slide).toMatch(new RegExp(`lang="ar-SA".*${POINT.slice(0, 11)}`, 's'));
  });
});

test('a character from one machine’s font is exported by a machine without that font', async () => {
  // A shipped font that is no fallback stands for one that is installed.
  const folder = path.dirname(fontFile({ family: 'Source Serif 4', bold: false, italic: false }));
  const equipped = new Fonts(new MachineFonts([folder]));
  expect(laidOut('# ☑ ❒').missingCharacters).toEqual(['❒']);
  const document = laidOut('# ❒', equipped);
  expect(document.missingCharacters).toEqual([]);
  expect(svgOf(structuredClone(document))).toContain(`d="${Object.values(document.kept!.outlines)[0]}"`);
  expect(await pdfOf(document, equipped)).toContain('+SourceSerif4');
  expect(await pdfOf(document)).not.toContain('+SourceSerif4');
});

test('a link can be clicked in a PDF and a PPTX', async () => {
  const document = laidOut('# Deck\nSee [the menu](https://example.com/menu?a=1&b=2).');
  expect(await pdfOf(document)).toContain('/URI (https://example.com/menu?a=1&b=2)');
  const links = unzipSync(await pptx(fileOf(document)))['ppt/slides/_rels/slide1.xml.rels']!;
  expect(strFromU8(links)).toContain('Target="https://example.com/menu?a=1&amp;b=2"');
});
