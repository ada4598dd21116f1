import busboy from 'busboy';
import type { Request } from 'express';
import { lookup } from 'mime-types';
import { byteSize, invalidField, messageOf, Problem } from '../../platform';

export interface SentFile {
  filename: string;
  mimeType: string;
  bytes: Buffer;
}

/** Room for the boundaries, the headers and a few small fields. */
const FRAMING_BYTES = 64 * 1024;

/** The first file in a field of a multipart body. */
export function readFileField(
  request: Request,
  field: string,
  maxBytes: number,
  signal: AbortSignal,
): Promise<SentFile> {
  const tooLarge = new Problem('too_large', `The file is past the limit of ${byteSize(maxBytes)}.`, {
    limit_bytes: maxBytes,
  });
  const unreadable = (error: unknown): Problem =>
    invalidField(field, `Send the file in this field of a multipart/form-data body (${messageOf(error)}).`);
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > maxBytes + FRAMING_BYTES) throw tooLarge;
    let parser: busboy.Busboy;
    try {
      // busboy counts a file that reaches its limit as cut off.
      parser = busboy({
        headers: request.headers,
        defParamCharset: 'utf8',
        limits: { fileSize: maxBytes + 1, fields: 0 },
      });
    } catch (error) {
      throw unreadable(error);
    }
    const refuse = (problem: Problem): void => {
      // The rest of the body is read and dropped, so that a client that is still sending gets the answer.
      request.unpipe(parser).resume();
      reject(problem);
    };
    const chunks: Buffer[] = [];
    let found: Omit<SentFile, 'bytes'> | undefined;
    parser.on('file', (name, stream, { filename: given = '', mimeType: declared }) => {
      stream.on('error', (error) => refuse(unreadable(error)));
      if (name !== field || found) return void stream.resume();
      const filename = given.slice(-255).replace(/[\p{Cc}\p{Cs}]/gu, '') || 'file';
      // These two are what a client sends when it does not know, or sends nothing.
      const isVague = declared === 'application/octet-stream' || declared === 'text/plain';
      found = { filename, mimeType: (isVague && lookup(filename)) || declared };
      stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('limit', () => refuse(tooLarge));
    });
    parser.on('error', (error) => refuse(unreadable(error)));
    parser.on('close', () =>
      found ? resolve({ ...found, bytes: Buffer.concat(chunks) }) : refuse(unreadable('it has none')),
    );
    signal.addEventListener('abort', () => refuse(new Problem('unavailable', 'The upload was interrupted.')));
    request.pipe(parser);
  });
}
