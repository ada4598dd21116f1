import { messageOf } from '../infra/errors';
import { invalidParameters } from '../runner/parameters';
import { isObject, type JsonObject } from '../task/json';

/** What a `parameters.json` holds. */
export function readParameters(bytes: Buffer): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(decode(bytes).trim() || '{}');
  } catch (error) {
    // The parser quotes the text around a fault, and parameters stay out of the record and the history.
    throw invalidParameters(`parameters.json is not valid JSON: ${messageOf(error).replace(/,? ?(\.\.\.)?".*/s, '')}`);
  }
  if (!isObject(value))
    throw invalidParameters('parameters.json must be an object of the form {"<agent id>": {"<name>": value}}.');
  return value;
}

/** Editors on Windows save JSON with a byte order mark, as UTF-16, or in the local code page. */
function decode(bytes: Buffer): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
