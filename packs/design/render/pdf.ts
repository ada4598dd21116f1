import { buffer } from 'node:stream/consumers';
import PDFDocument from 'pdfkit';
import { fontFile } from '../layout/fonts';
import { marksOf } from './marks';
import { dataUrl, type FileToWrite } from './source';

/** At 96 pixels to the inch, which makes 816×1056 a US Letter page. */
const POINTS_PER_PIXEL = 0.75;

export function pdf({ name, document, pictures }: FileToWrite): Promise<Buffer> {
  const { width, height } = document.format;
  const file = new PDFDocument({
    autoFirstPage: false,
    displayTitle: true,
    info: { Title: name, Creator: 'Taskyard' },
  });
  // PDFKit embeds a picture once if it is given as the same string each time.
  const urls = new Map(Array.from(pictures.keys(), (picture) => [picture, dataUrl(picture, pictures)]));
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
        case 'lettering':
          file.font(fontFile(mark.face)).fontSize(mark.size).fillColor(mark.color);
          file.text(mark.text, mark.x, mark.y, { lineBreak: false, baseline: 'alphabetic' });
      }
    }
  }
  file.end();
  return buffer(file);
}
