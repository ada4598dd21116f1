import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';

export const ACCEPTED_ENCODINGS = 'gzip, br';

const DECODERS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);
const MOST_ENCODINGS = 5;

/**
 * A body without its `Content-Encoding`. One that stops short ends with an error, where `fetch` would pass it as whole.
 * Servers put all sorts in that header, so a name that is no compression changes nothing.
 */
export function decoded(body: Readable, contentEncoding = ''): Readable {
  const decoders = contentEncoding.split(',').flatMap((name) => DECODERS.get(name.trim().toLowerCase()) ?? []);
  if (decoders.length > MOST_ENCODINGS)
    return body.destroy(new Error(`It is compressed more than ${MOST_ENCODINGS} times`));
  // The last stream's reader gets any error.
  return decoders.reduceRight((packed, decoder) => pipeline(packed, decoder(), () => undefined), body);
}
