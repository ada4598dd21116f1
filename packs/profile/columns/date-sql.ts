import { literal, literalList } from '../database';
import type { DateReading, Spelling } from './dates';

/** A plain cast drops an offset or a zone, and the cast that heeds them is ten times as slow. */
const fromIso = (cell: string): string => `CASE WHEN ${cell} NOT LIKE '____-__-__%' THEN NULL
  WHEN strlen(${cell}) <= 19 OR suffix(${cell}, 'Z') OR NOT regexp_matches(${cell}, ':.*[-+/]| [A-Z]') THEN try_cast(${cell} AS TIMESTAMP)
  WHEN NOT regexp_matches(${cell}, ' [A-Z]{2,5}$') OR suffix(${cell}, 'UTC') THEN try_cast(${cell} AS TIMESTAMPTZ)::TIMESTAMP END`;

/** By its size, a number is a year, a spreadsheet's day, or Unix seconds or milliseconds. */
function fromNumber(cell: string): string {
  const number = `try_cast(${cell} AS DOUBLE)`;
  return `CASE WHEN regexp_full_match(${cell}, '[12][0-9]{3}') THEN try_strptime(${cell}, '%Y')
    WHEN ${number} BETWEEN 3000 AND 1e5 THEN epoch_ms(round((${number} - 25569) * 864e5)::BIGINT)
    WHEN ${number} BETWEEN 1e8 AND 1e13 THEN epoch_ms(round(${number} * if(${number} < 1e10, 1000, 1))::BIGINT) END`;
}

/** SQL for the cell's timestamp, or null. */
export function timestampOf({ iso, spellings, latest, asked }: DateReading, cell: string): string {
  const attempts = iso ? [fromIso(cell)] : [];
  // One list of formats must give one type, and an offset or nanoseconds change it.
  const groups = new Map<string, Spelling[]>();
  for (const spelling of spellings) {
    const key = [
      spelling.month,
      spelling.zone,
      ...['%z', '%n', '%y'].map((part) => spelling.format.includes(part)),
    ].join();
    groups.set(key, [...(groups.get(key) ?? []), spelling]);
  }
  for (const group of groups.values()) {
    const { month, zone, format = '' } = group[0] ?? {};
    const text = [month, zone].reduce(
      (sql, swap) => (swap ? `replace(${sql}, ${swap.map(literal).join(', ')})` : sql),
      cell,
    );
    const parsed = `try_strptime(${text}, ${literalList(group.map((each) => each.format))})::TIMESTAMP`;
    attempts.push(
      latest && format.includes('%y')
        ? `${parsed} + to_years(100 * floor(date_diff('day', ${parsed}, DATE ${literal(latest)}) / 36525)::INTEGER)`
        : `CASE WHEN ${parsed} BETWEEN '1000-01-01' AND '10000-01-01' THEN ${parsed} END`,
    );
  }
  const timestamp = `coalesce(${[...attempts, asked ? fromNumber(cell) : 'NULL::TIMESTAMP'].join(', ')})`;
  return asked === 'date' ? `date_trunc('day', ${timestamp})` : timestamp;
}
