import { strFromU8, strToU8, unzipSync, zipSync, type Zippable } from 'fflate';
import PptxGenJS from 'pptxgenjs';
import { escapeHtml } from '../../platform';
import { brandFamily, MONO } from '../layout/families';
import { printable } from '../layout/spans';
import type { Box, Brand, Element, Face, FontRole, Run, TableElement, TextElement } from '../model/canvas';
import { dataUrl, type FileToWrite } from './source';

/** PowerPoint takes slides of 1 to 56 inches a side. */
const SIDE_INCHES = { least: 1, most: 56 };
const TITLE = 'Title';

const hex = (color: string): string => color.slice(1).toUpperCase();

/** A presentation holds no fonts, so it names the brand's own, or one that every machine has. */
function officeFont(brand: Brand, role: FontRole): string {
  return escapeHtml(brandFamily(brand, role) ?? (role === 'code' ? 'Courier New' : 'Arial'));
}

/** Items that follow one another share a text box, so that editing one moves the others. */
function grouped(elements: Element[]): (Exclude<Element, TextElement> | [TextElement, ...TextElement[]])[] {
  const groups: ReturnType<typeof grouped> = [];
  for (const element of elements) {
    const group = groups.at(-1);
    const last = Array.isArray(group) ? group.at(-1) : undefined;
    const gap = last ? element.y - last.y - last.height : Infinity;
    const follows = last?.role === 'item' && last.x === element.x && gap >= 0 && gap < last.size * 2;
    if (element.type !== 'text') groups.push(element);
    else if (Array.isArray(group) && follows && element.role === 'item') group.push(element);
    else groups.push([element]);
  }
  return groups;
}

/** Whether a program that counts for itself, from 1 to 32,767, comes to the numbers that these paragraphs have. */
function countsUp(paragraphs: TextElement[]): boolean {
  return paragraphs.every(({ marker, indent }, index) => {
    if (marker?.number === undefined) return true;
    const sibling = paragraphs.slice(0, index).findLast((other) => other.indent <= indent);
    const before = sibling?.indent === indent ? sibling.marker?.number : undefined;
    return marker.number >= 1 && marker.number <= 32_767 && marker.number === (before ?? marker.number - 1) + 1;
  });
}

/** PowerPoint picks a fallback font, and orders digits and punctuation, by a run's language. */
function languageOf(text: string, { language }: Face): string | undefined {
  if (/\p{sc=Arabic}/u.test(text)) return 'ar-SA';
  if (/\p{sc=Hebrew}/u.test(text)) return 'he-IL';
  return language && { ja: 'ja-JP', ko: 'ko-KR', zh: 'zh-CN' }[language];
}

/** Puts elements on slides, at a number of pixels to the inch. */
class SlideWriter {
  constructor(
    private readonly file: FileToWrite,
    private readonly perInch: number,
  ) {}

  write(slide: PptxGenJS.Slide, elements: Element[]): void {
    for (const element of grouped(elements)) {
      if (Array.isArray(element)) this.textBox(slide, element);
      else if (element.type === 'table') this.table(slide, element);
      else if (element.type === 'image') {
        const data = dataUrl(element.file, this.file.pictures);
        slide.addImage({ ...this.place(element), data, altText: printable(element.alt) });
      } else {
        const kind = element.radius === 0 ? 'rect' : element.radius * 2 >= element.width ? 'ellipse' : 'roundRect';
        const rectRadius = kind === 'roundRect' ? element.radius / this.perInch : undefined;
        slide.addShape(kind, { ...this.place(element), fill: { color: hex(element.fill) }, rectRadius });
      }
    }
  }

  private place({ x, y, width, height }: Box): { x: number; y: number; w: number; h: number } {
    return { x: x / this.perInch, y: y / this.perInch, w: width / this.perInch, h: height / this.perInch };
  }

  private points(pixels: number): number {
    return (pixels * 72) / this.perInch;
  }

  private bullet(element: TextElement, counted: boolean): PptxGenJS.TextPropsOptions {
    const { marker, indent, width, align } = element;
    if (!marker) return {};
    const { run, number } = marker;
    const start = align === 'right' ? width - run.x - run.width : run.x;
    const hanging = { indent: this.points(indent - start) };
    const characterCode = run.text.charCodeAt(0).toString(16);
    const numbered = counted && { ...hanging, type: 'number' as const, numberStartAt: number };
    return {
      indentLevel: Math.round(start / (indent - start)),
      bullet: number === undefined ? { ...hanging, characterCode } : numbered,
    };
  }

