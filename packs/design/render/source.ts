import type { CanvasDocument } from '../model/canvas';

/** The bytes of pictures, by file. */
export type PictureBytes = ReadonlyMap<string, Uint8Array>;

export interface FileToWrite {
  name: string;
  document: CanvasDocument;
  pictures: PictureBytes;
}

export function dataUrl(file: string, pictures: PictureBytes): string {
  const bytes = pictures.get(file);
  if (!bytes) throw new Error(`The picture ${file} was not loaded.`);
  return `data:image/${file.endsWith('.png') ? 'png' : 'jpeg'};base64,${Buffer.from(bytes).toString('base64')}`;
}
