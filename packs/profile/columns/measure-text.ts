import { total } from '../arithmetic';
import { literalList } from '../database';
import { MAX_TOP_VALUES } from '../parameters';
import { checkCell } from '../read/limits';
import type { Counted } from './column';
import type { Measured, Measuring, Subject } from './measuring';
import { isNumber } from './numbers';
import { evidenceIn, isPlaceholder, LONGEST_PLACEHOLDER, placeholdersAmong } from './placeholders';
import { areCodes } from './reading';
import { isWholeColumn } from './sample';

export const isClock = (value: unknown): boolean => /^\d+:\d\d(:\d\d(\.\d+)?)?$/.test(String(value));

/** Times and durations go by their hours, so that 120:00 comes after 30:15. */
function inOrder(values: string[]): string[] {
  const sorted = values.toSorted();
  return values.every(isClock) ? sorted.sort((a, b) => parseInt(a) - parseInt(b)) : sorted;
}

/** The values of one length: the first, the last, and how many differ. */
type OfLength = Counted & { length: number; distinct: number; last: string };
type Counts = Record<'lengths' | 'top' | 'missing', OfLength[]>;

async function countRows({ db, from }: Measuring, cell: string, placeholders: string[]): Promise<Counts> {
  const rows = await db.rows(`
    WITH counts AS MATERIALIZED (
      SELECT ${cell} AS v, count(*) AS n, CASE WHEN strlen(v) <= ${LONGEST_PLACEHOLDER}
        THEN list_contains(${literalList(placeholders)}::VARCHAR[], v) ELSE false END AS missing
      FROM ${from} WHERE ${cell} IS NOT NULL GROUP BY v)
    SELECT 'length', min(v)[:400], sum(n), length(v), count(*), max(v)[:400] FROM counts WHERE NOT missing GROUP BY length(v)
    UNION ALL SELECT 'missing', v, n, 0, 0, '' FROM counts WHERE missing
    UNION ALL SELECT 'top', v[:400], n, 0, 0, '' FROM (FROM counts WHERE NOT missing ORDER BY n DESC, v LIMIT ${MAX_TOP_VALUES})`);
  const part = (name: string): OfLength[] =>
    rows
      .filter(([kind]) => kind === name)
      .map(([, value, count, length, distinct, last]) => ({
        value: String(value),
        count: Number(count),
        length: Number(length),
        distinct: Number(distinct),
        last: String(last),
      }));
  return { lengths: part('length'), top: part('top'), missing: part('missing') };
}

/** The query takes 3 ms however short the column is, which adds up in a wide table. */
function countSample(sample: string[], placeholders: string[]): Counts {
  const groupedBy = (values: string[], key: (value: string) => unknown): OfLength[] => {
    const groups = new Map<unknown, OfLength>();
    for (const value of values.toSorted()) {
      const group = groups.get(key(value)) ?? { value, count: 0, length: [...value].length, distinct: 0, last: '' };
      const distinct = group.distinct + Number(value !== group.last);
      groups.set(key(value), { ...group, count: group.count + 1, distinct, last: value });
    }
    return [...groups.values()];
  };
  const [missing = [], values = []] = [true, false].map((is) =>
    sample.filter((value) => placeholders.includes(value) === is),
  );
  return {
    lengths: groupedBy(values, (value) => [...value].length),
    top: groupedBy(values, String),
    missing: groupedBy(missing, String),
  };
}

export async function measureText(measuring: Measuring, subject: Subject, unread: string[] = []): Promise<Measured> {
  const { cell, sample, stored, asked } = subject;
  const values = evidenceIn([...sample, ...unread]);
  const guessing = measuring.conventions.options.missing_values === undefined;
  const placeholders = guessing ? placeholdersAmong(values, stored?.as === 'strings') : [];
  const counts = isWholeColumn(sample, subject)
    ? countSample(sample, placeholders)
    : await countRows(measuring, cell, placeholders);
  const lengths = counts.lengths.sort((a, b) => a.length - b.length);
  checkCell(lengths.at(-1)?.length ?? 0);
  const top = counts.top
    .map(({ value, count }) => ({ value, count }))
    .sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1))
    .slice(0, MAX_TOP_VALUES);
  const validCount = total(lengths.map(({ count }) => count));
  const kept = guessing ? top.map(({ value }) => value).filter(isPlaceholder) : [];
  const remarks = kept.map(
    (text) => `“${text}” is a value, and not missing; the parameter missing_values changes that`,
  );
  if (!asked && values.filter((value) => isNumber(value, '.')).length > values.length / 2 && areCodes(subject, values))
    remarks.push('codes, as with leading zeros, were kept as text; the parameter column_types makes them numbers');
  return {
    facts: {
      type: validCount > 0 ? 'text' : 'empty',
      nullCount: measuring.rowCount - validCount,
      invalidCount: 0,
      validCount,
      distinctCount: total(lengths.map(({ distinct }) => distinct)),
      placeholders: counts.missing.map(({ value }) => value),
      invalidValues: [],
      top,
      min: inOrder(lengths.map(({ value }) => value))[0] ?? null,
      max: inOrder(lengths.map(({ last }) => last)).at(-1) ?? null,
      lengths: lengths.map(({ length, count }) => ({ value: length, count })),
    },
    remarks,
  };
}