  /** The lines are joined again, so that the text wraps as it is edited. A number that is not `counted` is text. */
  private paragraph(element: TextElement, spaceBefore: number, counted = true): PptxGenJS.TextProps[] {
    const pieces: (Pick<Run, 'text' | 'face' | 'struck' | 'link'> & { startsLine: boolean })[] = [];
    const look = ({ face, struck, link }: Omit<(typeof pieces)[number], 'startsLine'>): string =>
      [face.bold, face.italic, face.family === MONO, struck, link].join();
    const { marker } = element;
    if (marker?.number !== undefined && !counted) {
      pieces.push({ text: `${marker.number}. `, face: marker.run.face, startsLine: false });
    }
    let startsLine = false;
    for (const { runs, end } of element.lines) {
      const blank = pieces.slice(-1).map(({ face }) => ({ text: ' ', face }));
      for (const run of runs.length > 0 ? runs : blank) {
        const last = pieces.at(-1);
        if (last && !startsLine && look(last) === look(run)) last.text += run.text;
        else pieces.push({ ...run, startsLine });
        startsLine = false;
      }
      const last = pieces.at(-1);
      if (last && end === ' ') last.text += ' ';
      startsLine = end === '\n';
    }
    return pieces.map(({ text, face, struck, link, startsLine: softBreakBefore }, index) => ({
      text,
      options: {
        ...(index === 0 ? this.bullet(element, counted) : {}),
        // Only a paragraph that runs from the right has its bullet there.
        rtlMode: element.rtl ?? (marker !== undefined && element.align === 'right'),
        lang: languageOf(text, face),
        strike: struck,
        hyperlink: link ? { url: link } : undefined,
        fontFace: officeFont(this.file.document.brand, face.family === MONO ? 'code' : element.font),
        fontSize: Math.max(1, Math.floor(this.points(element.size) * 2) / 2),
        color: hex(element.color),
        bold: face.bold,
        italic: face.italic,
        align: element.align,
        // A font's own line is about 1.2 ems. Unlike a fixed height, a multiple follows a change of size.
        lineSpacingMultiple: element.lineHeight / element.size / 1.22,
        paraSpaceBefore: this.points(spaceBefore),
        softBreakBefore,
        breakLine: index === pieces.length - 1,
      },
    }));
  }

  private textBox(slide: PptxGenJS.Slide, paragraphs: [TextElement, ...TextElement[]]): void {
    const [first] = paragraphs;
    const counted = countsUp(paragraphs);
    let bottom = first.y;
    const runs = paragraphs.flatMap((paragraph) => {
      const spaceBefore = paragraph.y - bottom;
      bottom = paragraph.y + paragraph.height;
      return this.paragraph(paragraph, spaceBefore, counted);
    });
    slide.addText(runs, {
      ...this.place({ ...first, height: bottom - first.y }),
      margin: 0,
      valign: 'top',
      // Where the named font is missing and its substitute is wider, the text shrinks to stay in its box.
      fit: 'shrink',
      objectName: first.role === 'title' ? TITLE : undefined,
    });
  }

  private table(slide: PptxGenJS.Slide, table: TableElement): void {
    const side = table.padding / this.perInch;
    const fromLeft = <Cell>(cells: Cell[]): Cell[] => (table.rtl ? cells.toReversed() : cells);
    const rows = table.rows.map(({ fill, cells }) =>
      fromLeft(cells).map((cell): PptxGenJS.TableCell => {
        const fontSize = Math.max(1, this.points(cell?.size ?? table.padding));
        const margin: PptxGenJS.Margin = [side / 2, side, side / 2, side];
        const options = { fill: { color: hex(fill) }, margin, fontSize, valign: 'middle' } as const;
        return { text: cell ? this.paragraph(cell, 0) : '', options };
      }),
    );
    slide.addTable(rows, {
      ...this.place(table),
      colW: fromLeft(table.columns).map((width) => width / this.perInch),
      rowH: table.rows.map(({ height }) => height / this.perInch),
    });
  }
}

/**
 * PptxGenJS repeats a paragraph's properties before each of its runs, which the format forbids, and cannot mark a
 * box with a place of its own as the slide's title, which outlines and screen readers go by.
 */
function corrected(slideXml: string): string {
  return slideXml
    .replace(/(<\/a:r>|<a:br\/>)<a:pPr[^>]*>.*?<\/a:pPr>/g, '$1')
    .replace(new RegExp(`(<p:cNvPr id="\\d+" name="${TITLE}">.*?<p:nvPr>)`, 's'), '$1<p:ph type="title"/>');
}

export async function pptx(file: FileToWrite): Promise<Uint8Array> {
  const { format, pages, brand } = file.document;
  const { width, height } = format;
  const usual = format.category === 'pdf' ? 96 : 144;
  const perInch = Math.min(
    Math.max(usual, Math.max(width, height) / SIDE_INCHES.most),
    Math.min(width, height) / SIDE_INCHES.least,
  );
  const deck = new PptxGenJS();
  deck.defineLayout({ name: 'canvas', width: width / perInch, height: height / perInch });
  deck.layout = 'canvas';
  deck.title = deck.subject = printable(file.name);
  deck.author = 'Taskyard';
  // The library writes this one without escaping it.
  deck.company = escapeHtml(brand.company ?? '');
  deck.theme = { headFontFace: officeFont(brand, 'heading'), bodyFontFace: officeFont(brand, 'body') };
  const writer = new SlideWriter(file, perInch);
  for (const page of pages) {
    const slide = deck.addSlide();
    slide.background = { color: hex(page.background) };
    writer.write(slide, page.elements);
  }
  const written = await deck.write({ outputType: 'uint8array' });
  if (!(written instanceof Uint8Array)) throw new Error('PptxGenJS gave no bytes.');
  const parts: Zippable = {};
  for (const [name, bytes] of Object.entries(unzipSync(written))) {
    if (/^ppt\/slides\/slide\d+\.xml$/.test(name)) parts[name] = strToU8(corrected(strFromU8(bytes)));
    else if (!name.endsWith('/')) parts[name] = [bytes, { level: name.startsWith('ppt/media/') ? 0 : 6 }];
  }
  return zipSync(parts);
}
