import { InputError } from '../platform';

/** `cause` continues a sentence that starts with the file's name. */
export function invalidFile(cause: string): InputError {
  return new InputError(cause, 'INVALID_FILE');
}

export function noTable(looksLike: string): InputError {
  return invalidFile(
    `looks like ${looksLike}, not a table. Send CSV, TSV, JSON, JSON Lines, Parquet, XLSX, XLS or ODS.`,
  );
}

export function invalidParameter(name: string, cause: string): InputError {
  return new InputError(`The parameter ${name} ${cause}`, 'INVALID_PARAMETERS');
}

/** The first line of a library's error, without the names of its classes, to go into a sentence. */
export function causeOf(error: unknown): string {
  return String(error)
    .replace(/^(\w*Error: )+/, '')
    .split('\n', 1)
    .join('');
}
