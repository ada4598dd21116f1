import { literal, type Database } from '../database';
import { evidenceIn } from './placeholders';
import { chooseReading, valueOf, type Conventions, type Typed } from './reading';
import { isWholeColumn } from './sample';

/**
 * A query takes over a millisecond however few its rows are, which adds up in a wide table. So the columns that fit in
 * their samples share one for each way of reading. This gives the values of those that it reads whole, in rising order.
 */
export async function readShortColumns(
  db: Database,
  columns: (Typed & { sample: string[] })[],
  conventions: Conventions,
): Promise<Map<string, number[]>> {
  const groups = new Map<string, typeof columns>();
  for (const column of columns.filter((each) => isWholeColumn(each.sample, each))) {
    const reading = chooseReading(column, evidenceIn(column.sample), conventions);
    const sql = reading && valueOf(reading, 'v');
    if (sql) groups.set(sql, [...(groups.get(sql) ?? []), column]);
  }
  const found = new Map<string, number[]>();
  for (const [sql, group] of groups) {
    const texts = literal(JSON.stringify([...new Set(group.flatMap(({ sample }) => sample))]));
    const rows = await db.rows(`SELECT v, ${sql} AS n FROM unnest(${texts}::JSON::VARCHAR[]) t(v) WHERE isfinite(n)`);
    const values = new Map(rows.map(([text, value]) => [text, Number(value) + 0]));
    for (const { cell, sample } of group.filter((each) => evidenceIn(each.sample).every((text) => values.has(text))))
      found.set(
        cell,
        sample.flatMap((text) => values.get(text) ?? []).sort((a, b) => a - b),
      );
  }
  return found;
}
