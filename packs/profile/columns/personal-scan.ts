import { literal, type Database } from '../database';
import type { ReadingOptions } from '../parameters';
import type { Column } from './column';
import type { Privacy } from './masking';
import { classify, eachMatch, kindOf, namesThings, SOUGHT, type PiiType } from './personal-data';
import { evidenceIn } from './placeholders';
import { fitsSql } from './reading';
import { isWholeColumn } from './sample';

const GRAVE: PiiType[] = ['ssn', 'card', 'iban'];

interface Searching {
  db: Database;
  from: string;
  column: Omit<Column, keyof Privacy>;
  sample: string[];
}

/** Every cell that may hold one of the kinds, or the parts of it that may, with how often it occurs. */
async function* suspects(searching: Searching, types: PiiType[]): AsyncGenerator<[string, number][]> {
  const { db, from, column, sample } = searching;
  const { cell, reading } = column;
  if (!reading && isWholeColumn(sample, column)) return yield sample.map((text) => [text, 1]);
  const pattern = types.map((type) => kindOf(type).pattern).join('|');
  // Only the matches and what touches them leave DuckDB, so a long text costs JavaScript no more than a short one.
  const matches = `array_to_string(regexp_extract_all(${cell}, ${literal(`\\S{0,5}(?:${pattern})\\S{0,3}`)})[:50], '\n')`;
  const invalid = reading && types.length > 1 ? `AND NOT ${fitsSql(reading, cell)}` : '';
  const sql = `SELECT ${matches}[:2000], count(*) FROM ${from} WHERE regexp_matches(${cell}, ${literal(pattern)}) ${invalid} GROUP BY ALL`;
  for await (const chunk of db.chunks(sql)) yield chunk.getRows().map(([text, times]) => [String(text), Number(times)]);
}

/** Counts over all rows. DuckDB finds the cells of the right shape, and checksums are tested on those. */
async function countKinds(searching: Searching, types: PiiType[]): Promise<Privacy['personal']> {
  const { db, from, column, sample } = searching;
  if (types.join() === 'email' && sample.length < column.filled) {
    const matching = `regexp_matches(${column.cell}, ${literal(kindOf('email').pattern ?? '')})`;
    const [cells = 0] = await db.numbers(`SELECT count(*) FROM ${from} WHERE ${matching}`);
    return [{ type: 'email', cells }];
  }
  const ofThings = namesThings(column.name);
  const counts = types.map((type) => ({ type, cells: 0, lookAlikes: 0 }));
  for await (const batch of suspects(searching, types)) {
    for (const [text, times] of batch) {
      for (const count of counts) {
        const verdicts: boolean[] = [];
        eachMatch(text, count.type, (_, valid) => String(verdicts.push(valid)), ofThings);
        if (verdicts.length > 0) count[verdicts.includes(true) ? 'cells' : 'lookAlikes'] += times;
      }
    }
  }
  // A few that pass a check among many that fail it are ids or versions that pass by chance: of cards, one in ten.
  const chance: Partial<Record<PiiType, number>> = types.length > 1 ? { ip_address: 1, card: 0.25, iban: 0.05 } : {};
  return counts
    .filter(({ type, cells, lookAlikes }) => cells > (chance[type] ?? 0) * lookAlikes)
    .map(({ type, cells }) => ({ type, cells }))
    .sort((a, b) => kindOf(b.type).weight - kindOf(a.type).weight);
}

export async function findPersonalData(
  searching: Searching,
  asked: ReadingOptions['personal_columns'][string] | undefined,
): Promise<Privacy> {
  const { name, type, lengths, validCount, invalidCount } = searching.column;
  const sample = evidenceIn(searching.sample);
  if (asked === 'none') return { pii: null, personal: [] };
  const pii = asked ? ({ type: asked, by: 'parameter' } as const) : classify(name, type, sample);
  if (pii) {
    const [counted] = pii.by === 'content' ? await countKinds(searching, [pii.type]) : [];
    // The whole column is masked anyway, so the sample is enough to tell whether something worse is among its values.
    const isSeen = (kind: PiiType): boolean => sample.some((text) => eachMatch(text, kind, () => '') !== text);
    const worse = !asked && !GRAVE.includes(pii.type) && GRAVE.some(isSeen) ? await countKinds(searching, GRAVE) : [];
    return { pii, personal: [...worse, { type: pii.type, cells: counted?.cells ?? validCount }] };
  }
  // The shortest that is looked for is an address such as a@b.cd.
  const searched = lengths ? (lengths.at(-1)?.value ?? 0) >= 6 : invalidCount > 0;
  return { pii, personal: searched ? await countKinds(searching, SOUGHT) : [] };
}
