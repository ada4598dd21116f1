import { buffer } from 'node:stream/consumers';
import type { Limit } from 'p-limit';
import PDFDocument from 'pdfkit';
import { isRtl } from '../layout/direction';
import { EMOJI } from '../layout/families';
import { fontFile, type Fonts } from '../layout/fonts';
import { Glyphs } from '../layout/glyphs';
import { EMOJI_BOX, emojiPng } from './emoji';
import { marksOf, type Lettering } from './marks';
import { dataUrl, type FileToWrite } from './source';

/** At 96 pixels to the inch, which makes 816×1056 a US Letter page. */
const POINTS_PER_PIXEL = 0.75;

export async function pdf({ name, document, pictures }: FileToWrite, fonts: Fonts, imaging: Limit): Promise<Buffer> {
  const { width, height } = document.format;
  const file = new PDFDocument({
    autoFirstPage: false,
    displayTitle: true,
    info: { Title: name, Creator: 'Taskyard' },
  });
  // PDFKit embeds a picture once if it is given as the same string each time.
  const urls = new Map(Array.from(pictures.keys(), (picture) => [picture, dataUrl(picture, pictures)]));
  const drawn = new Glyphs(fonts, document.kept);
  const write = async (mark: Lettering): Promise<void> => {
    const { text, face, size, x, y } = mark;
    const source = face.fallback === EMOJI ? undefined : fonts.source(text, face);
    // Where the glyphs do not spell the text, as in the syllables of Hindi, a reader is told what they say.
    const isSpelled = source && (isRtl(text) || !/\p{M}/u.test(text));
    // Poppler places such text by the transform and the font size at its end, so both must be as PDFKit wrote it.
    const flip = (): PDFKit.PDFDocument => file.save().transform(1, 0, 0, -1, 0, file.page.height);
    if (!isSpelled) {
      flip().markContent('Span', { actual: text });
      flip();
    }
    file.fillColor(mark.color).fontSize(size);
    const options = { lineBreak: false, baseline: 'alphabetic' } as const;
    if (source) file.font(source.file, source.name ?? '').text(text, x, y, options);
    else {
      const { unitsPerEm, glyphs } = drawn.of(text, face);
      const scale = size / unitsPerEm;
      for (const { id, ...at } of glyphs) {
        file.save().translate(x + at.x * scale, y - at.y * scale);
        if (face.fallback === EMOJI) {
          const url = urls.get(`e${id}`) ?? (await imaging(() => emojiPng(id)));
          urls.set(`e${id}`, url);
          file.image(url, 0, EMOJI_BOX.y * scale, { width: EMOJI_BOX.width * scale });
        } else file.scale(scale, -scale).path(drawn.outline(id, face)).fill();
        file.restore();
      }
      // Only text can be selected, so blanks lie over the drawing.
      file.font(fontFile({ ...face, fallback: undefined })).text('\u2003'.repeat(glyphs.length), x, y, options);
    }
    if (isSpelled) return;
    file.restore().addContent(`BT /${Object.keys(file.page.fonts)[0]} ${size.toFixed(2)} Tf <> Tj ET`);
    file.endMarkedContent().restore();
  };
  for (const page of document.pages) {
    file.addPage({ size: [width * POINTS_PER_PIXEL, height * POINTS_PER_PIXEL], margin: 0 });
    file.scale(POINTS_PER_PIXEL).rect(0, 0, width, height).fill(page.background);
    for (const mark of marksOf(page)) {
      switch (mark.type) {
        case 'shape':
          if (mark.radius > 0) file.roundedRect(mark.x, mark.y, mark.width, mark.height, mark.radius).fill(mark.fill);
          else file.rect(mark.x, mark.y, mark.width, mark.height).fill(mark.fill);
          break;
        case 'empty-box':
          file.lineWidth(mark.stroke).rect(mark.x, mark.y, mark.width, mark.height).stroke(mark.color);
          break;
        case 'image':
          file.image(urls.get(mark.file) ?? '', mark.x, mark.y, { width: mark.width, height: mark.height });
          break;
        case 'link':
          file.link(mark.x, mark.y, mark.width, mark.height, mark.url);
          break;
        case 'lettering':
          await write(mark);
      }
    }
  }
  file.end();
  return buffer(file);
}
