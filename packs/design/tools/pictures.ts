import { createHash } from 'node:crypto';
import { MOST_PIXELS } from '../limits';
import type { Picture } from '../model/canvas';

export interface EncodedPicture {
  picture: Picture;
  bytes: Buffer;
}

export class UnreadablePicture extends Error {}

const FORMATS = ['png', 'jpeg', 'webp', 'gif', 'svg', 'heif', 'tiff'];
const LONGEST_SIDE = { photo: 2400, logo: 800 };
const LONGEST_SECONDS = 20;
/** Of 255. A logo is pale when most of its ink is brighter than this. */
const PALE = 215;

/** Whether the bytes begin as a picture's do, whatever their name or declared type. */
export function looksLikePicture(bytes: Buffer): boolean {
  const start = bytes.toString('latin1', 0, 1024);
  const isSvg =
    /^(\xef\xbb\xbf)?\s*<(\?xml|!--|!DOCTYPE svg|svg)/.test(start) && /<svg[\s>]/.test(start) && !/<html/i.test(start);
  return isSvg || /^(\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|.{4}ftypavif)/s.test(start);
}

function isPale(rgba: Buffer): boolean {
  let [ink, pale] = [0, 0];
  for (let at = 0; at < rgba.length; at += 4) {
    const [red = 0, green = 0, blue = 0, alpha = 0] = rgba.subarray(at, at + 4);
    if (alpha < 128) continue;
    ink++;
    if (0.3 * red + 0.59 * green + 0.11 * blue > PALE) pale++;
  }
  const isCutOut = ink < (rgba.length / 4) * 0.9;
  return isCutOut && pale > ink * 0.4;
}

/**
 * Draws a stranger's picture anew, as a PNG or JPEG with no metadata. An SVG becomes pixels here, so none of its
 * markup is ever stored; and as it is given as bytes, with no address of its own, it can refer to no file or URL.
 */
export async function encodePicture(source: Uint8Array, use: keyof typeof LONGEST_SIDE): Promise<EncodedPicture> {
  const { default: sharp } = await import('sharp');
  const side = LONGEST_SIDE[use];
  try {
    const { format, hasAlpha } = await sharp(source, { limitInputPixels: MOST_PIXELS }).metadata();
    if (!FORMATS.includes(format)) throw new Error(`${format} is not a supported format`);
    const resized = sharp(source, { limitInputPixels: MOST_PIXELS, autoOrient: true })
      .timeout({ seconds: LONGEST_SECONDS })
      .resize(side, side, { fit: 'inside', withoutEnlargement: format !== 'svg' });
    const asPng = hasAlpha || use === 'logo' || format === 'png';
    const { data: bytes, info } = await (asPng ? resized.png() : resized.jpeg({ quality: 88 })).toBuffer({
      resolveWithObject: true,
    });
    const sample = await sharp(bytes)
      .resize(96, 96, { fit: 'fill' })
      .toColourspace('srgb')
      .ensureAlpha()
      .raw()
      .toBuffer();
    if (sample.every((value, at) => at % 4 < 3 || value === 0)) throw new Error('nothing in it is visible');
    const file = `${createHash('sha256').update(bytes).digest('hex').slice(0, 32)}.${asPng ? 'png' : 'jpg'}`;
    return { bytes, picture: { file, width: info.width, height: info.height, pale: isPale(sample) } };
  } catch (error) {
    const reason = typeof error === 'object' && error !== null && 'message' in error ? error.message : error;
    throw new UnreadablePicture(String(reason).split('\n')[0]);
  }
}
