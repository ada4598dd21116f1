import pLimit from 'p-limit';
import type { RunContext } from '../../platform';
import type { Page } from '../model/canvas';
import { extensionOf, isImage, type ExportOptions } from '../model/export';
import type { Workshop } from '../tools/workshop';
import type { FileToWrite } from './source';

/** Two pages are under way at once, so that one is drawn while the next is described. */
const LANES = 2;

async function rasterize(svg: string, format: 'png' | 'jpeg'): Promise<Buffer> {
  const { default: sharp } = await import('sharp');
  // The SVG is our own, and the pictures inside it can pass the 10 MB that the XML parser allows by default.
  const image = sharp(Buffer.from(svg), { unlimited: true, limitInputPixels: false }).flatten({
    background: '#ffffff',
  });
  return (format === 'png' ? image.png() : image.jpeg({ quality: 92, chromaSubsampling: '4:4:4' })).toBuffer();
}

/** The bytes of an export. An image of several pages is a zip. */
export async function exportFile(
  { imaging }: Pick<Workshop, 'imaging'>,
  file: FileToWrite,
  { format, page_number: only, pixel_ratio: ratio = 1 }: ExportOptions,
  { signal, progress }: Pick<RunContext, 'signal' | 'progress'>,
): Promise<Uint8Array> {
  const { document } = file;
  const pages = only === undefined ? document.pages : document.pages.slice(only - 1, only);
  progress({ percent: 5, step: 'rendering' });
  if (!isImage(format)) {
    const chosen = { ...file, document: { ...document, pages } };
    if (format === 'pptx') return (await import('./pptx.js')).pptx(chosen);
    return (await import('./pdf.js')).pdf(chosen, (await import('../layout/fonts.js')).openFonts(), imaging);
  }

  const [{ pageSvg }, { openFonts }] = await Promise.all([import('./svg.js'), import('../layout/fonts.js')]);
  const picture = async (page: Page): Promise<Buffer> => {
    const shown = page.elements.flatMap((element) => (element.type === 'image' ? [element.file] : []));
    const pictures = new Map([...file.pictures].filter(([name]) => shown.includes(name)));
    signal.throwIfAborted();
    const svg = pageSvg(openFonts(), { page, document, ratio, pictures });
    return imaging(() => rasterize(svg, format));
  };
  const [first] = pages;
  if (first && pages.length === 1) return picture(first);

  const lanes = pLimit(LANES);
  let done = 0;
  const drawn = pages.map(async (page, index): Promise<[string, Buffer]> => {
    const bytes = await lanes(picture, page);
    progress({ percent: (++done / pages.length) * 90, step: 'rendering', message: `Page ${done} of ${pages.length}` });
    const number = String(index + 1).padStart(Math.max(2, String(pages.length).length), '0');
    return [`page-${number}.${extensionOf(format)}`, bytes];
  });
  return (await import('fflate')).zipSync(Object.fromEntries(await Promise.all(drawn)), { level: 0 });
}
