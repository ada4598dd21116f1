import { escapeHtml } from '../../platform';
import { faceKey, wordsOf, type Fonts } from '../layout/fonts';
import { textElements, type Box, type CanvasDocument, type Face, type Page } from '../model/canvas';
import { marksOf, type Lettering, type Mark } from './marks';
import { dataUrl, type PictureBytes } from './source';

const number = (value: number): number => Math.round(value * 100) / 100;

const place = ({ x, y, width, height }: Box): string =>
  `x="${number(x)}" y="${number(y)}" width="${number(width)}" height="${number(height)}"`;

/** Draws letters as outlines, so a picture is the same on every machine, whichever fonts it has. */
class Painter {
  private readonly outlines = new Map<string, { id: string; path: string }>();

  constructor(
    private readonly fonts: Fonts,
    private readonly pictureUrl: (file: string) => string,
  ) {}

  page(page: Page): string {
    const marks = marksOf(page).map((mark) => this.mark(mark));
    return `<rect width="100%" height="100%" fill="${page.background}"/>${marks.join('')}`;
  }

  /** The outlines of the letters drawn so far. */
  definitions(): string {
    return `<defs>${Array.from(this.outlines.values(), ({ id, path }) => `<path id="${id}" d="${path}"/>`).join('')}</defs>`;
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
    }
  }

  private lettering({ text, face, size, color, x, y }: Lettering): string {
    const { unitsPerEm } = this.fonts.font(face);
    let [pen, uses] = [0, ''];
    for (const word of wordsOf(text)) {
      const { glyphs, width } = this.fonts.shape(word, face);
      for (const glyph of glyphs) {
        const { id, path } = this.outline(face, glyph.id);
        const raised = glyph.y === 0 ? '' : ` y="${Math.round(glyph.y * unitsPerEm)}"`;
        if (path) uses += `<use href="#${id}" x="${Math.round((pen + glyph.x) * unitsPerEm)}"${raised}/>`;
      }
      pen += width;
    }
    const scale = (size / unitsPerEm).toPrecision(5);
    return `<g fill="${color}" transform="matrix(${scale} 0 0 -${scale} ${number(x)} ${number(y)})">${uses}</g>`;
  }

  private outline(face: Face, glyph: number): { id: string; path: string } {
    const key = `${faceKey(face)} ${glyph}`;
    let outline = this.outlines.get(key);
    if (!outline) {
      outline = { id: `g${this.outlines.size}`, path: this.fonts.font(face).getGlyph(glyph).path.toSVG() };
      this.outlines.set(key, outline);
    }
    return outline;
  }
}

export interface PageToDraw {
  page: Page;
  size: Pick<Box, 'width' | 'height'>;
  ratio: number;
  pictures: PictureBytes;
}

/** One page with its pictures inside it, `ratio` times as large as the canvas. */
export function pageSvg(fonts: Fonts, { page, size, ratio, pictures }: PageToDraw): string {
  const painter = new Painter(fonts, (file) => dataUrl(file, pictures));
  const body = painter.page(page);
  const pixels = `width="${Math.round(size.width * ratio)}" height="${Math.round(size.height * ratio)}"`;
  const frame = `viewBox="0 0 ${size.width} ${size.height}" preserveAspectRatio="none"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${pixels} ${frame}>${painter.definitions()}${body}</svg>`;
}

/** Unseen text over the outlines, for selecting, searching and screen readers. */
function textLayer(page: Page): string {
  const paragraphs = textElements(page).map(({ x, y, size, lines }) => {
    const spans = lines.map(({ runs, baseline, end }) => {
      const width = runs.reduce((sum, run) => sum + run.width, 0);
      const at = `x="${number(x + (runs[0]?.x ?? 0))}" y="${number(y + baseline)}" textLength="${number(width)}"`;
      return `<tspan ${at}>${escapeHtml(runs.map((run) => run.text).join(''))}</tspan>${end}`;
    });
    return `<text font-size="${number(size)}">${spans.join('')}</text>`;
  });
  return `<g fill="transparent" font-family="sans-serif">${paragraphs.join('')}</g>`;
}

/** Every page, for the page at `canvas_url`, which serves the pictures beside itself. */
export function pagesHtml(fonts: Fonts, { pages, format }: CanvasDocument): string {
  const painter = new Painter(fonts, (file) => `pictures/${file}`);
  const figures = pages.map(
    (page, index) =>
      `<figure id="page-${index + 1}"><svg viewBox="0 0 ${format.width} ${format.height}">${painter.page(page)}${textLayer(page)}</svg>` +
      `<figcaption>Page ${index + 1} of ${pages.length}</figcaption></figure>`,
  );
  return `<svg class="outlines" aria-hidden="true">${painter.definitions()}</svg>\n${figures.join('\n')}`;
}
