import { escapeHtml } from '../../platform';
import { EMOJI } from '../layout/families';
import { faceKey, type Fonts } from '../layout/fonts';
import { Glyphs } from '../layout/glyphs';
import { textElements, type Box, type CanvasDocument, type Face, type Page } from '../model/canvas';
import { emojiSvg } from './emoji';
import { marksOf, type Lettering, type Mark } from './marks';
import { dataUrl, type PictureBytes } from './source';

const number = (value: number): number => Math.round(value * 100) / 100;

const place = ({ x, y, width, height }: Box): string =>
  `x="${number(x)}" y="${number(y)}" width="${number(width)}" height="${number(height)}"`;

/** Draws letters as outlines, so a picture is the same on every machine, whichever fonts it has. */
class Painter {
  private readonly outlines = new Map<string, { id: string; svg: string }>();

  constructor(
    private readonly glyphs: Glyphs,
    private readonly pictureUrl: (file: string) => string,
  ) {}

  page(page: Page): string {
    const marks = marksOf(page).map((mark) => this.mark(mark));
    return `<rect width="100%" height="100%" fill="${page.background}"/>${marks.join('')}`;
  }

  /** The outlines of the letters drawn so far. */
  definitions(): string {
    return `<defs>${Array.from(this.outlines.values(), ({ svg }) => svg).join('')}</defs>`;
  }

  private mark(mark: Mark): string {
    switch (mark.type) {
      case 'shape':
        return `<rect ${place(mark)} rx="${number(mark.radius)}" fill="${mark.fill}"/>`;
      case 'empty-box':
        return `<rect ${place(mark)} fill="none" stroke="${mark.color}" stroke-width="${number(mark.stroke)}"/>`;
      case 'image':
        return `<image ${place(mark)} preserveAspectRatio="none" href="${this.pictureUrl(mark.file)}"><title>${escapeHtml(mark.alt)}</title></image>`;
      case 'lettering':
        return this.lettering(mark);
      case 'link':
        return '';
    }
  }

  private lettering({ text, face, size, color, x, y }: Lettering): string {
    const { unitsPerEm, glyphs } = this.glyphs.of(text, face);
    const uses = glyphs.map((glyph) => {
      const { id, svg } = this.outline(face, glyph.id);
      return svg && `<use href="#${id}" x="${glyph.x}"${glyph.y === 0 ? '' : ` y="${glyph.y}"`}/>`;
    });
    const scale = (size / unitsPerEm).toPrecision(5);
    const matrix = `${scale} 0 0 ${face.fallback === EMOJI ? '' : '-'}${scale} ${number(x)} ${number(y)}`;
    return `<g fill="${color}" transform="matrix(${matrix})">${uses.join('')}</g>`;
  }

  private outline(face: Face, glyph: number): { id: string; svg: string } {
    const key = `${faceKey(face)} ${glyph}`;
    let outline = this.outlines.get(key);
    if (!outline) {
      const [id, path] = [`g${this.outlines.size}`, face.fallback === EMOJI || this.glyphs.outline(glyph, face)];
      outline = { id, svg: path === true ? emojiSvg(glyph, id) : path && `<path id="${id}" d="${path}"/>` };
      this.outlines.set(key, outline);
    }
    return outline;
  }
}

export interface PageToDraw {
  page: Page;
  document: CanvasDocument;
  ratio: number;
  pictures: PictureBytes;
}

/** One page with its pictures inside it, `ratio` times as large as the canvas. */
export function pageSvg(fonts: Fonts, { page, document, ratio, pictures }: PageToDraw): string {
  const size = document.format;
  const painter = new Painter(new Glyphs(fonts, document.kept), (file) => dataUrl(file, pictures));
  const body = painter.page(page);
  const pixels = `width="${Math.round(size.width * ratio)}" height="${Math.round(size.height * ratio)}"`;
  const frame = `viewBox="0 0 ${size.width} ${size.height}" preserveAspectRatio="none"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${pixels} ${frame}>${painter.definitions()}${body}</svg>`;
}

/** Unseen text over the outlines, for selecting, searching and screen readers. */
function textLayer(page: Page): string {
  const paragraphs = textElements(page).map(({ x, y, size, lines, rtl }) => {
    const spans = lines.map(({ runs, baseline, end }) => {
      const width = runs.reduce((sum, run) => sum + run.width, 0);
      const left = runs.reduce((least, run) => Math.min(least, run.x), runs[0]?.x ?? 0);
      const at = `x="${number(x + left + (rtl ? width : 0))}" y="${number(y + baseline)}" textLength="${number(width)}"`;
      return `<tspan ${at}>${escapeHtml(runs.map((run) => run.text).join(''))}</tspan>${end}`;
    });
    return `<text font-size="${number(size)}"${rtl ? ' direction="rtl"' : ''}>${spans.join('')}</text>`;
  });
  return `<g fill="transparent" font-family="sans-serif">${paragraphs.join('')}</g>`;
}

/** Every page, for the page at `canvas_url`, which serves the pictures beside itself. */
export function pagesHtml(fonts: Fonts, { pages, format, kept }: CanvasDocument): string {
  const painter = new Painter(new Glyphs(fonts, structuredClone(kept)), (file) => `pictures/${file}`);
  const figures = pages.map(
    (page, index) =>
      `<figure id="page-${index + 1}"><svg viewBox="0 0 ${format.width} ${format.height}">${painter.page(page)}${textLayer(page)}</svg>` +
      `<figcaption>Page ${index + 1} of ${pages.length}</figcaption></figure>`,
  );
  return `<svg class="outlines" aria-hidden="true">${painter.definitions()}</svg>\n${figures.join('\n')}`;
}
