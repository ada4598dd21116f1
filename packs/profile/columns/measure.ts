import { literalList, type Database } from '../database';
import { MAX_TOP_VALUES } from '../parameters';
import type { NamedCell } from '../read/cells';
import { checkCell } from '../read/limits';
import { DAY_MICROSECONDS, exactValueSql, shown, type Column, type ColumnType, type Counted } from './column';
import { isCode, numberRemarks } from './numbers';
import { classify } from './personal-data';
import { evidenceIn, isFormulaError, isPlaceholder, LONGEST_PLACEHOLDER, placeholdersAmong } from './placeholders';
import {
  fitsSql,
  FITTING_SHARE,
  namesDate,
  suggestReading,
  valueOf,
  widenReading,
  type Conventions,
  type Reading,
} from './reading';
import { summarise } from './statistics';
import type { Tally } from './tally';

export interface Measuring {
  db: Database;
  from: string;
  rowCount: number;
  conventions: Conventions;
}

export interface Subject extends NamedCell {
  /** Cells from all over the column, none of them empty. */
  sample: string[];
  tally: Tally;
}

type Facts = Omit<Column, keyof NamedCell | 'pii'>;

interface Measured {
  facts: Facts;
  /** What was done to read it, as parts of a sentence. */
  remarks: string[];
}

const sum = (values: Counted<unknown>[]): number => values.reduce((total, { count }) => total + count, 0);

async function measureText({ db, from, rowCount }: Measuring, { cell, sample }: Subject): Promise<Measured> {
  const values = evidenceIn(sample);
  const rows = await db.rows(`
    WITH counts AS MATERIALIZED (
      SELECT ${cell} AS v, count(*) AS n, CASE WHEN strlen(v) <= ${LONGEST_PLACEHOLDER}
        THEN list_contains(${literalList(placeholdersAmong(values))}, v) ELSE false END AS missing
      FROM ${from} WHERE ${cell} IS NOT NULL GROUP BY v)
    SELECT 'length', min(v)[:400], sum(n), length(v), count(*), max(v)[:400] FROM counts WHERE NOT missing GROUP BY length(v)
    UNION ALL SELECT 'missing', v, n, 0, 0, '' FROM counts WHERE missing
    UNION ALL SELECT 'top', v[:400], n, 0, 0, '' FROM (FROM counts WHERE NOT missing ORDER BY n DESC, v LIMIT ${MAX_TOP_VALUES})`);
  const part = (name: string) =>
    rows
      .filter(([kind]) => kind === name)
      .map(([, value, count, length, distinct, last]) => ({
        value: String(value),
        count: Number(count),
        length: Number(length),
        distinct: Number(distinct),
        last: String(last),
      }));

  const lengths = part('length').sort((a, b) => a.length - b.length);
  checkCell(lengths.at(-1)?.length ?? 0);
  const top = part('top')
    .map(({ value, count }) => ({ value, count }))
    .sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1));
  const validCount = sum(lengths);
  const kept = top.map(({ value }) => value).filter(isPlaceholder);
  const codes =
    values.some((value) => /^0\d+$/.test(value)) &&
    values.filter((value) => /^\d+$/.test(value)).length > values.length / 2;
  return {
    facts: {
      type: validCount > 0 ? 'text' : 'empty',
      nullCount: rowCount - validCount,
      invalidCount: 0,
      validCount,
      distinctCount: lengths.reduce((total, { distinct }) => total + distinct, 0),
      placeholders: part('missing').map(({ value }) => value),
      invalidValues: [],
      top,
      min: lengths.map(({ value }) => value).sort()[0] ?? null,
      max:
        lengths
          .map(({ last }) => last)
          .sort()
          .at(-1) ?? null,
      lengths: lengths.map(({ length, count }) => ({ value: length, count })),
    },
    remarks: [
      ...kept.map((value) => `“${value}” is a value like the others, and not counted as missing`),
      ...(codes ? ['codes with leading zeros were kept as text'] : []),
    ],
  };
}

/** The cells that a reading leaves over: every placeholder, and the most frequent of the others. */
async function leftOver({ db, from }: Measuring, cell: string, reading: Reading): Promise<Counted[]> {
  const rows = await db.rows(`
    SELECT ${cell}[:400], count(*) AS n, max(length(${cell})) FROM ${from} WHERE ${cell} IS NOT NULL AND NOT ${fitsSql(reading, cell)}
    GROUP BY ${cell} ORDER BY list_contains(${literalList(placeholdersAmong([]))}, ${cell}) DESC, n DESC, hash(${cell}) LIMIT 1000`);
  for (const [, , length] of rows) checkCell(Number(length));
  return rows.map(([value, count]) => ({ value: String(value), count: Number(count) }));
}

async function exactIntegers(
  { db, from }: Measuring,
  value: string,
): Promise<Pick<Facts, 'top' | 'min' | 'max' | 'distinctCount'>> {
  const rows = await db.rows(`
    WITH counts AS MATERIALIZED (SELECT ${value} AS v, count(*) AS n FROM ${from} GROUP BY v HAVING v IS NOT NULL)
    FROM counts, (SELECT min(v), max(v), count(*) FROM counts) ORDER BY n DESC, v LIMIT ${MAX_TOP_VALUES}`);
  const [, , min, max, distinct] = rows[0] ?? [];
  const top = rows.map(([integer, count]) => ({ value: String(integer), count: Number(count) }));
  return { top, min: String(min), max: String(max), distinctCount: Number(distinct) };
}

