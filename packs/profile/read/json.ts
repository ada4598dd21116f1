import { stat } from 'node:fs/promises';
import { types } from 'node:util';
import { masked } from '../columns/masking';
import type { ReadingOptions } from '../parameters';
import { causeOf, invalidFile, noTable } from '../refusals';
import { quoted } from '../sentences';
import type { Stored } from './cells';
import { cutJson, cutLines, KEY_GUARD, parseJson, type Json } from './json-text';
import { checkColumns, checkNesting, MAX_DOCUMENT_CHARACTERS } from './limits';
import { gridSource, stage, takeHead, type Source, type SourceRow, type Staged } from './staging';

type JsonObject = Record<string, Json>;
/** `undefined` stands for a line that could not be parsed. */
type Records = AsyncIterable<(Json | undefined)[]> | Json[][];

interface Found {
  format: 'json' | 'jsonl';
  records: Records;
  note?: string;
}

const isObject = (value: Json | undefined): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const unguarded = (key: string): string => (key.startsWith(KEY_GUARD) ? key.slice(1) : key);

function cellText(value: Json | undefined): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'object' ? JSON.stringify(value).replaceAll('"\\u0001', '"') : String(value);
}

function tryParse(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

async function* mapped<From, To>(
  batches: AsyncIterable<From[]> | From[][],
  each: (batch: From[]) => To[],
): AsyncGenerator<To[]> {
  for await (const batch of batches) yield each(batch);
}

async function firstOf<Item>(batches: AsyncIterable<Item[]>, count: number): Promise<Item[]> {
  let items: Item[] = [];
  for await (const batch of batches) if ((items = items.concat(batch)).length >= count) break;
  return items.slice(0, count);
}

/** The table in one JSON object: a list of records somewhere in it, or one of the layouts that pandas writes. */
function tableIn(document: JsonObject, path: string[] = []): Omit<Found, 'format'> | undefined {
  const { columns, data } = document;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    return { records: [[columns, ...data]], note: 'The names were taken from “columns” and the rows from “data”.' };
  }
  const entries = Object.entries(document);
  const lists = entries.flatMap(([key, value]) => (Array.isArray(value) ? [{ key, value }] : []));
  const [longest] = lists
    .filter(({ value }) => typeof value[0] === 'object' && value[0] !== null)
    .sort((a, b) => b.value.length - a.value.length);
  if (longest)
    return {
      records: [longest.value],
      note: `The rows were taken from ${quoted([...path, unguarded(longest.key)].join('.'))}.`,
    };

  const objects = entries.flatMap(([key, value]) => (isObject(value) ? [{ key, value }] : []));
  const byColumn = (cells: { key: string; value: JsonObject | Json[] }[]): Omit<Found, 'format'> => {
    const rows = new Map<string, [string, Json][]>();
    for (const { key, value } of cells) {
      for (const [row, cell] of Object.entries(value)) {
        if (!rows.has(row)) rows.set(row, []);
        rows.get(row)?.push([key, cell]);
      }
    }
    return {
      records: [[...rows.values()].map((row) => Object.fromEntries(row))],
      note: 'Each key of the document was read as a column.',
    };
  };
  checkColumns(lists.length);
  if (lists.length > 0 && lists.length === entries.length) return byColumn(lists);
  if (objects.length > 1 && objects.length === entries.length) {
    const [first = [], second = []] = objects.slice(0, 2).map(({ value }) => Object.keys(value));
    if (first.length > 0 && first.every((key) => key.startsWith(KEY_GUARD))) {
      checkColumns(objects.length);
      return byColumn(objects);
    }
    if (first.filter((key) => second.includes(key)).length > first.length / 2) {
      const records = objects.map(({ key, value }) => ({ _key: unguarded(key), ...value }));
      return { records: [records], note: 'Each key of the document was read as a row, and is in the column “_key”.' };
    }
  }
  return objects.map(({ key, value }) => tableIn(value, [...path, unguarded(key)])).find(Boolean);
}

