import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { Analysis } from '../analysis';
import type { Column } from '../columns/column';
import { kindOf, kindsSoughtIn, search, type PiiType } from '../columns/personal-data';
import { literal, type Database } from '../database';
import { eachColumn } from '../read/cells';

export interface PersonalColumn {
  name: string;
  type: PiiType;
  /** `embedded` is for a column of something else, such as notes, with personal data in some cells. */
  by: 'content' | 'name' | 'embedded';
  /** The cells that hold it. */
  cells: number;
}

/** Counts over all rows. DuckDB finds the cells of the right shape, and checksums are tested on those. */
async function countMatches(
  db: Database,
  from: string,
  { cell }: Column,
  types: PiiType[],
): Promise<Map<PiiType, number>> {
  const patterns = types.map((type) => `(?:${kindOf(type).pattern})`);
  const matching = `FROM ${from} WHERE regexp_matches(${cell}, ${literal(patterns.join('|'))})`;
  const [only] = types;
  if (only && types.length === 1 && !kindOf(only).check) {
    const [count = 0] = await db.numbers(`SELECT count(*) ${matching}`);
    return new Map([[only, count]]);
  }
  const counts = types.map((type) => ({ type, valid: 0, shape: 0, none: 0 }));
  // Only the matches leave DuckDB, so a long text costs JavaScript no more than a short one.
  const matches = `array_to_string(regexp_extract_all(${cell}, ${literal(patterns.join('|'))})[:50], '\n')`;
  for await (const chunk of db.chunks(`SELECT ${matches}[:2000], count(*) ${matching} GROUP BY ALL`)) {
    for (const [text, times] of chunk.getRows()) {
      for (const count of counts) count[search(String(text), count.type)] += Number(times);
    }
  }
  // A few that pass a checksum among many that fail it are ids that pass by chance.
  return new Map(counts.map(({ type, valid, shape }) => [type, types.length === 1 || valid > shape ? valid : 0]));
}

async function scanColumn(db: Database, from: string, column: Column): Promise<PersonalColumn | undefined> {
  const { name, pii } = column;
  if (pii?.by === 'name') return { name, ...pii, cells: column.validCount };
  if (pii) return { name, ...pii, cells: (await countMatches(db, from, column, [pii.type])).get(pii.type) ?? 0 };
  // The shortest that is looked for is an address such as a@b.cd.
  if (column.type !== 'text' || (column.lengths?.at(-1)?.value ?? 0) < 6) return undefined;
  const counts = await countMatches(
    db,
    from,
    column,
    kindsSoughtIn(name).map(({ type }) => type),
  );
  const [worst] = [...counts].filter(([, cells]) => cells > 0).sort(([a], [b]) => kindOf(b).weight - kindOf(a).weight);
  return worst && { name, type: worst[0], by: 'embedded', cells: worst[1] };
}

/** The columns with personal data. Two agents need them, so the first leaves them beside the table for the other. */
export async function findPersonalData(analysis: Analysis): Promise<PersonalColumn[]> {
  const { db, table } = analysis;
  const { columns, folder } = table;
  const cache = path.join(folder, 'personal.json');
  if (existsSync(cache)) return JSON.parse(await readFile(cache, 'utf8'));
  const found: PersonalColumn[] = [];
  for await (const { column, index, from } of eachColumn(db, table.from, columns, table.rowCount)) {
    analysis.progress(index / columns.length, 'looking for personal data');
    const personal = await scanColumn(db, from, column);
    if (personal) found.push(personal);
  }
  const draft = `${cache}.${randomUUID()}`;
  await writeFile(draft, JSON.stringify(found));
  await rename(draft, cache);
  return found;
}