async function remarksOn(
  reading: Reading,
  values: string[],
  tally: Tally,
  conventions: Conventions,
): Promise<string[]> {
  const { options } = conventions;
  if (reading.kind === 'boolean') return [];
  if (reading.kind === 'number') {
    // Where commas separate the cells, nobody writes 1.234 for a thousand.
    const usual = reading.plain && reading.decimal === '.' && conventions.commaSeparated;
    return numberRemarks(
      reading,
      values,
      usual || conventions.decimalProven || options.decimal_separator !== undefined,
    );
  }
  const remarks = reading.zoned ? ['times were converted to UTC'] : [];
  if (reading.spellings.some(({ format }) => format.includes('%y')))
    remarks.push('two-digit years were read as 1969 to 2068');
  if (reading.order === null)
    return reading.spellings.length > 0 ? [...remarks, 'dates were read from a spelling other than ISO 8601'] : remarks;
  let proven = options.date_order !== undefined;
  await tally.each((value) => (proven ||= new Date(value / 1000).getUTCDate() > 12));
  const order = `dates were read ${reading.order.replace('_', ' ')}`;
  return [
    ...remarks,
    proven
      ? order
      : `no day is above 12, so day and month could be either way round. The ${order}; the parameter date_order settles it`,
  ];
}

/** Reads every row in the suggested way, and widens the reading while what it leaves over suggests more. */
async function measureTyped(measuring: Measuring, subject: Subject, suggested: Reading): Promise<Measured | undefined> {
  const { db, from, rowCount, conventions } = measuring;
  const { name, cell, filled, tally } = subject;
  let [reading, values] = [suggested, evidenceIn(subject.sample)];
  const repeats = new Set(values).size < values.length * 0.995;
  let validCount: number;
  let others: Counted[];
  for (let round = 1; ; round++) {
    validCount = await tally.write(db, valueOf(reading, cell), from, repeats);
    others = validCount < filled ? await leftOver(measuring, cell, reading) : [];
    const unread = evidenceIn(others.map(({ value }) => value));
    if (unread.length === 0 || round === 3) break;
    // Should the column turn out to be text, its note needs the codes that made it so.
    if (reading.kind === 'number') subject.sample.push(...unread.filter(isCode).slice(0, 10));
    values = [...values, ...unread];
    const wider = widenReading(reading, name, values, conventions);
    if (!wider) return undefined;
    if (JSON.stringify(wider) === JSON.stringify(reading)) break;
    reading = wider;
  }
  const placeholders = others.filter(({ value }) => isPlaceholder(value));
  const invalidValues = others.filter(({ value }) => !isPlaceholder(value));
  const invalidCount = filled - validCount - sum(placeholders);
  const misfits = invalidCount - sum(invalidValues.filter(({ value }) => isFormulaError(value)));
  if (validCount === 0 || validCount < (validCount + misfits) * FITTING_SHARE) return undefined;

  const { statistics, top, whole } = await summarise(tally, validCount, reading.kind === 'date' ? DAY_MICROSECONDS : 1);
  const size = Math.max(-statistics.min, statistics.max);
  // 6.02e23 is whole as a double, but its digits were never written down.
  const integers = whole && (size < 2 ** 53 || (size < 1e38 && !values.some((value) => /\de/i.test(value))));
  const types: Record<Reading['kind'], ColumnType> = {
    boolean: 'boolean',
    date: whole ? 'date' : 'datetime',
    number: integers ? 'integer' : 'number',
  };
  const typed = { type: types[reading.kind], reading };
  const facts: Facts = {
    ...typed,
    nullCount: rowCount - validCount - invalidCount,
    invalidCount,
    validCount,
    distinctCount: statistics.distinct,
    placeholders: placeholders.map(({ value }) => value),
    invalidValues: invalidValues.slice(0, 5),
    top: top.map(([value, count]) => ({ value: shown(typed, value), count })),
    min: shown(typed, statistics.min),
    max: shown(typed, statistics.max),
    statistics,
    longIntegers: typed.type === 'integer' && size >= 2 ** 53,
  };
  const remarks = await remarksOn(reading, values, tally, conventions);
  // The serial numbers of 1982 to 2036.
  if (reading.kind === 'number' && namesDate(name) && statistics.min > 30_000 && statistics.max < 50_000) {
    remarks.push('the numbers may be a spreadsheet’s dates that lost their format. They were read as numbers');
  }
  if (!facts.longIntegers) return { facts, remarks };
  return {
    facts: { ...facts, ...(await exactIntegers(measuring, exactValueSql({ ...facts, cell }))) },
    remarks: [
      ...remarks,
      'integers past 2^53 keep every digit, as strings. Their mean, deviation and quartiles are rounded to 16 digits',
    ],
  };
}

export async function measureColumn(
  measuring: Measuring,
  subject: Subject,
): Promise<{ column: Column; remarks: string[] }> {
  const { name, cell, renamed, filled, sample } = subject;
  const reading = suggestReading(name, sample, measuring.conventions);
  const { facts, remarks } =
    (reading && (await measureTyped(measuring, subject, reading))) ?? (await measureText(measuring, subject));
  const column = { name, cell, renamed, filled, ...facts, pii: classify(name, facts.type, evidenceIn(sample)) };
  const spelled = facts.placeholders.toSorted().map((text) => `“${text}”`);
  return {
    column,
    remarks: spelled.length > 0 ? [...remarks, `cells that say ${spelled.join(' or ')} count as missing`] : remarks,
  };
}
