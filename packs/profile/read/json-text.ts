import { readText } from './files';
import { checkNesting, checkRow, MAX_DOCUMENT_CHARACTERS } from './limits';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** Put before a key of digits, which JavaScript would otherwise move to the front of its object. */
export const KEY_GUARD = '\u0001';

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const FRAGILE = /\d{16}|"\d+"\s*:/;
const KEYS_AND_NUMBERS = new RegExp(String.raw`${STRING}(\s*:)?|-?\d[\d.eE+-]*`, 'g');
const NOT_JSON = new RegExp(String.raw`${STRING}|//.*|/\*[^]*?\*/|-?Infinity|NaN`, 'g');
const LAST_COMMAS = new RegExp(String.raw`${STRING}|,(?=\s*[\]}])`, 'g');

/** Forgives what Python and people write: `NaN`, comments and a comma after the last item. */
function repaired(text: string): string {
  return text
    .replace(NOT_JSON, (token) => (token.startsWith('"') ? token : token.startsWith('/') ? '' : `"${token}"`))
    .replace(LAST_COMMAS, (token) => (token === ',' ? '' : token));
}

/** Parses JSON, keeping the order of keys and, as text, every digit of a long integer. */
export function parseJson(text: string): Json {
  const guard = (token: string, colon?: string): string => {
    if (colon) return /^"\d+"/.test(token) ? `"\\u0001${token.slice(1)}` : token;
    return /^-?\d{16,}$/.test(token) ? `"${token}"` : token;
  };
  const parse = (json: string): Json => JSON.parse(FRAGILE.test(json) ? json.replace(KEYS_AND_NUMBERS, guard) : json);
  try {
    return parse(text);
  } catch {
    return parse(repaired(text));
  }
}

export interface Piece {
  text: string;
  /** The keys that lead to the list which it is an item of. Empty for a value at the top. */
  list: string;
}

/**
 * Cuts a file of any size into the values at its top, or into the items of the lists that lie in no other list.
 * It only follows brackets and strings; `parseJson` judges each piece.
 */
export async function* cutJson(file: string, into: 'values' | 'items'): AsyncGenerator<Piece[]> {
  const keys: string[] = [];
  let [depth, listDepth] = [0, into === 'values' ? 0 : -1];
  let [list, key, carried] = ['', '', ''];
  let [inString, escaped, inComment, previous] = [false, false, false, ''];
  for await (const text of readText(file)) {
    const pieces: Piece[] = [];
    let start = 0;
    const cut = (end: number, next: number): void => {
      const piece = (carried + text.slice(start, end)).replace(/^(\s|,|\/\/.*)+/, '');
      if (piece !== '') pieces.push({ text: piece, list });
      [carried, start] = ['', next];
    };
    for (let at = 0; at < text.length; at++) {
      const character = text.charAt(at);
      if (inString) {
        if (escaped) escaped = false;
        else if (character === '\\') escaped = true;
        else if (character === '"') inString = false;
        else if (listDepth < 0 && key.length < 100) key += character;
      } else if (inComment) inComment = character !== '\n';
      else if (character === '"') [inString, key] = [true, ''];
      else if (character === '/') inComment = previous === '/';
      else if (character === '{' || character === '[') {
        checkNesting(++depth - 1);
        if (listDepth >= 0) continue;
        keys[depth - 1] = key;
        if (character === '[') [listDepth, list, carried, start] = [depth, keys.slice(1, depth).join('.'), '', at + 1];
      } else if (character === '}' || character === ']') {
        if (into === 'items' && depth === listDepth) {
          cut(at, at + 1);
          listDepth = -1;
        }
        if (--depth === 0 && into === 'values') cut(at + 1, at + 1);
      } else if (character === ',' && into === 'items' && depth === listDepth) cut(at, at + 1);
      previous = character;
    }
    if (listDepth >= 0) carried += text.slice(start);
    if (into === 'items' || carried.length > MAX_DOCUMENT_CHARACTERS) checkRow(carried.length);
    yield pieces;
  }
  if (depth !== 0 || inString) throw new SyntaxError('it ends before its last bracket is closed');
}

const hasContent = (line: string): boolean => !/^\s*(\/\/|$)/.test(line);

export async function* cutLines(file: string): AsyncGenerator<string[]> {
  let rest = '';
  for await (const text of readText(file)) {
    const lines = text.split(/[\r\n]/);
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    checkRow(rest.length);
    yield lines.filter(hasContent);
  }
  if (hasContent(rest)) yield [rest];
}
