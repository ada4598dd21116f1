import { LIMITS } from './limits';

export type JsonObject = Record<string, unknown>;

/** A number that a double would respell or round, such as a 64-bit id or `1.0`. */
class ExactNumber {
  constructor(readonly text: string) {}

  toJSON(): number {
    return Number(this.text);
  }
}

const MAYBE_INEXACT = /[[:,\s]-?(\d+[.eE]|\d{16})|-0|^\s*-?\d/;
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const STRING_OR_NUMBER = new RegExp(`${STRING}(\\s*:)?|-?\\d[\\d.eE+-]*`, 'g');
const STRING_OR_BRACKET = new RegExp(`${STRING}|[[\\]{}]`, 'g');

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
}

/** Like `JSON.parse` on valid JSON, but with every number kept as it was written. What nests too deep to show stays text. */
export function parseExact(text: string): unknown {
  if (nestsTooDeep(text)) return text;
  if (!MAYBE_INEXACT.test(text)) return JSON.parse(text);
  // Node 20's reviver does not see a number's source, so such numbers pass as strings, told apart by a first letter.
  const marked = text.replace(STRING_OR_NUMBER, (token: string, isKey?: string) => {
    if (token.startsWith('"')) return isKey ? token : `"s${token.slice(1)}`;
    return String(Number(token)) === token ? token : `"n${token}"`;
  });
  return JSON.parse(marked, (_, value: unknown) => {
    if (typeof value !== 'string') return value;
    return value.startsWith('s') ? value.slice(1) : new ExactNumber(value.slice(1));
  });
}

/** A copy of plain JSON, in which each whole number that a double has rounded is again as `exact` has it in that place. */
export function withLongIntegers(value: unknown, exact: unknown): unknown {
  if (exact instanceof ExactNumber)
    return /^-?\d{16,}$/.test(exact.text) && value === Number(exact.text) ? exact : value;
  if (Array.isArray(value) && Array.isArray(exact))
    return value.map((item, index) => withLongIntegers(item, exact[index]));
  if (!isObject(value) || !isObject(exact)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withLongIntegers(item, exact[key])]));
}

export function parseObject(text: string | undefined): JsonObject {
  const value = text === undefined ? undefined : parseExact(text);
  return isObject(value) ? value : {};
}

/** The inverse of `parseExact`. With `sorted`, values that differ only in the order of keys give one text. */
export function stringifyExact(value: unknown, sorted = false): string {
  if (value instanceof ExactNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map((item) => stringifyExact(item, sorted)).join(',')}]`;
  if (!isObject(value) || value instanceof Date) return JSON.stringify(value ?? null);
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  if (sorted) keys.sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${stringifyExact(value[key], sorted)}`).join(',')}}`;
}

/** Valid JSON, with each of its strings replaced. */
export function mapTexts(json: string, map: (text: string) => string): string {
  return json.replace(new RegExp(STRING, 'g'), (string) => JSON.stringify(map(JSON.parse(string))));
}

export function nestsTooDeep(text: string): boolean {
  return text.length > 2 * LIMITS.resultDepth && jsonDepth(text) > LIMITS.resultDepth;
}

/** How deep the arrays and objects of valid JSON nest. It does not recurse, so any depth is safe. */
export function jsonDepth(text: string): number {
  let [depth, deepest] = [0, 0];
  for (const [token] of text.matchAll(STRING_OR_BRACKET)) {
    if (token === '[' || token === '{') deepest = Math.max(deepest, ++depth);
    else if (token === ']' || token === '}') depth--;
  }
  return deepest;
}