/** The items of the largest list in a document that is too large to parse at once. */
async function largestList(file: string): Promise<Found> {
  const sizes = new Map<string, number>();
  for await (const pieces of cutJson(file, 'items')) {
    for (const { list, text } of pieces)
      sizes.set(list, (sizes.get(list) ?? 0) + (/^[[{]/.test(text) ? text.length : 0));
  }
  const [name, size] = [...sizes].sort((a, b) => b[1] - a[1])[0] ?? ['', 0];
  if (size === 0)
    throw invalidFile(
      `is a JSON object past the limit of ${MAX_DOCUMENT_CHARACTERS / 1e6} MB that holds no list of records. Save it as one, or as JSON Lines.`,
    );
  const records = mapped(cutJson(file, 'items'), (pieces) =>
    pieces.filter(({ list }) => list === name).map(({ text }) => parseJson(text)),
  );
  return { format: 'json', records, note: `The rows were taken from ${quoted(name)}.` };
}

async function findRecords(file: string, head: string): Promise<Found> {
  // One damaged line must not hide that the others are records, even if it is the first.
  const lines =
    /[\r\n]\s*[[{]/.test(head) || /^\s*\{/.test(head) ? await firstOf(cutLines(file), 3).catch(() => []) : [];
  const isWhole = (line = ''): boolean => /^\s*[[{]/.test(line) && tryParse(line) !== undefined;
  if (
    lines.length > 1 &&
    (isWhole(lines[0]) || (isWhole(lines[1]) && isWhole(lines[2]) && !/^\s*\[\s*$/.test(lines[0] ?? '')))
  ) {
    return { format: 'jsonl', records: mapped(cutLines(file), (batch) => batch.map(tryParse)) };
  }
  const parsed = (into: 'values' | 'items'): AsyncGenerator<Json[]> =>
    mapped(cutJson(file, into), (pieces) => pieces.map(({ text }) => parseJson(text)));
  if (/^(\s|\/\/.*\n|\/\*[^]*?\*\/)*\[/.test(head)) return { format: 'json', records: parsed('items') };

  const values = await firstOf(parsed('values'), 2).catch(async (error: unknown) => {
    if ((await stat(file)).size <= MAX_DOCUMENT_CHARACTERS) throw error;
    return undefined;
  });
  if (!values) return largestList(file);
  if (values.length > 1) return { format: 'jsonl', records: parsed('values') };
  const [document] = values;
  if (!isObject(document) || Object.keys(document).length === 0) throw noTable('JSON without records');
  return {
    format: 'json',
    ...(tableIn(document) ?? { records: [[document]], note: 'The document is one object, read as one row.' }),
  };
}

/** Gives each leaf of the records a column, named by the keys that lead to it. */
function recordSource(records: Records, textOf: (value: Json, column: number) => string): Source {
  const names: string[] = [];
  const notes: string[] = [];
  const indexes = new Map<string, number>();
  const parents = new Set<string>();
  let lists = false;

  const put = (cells: string[], name: string, value: Json, depth: number): void => {
    if (isObject(value)) {
      checkNesting(depth);
      if (depth > 0) parents.add(name);
      for (const key of Object.keys(value))
        put(cells, depth > 0 ? `${name}.${unguarded(key)}` : unguarded(key), value[key] ?? null, depth + 1);
      return;
    }
    lists ||= Array.isArray(value);
    // The key "a.b" and the path a → b may meet in one record, and then each gets a column.
    let slot = name;
    while (cells[indexes.get(slot) ?? -1] !== undefined) slot += KEY_GUARD;
    let index = indexes.get(slot);
    if (index === undefined) {
      indexes.set(slot, (index = names.push(name.trim()) - 1));
      checkColumns(names.length);
    }
    cells[index] = textOf(value, index);
  };
  const flatten = (record: Json | undefined): SourceRow => {
    if (record === undefined) return { cells: [], flaw: 'The line is not valid JSON.' };
    const cells: string[] = [];
    if (record !== null) put(cells, 'value', record, 0);
    return { cells };
  };
  async function* batches(): AsyncGenerator<SourceRow[]> {
    yield* mapped<Json | undefined, SourceRow>(records, (batch) => batch.map(flatten));
    if (names.length === 0) throw noTable('JSON without records');
    if (parents.size > 0) notes.push('Nested objects became columns with dotted names.');
    if (lists) notes.push('Lists were kept as JSON text.');
  }
  return { names, notes, batches: batches() };
}

export async function stageJson(
  file: string,
  head: string,
  target: string,
  options: ReadingOptions,
): Promise<Staged & { format: string }> {
  try {
    const { format, records, note } = await findRecords(file, head);
    const batches = mapped<Json | undefined, Json | undefined>(records, (batch) => batch);
    const first = await takeHead(batches);
    async function* all(): AsyncGenerator<(Json | undefined)[]> {
      yield first;
      yield* batches;
    }
    const withValues = new Set<number>();
    const textOf = (value: Json | undefined, column: number): string => {
      if (typeof value === 'number' || typeof value === 'boolean') withValues.add(column);
      return cellText(value);
    };
    const asRows = (batch: (Json | undefined)[]): string[][] =>
      batch.map((row) => (Array.isArray(row) ? row : [row]).map(textOf));
    const source = Array.isArray(first[0])
      ? gridSource(asRows(first), mapped(batches, asRows), 'text', options)
      : recordSource(all(), textOf);
    const staged = await stage(source, target);
    const stored = staged.names.map((_, column): Stored => ({ as: withValues.has(column) ? 'values' : 'strings' }));
    return { ...staged, format, stored, notes: note ? [note, ...staged.notes] : staged.notes };
  } catch (error) {
    if (!types.isNativeError(error)) throw error;
    // Writing a list back as text recurses, and a line's depth is not measured before.
    if (error.name === 'RangeError' && error.message.includes('call stack')) checkNesting(Infinity);
    throw error.name === 'SyntaxError' ? invalidFile(`is not valid JSON: ${masked(causeOf(error))}.`) : error;
  }
}
