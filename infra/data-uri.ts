import { RefusedUrl } from './guarded-http';

const BASE64 = /^[A-Za-z\d+/_-]*={0,2}$/;

export const isDataUri = (url: string): boolean => /^data:/i.test(url);

/** Not by `fetch`, which drops every raw line end and all that follows a `#` without a word. */
export function readDataUri(uri: string): { bytes: Buffer; contentType?: string } {
  const comma = uri.indexOf(',');
  if (comma < 0) throw new RefusedUrl('A data: URI has a comma before its content.');
  const head = uri.slice('data:'.length, comma).trim();
  const contentType = head.replace(/; *base64$/i, '');
  // One character for each byte, so that an escape can stand for any.
  const content = Buffer.from(uri.slice(comma + 1))
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  if (contentType === head) return { bytes: Buffer.from(content, 'latin1'), contentType };
  const packed = content.replace(/[ \t\r\n]/g, '');
  if (!BASE64.test(packed) || packed.replace(/=?=$/, '').length % 4 === 1)
    throw new RefusedUrl('The content of the data: URI is not base64.');
  return { bytes: Buffer.from(packed, 'base64'), contentType };
}
