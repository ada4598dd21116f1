import { readText } from './files';
import { checkColumns, checkRow, MAX_COLUMNS } from './limits';

const [LF, CR, SPACE, QUOTE, BACKSLASH] = [10, 13, 32, 34, 92];
const UNFINISHED = -1;
const NOT_QUOTED = -2;

/**
 * Splits delimited text that a strict reader refuses: mixed line ends, spaces around quotes, `\"`, stray quotes.
 * A quote opens a cell only if its partner ends one. Lenient parsers let a stray quote swallow the rows up to the next.
 * Unless `isLast`, the text of a row that may go on is handed back as `rest`.
 */
export function splitRows(text: string, delimiter: string | null, isLast: boolean): { rows: string[][]; rest: string } {
  const separator = delimiter?.charCodeAt(0);
  const endsCell = (at: number): boolean => {
    const code = text.charCodeAt(at);
    return code === separator || code === LF || code === CR || at >= text.length;
  };
  const pastSpaces = (from: number): number => {
    let at = from;
    while (separator !== SPACE && text.charCodeAt(at) === SPACE) at++;
    return at;
  };
  const closingQuote = (opening: number, backslashes: boolean): number => {
    let escaped = false;
    for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
      const afterBackslash = text.charCodeAt(at - 1) === BACKSLASH;
      escaped ||= afterBackslash;
      if (backslashes && afterBackslash) continue;
      if (text.charCodeAt(at + 1) === QUOTE) at++;
      else if (endsCell(pastSpaces(at + 1))) return at;
      else return escaped && !backslashes ? closingQuote(opening, true) : NOT_QUOTED;
    }
    return isLast ? NOT_QUOTED : UNFINISHED;
  };

  const rows: string[][] = [];
  let row: string[] = [];
  let rowStart = 0;
  for (let at = 0; rowStart < text.length;) {
    const opening = pastSpaces(at);
    const closing = text.charCodeAt(opening) === QUOTE ? closingQuote(opening, false) : NOT_QUOTED;
    if (closing === UNFINISHED) break;
    if (closing === NOT_QUOTED) {
      const start = at;
      while (!endsCell(at)) at++;
      row.push(text.slice(start, at));
    } else {
      row.push(unescaped(text.slice(opening + 1, closing)));
      at = pastSpaces(closing + 1);
    }
    const code = text.charCodeAt(at++);
    if (at >= text.length && !isLast) break;
    if (code === separator) {
      // Stops a row of millions of separators early; the exact limit is checked on the header.
      if (row.length > 2 * MAX_COLUMNS) checkColumns(row.length);
      continue;
    }
    if (code === CR && text.charCodeAt(at) === LF) at++;
    rows.push(row);
    row = [];
    rowStart = at;
  }
  return { rows, rest: text.slice(rowStart) };
}

function unescaped(cell: string): string {
  if (!cell.includes('"')) return cell;
  return cell.replaceAll('""', '').includes('"') ? cell.replaceAll('\\"', '"') : cell.replaceAll('""', '"');
}

export async function* readDelimited(file: string, delimiter: string | null): AsyncGenerator<string[][]> {
  let pending = '';
  let nextTry = 0;
  for await (const chunk of readText(file)) {
    pending += chunk;
    if (pending.length < nextTry) continue;
    const { rows, rest } = splitRows(pending, delimiter, false);
    checkRow(rest.length);
    pending = rest;
    // A long row is scanned again only once it has grown by half, which keeps the work linear.
    nextTry = rest.length * 1.5;
    yield rows;
  }
  yield splitRows(pending, delimiter, true).rows;
}
