import { readFileSync } from 'node:fs';
import { EMOJI } from '../layout/families';
import { fontFile } from '../layout/fonts';

/** Around the start of an emoji's baseline, in the units of its font. */
export const EMOJI_BOX = { y: -950, width: 1275, height: 1200 };
const PNG_WIDTH = 425;

let file: Buffer | undefined;

/**
 * An emoji as an SVG group with this id, upright and in the units of its font. Fontkit cannot draw this font's
 * colours, but the file has each glyph as plain SVG too, in documents whose glyphs share their paths and gradients.
 */
export function emojiSvg(glyph: number, name: string): string {
  const bytes = (file ??= readFileSync(fontFile({ family: EMOJI, bold: false, italic: false })));
  const start = bytes.indexOf(`<g id="glyph${glyph}"`);
  if (start < 0) return '';
  const ends = ['<g id="glyph', '</svg>'].map((next) => bytes.indexOf(next, start + 1)).filter((end) => end > 0);
  const group = bytes.toString('latin1', start, Math.min(...ends));
  const document = bytes.lastIndexOf('<svg ', start);
  const ids = new Set(Array.from(group.matchAll(/(?<=href="#|url\(#)[^")]+/g), ([id]) => id));
  const shared = Array.from(ids, (id) => {
    const at = bytes.lastIndexOf('<', bytes.indexOf(` id="${id}"`, document));
    const end = bytes.toString('latin1', at, at + 5) === '<path' ? '/>' : 'Gradient>';
    return bytes.toString('latin1', at, bytes.indexOf(end, at) + end.length);
  });
  // The documents use the same ids for different things.
  const own = `<defs>${shared.join('')}</defs>${group}`.replace(/ id="|href="#|url\(#/g, `$&${name}-`);
  return `<g id="${name}" fill="#000">${own.replaceAll('xlink:href', 'href')}</g>`;
}

/** As a `data:` URL. */
export async function emojiPng(glyph: number): Promise<string> {
  const { default: sharp } = await import('sharp');
  const { y, width, height } = EMOJI_BOX;
  const frame = `width="${PNG_WIDTH}" height="${(PNG_WIDTH * height) / width}" viewBox="0 ${y} ${width} ${height}"`;
  const png = await sharp(Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" ${frame}>${emojiSvg(glyph, 'e')}</svg>`))
    .png()
    .toBuffer();
  return `data:image/png;base64,${png.toString('base64')}`;
}
