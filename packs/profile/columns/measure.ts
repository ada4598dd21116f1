import { total } from '../arithmetic';
import { literalList } from '../database';
import { MAX_TOP_VALUES } from '../parameters';
import { checkCell } from '../read/limits';
import { invalidParameter } from '../refusals';
import { DAY_MICROSECONDS, exactValueSql, shown, type ColumnType, type Counted } from './column';
import { measureText } from './measure-text';
import type { Facts, Measured, Measuring, Subject } from './measuring';
import { evidenceIn, isFormulaError, isPlaceholder, placeholdersAmong } from './placeholders';
import { chooseReading, fitsSql, FITTING_SHARE, isDeclaredText, valueOf, type Reading } from './reading';
import { dateRemarks, numberRemarks } from './remarks';
import { summarise } from './statistics';

const sum = (values: Counted<unknown>[]): number => total(values.map(({ count }) => count));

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

/** Whether texts that differ have become one value, as 1.10 and 1.1 do. */
async function mergesTexts({ db, from }: Measuring, { cell, stored }: Subject, facts: Facts): Promise<boolean> {
  const { reading, distinctCount, validCount } = facts;
  // A workbook has no other way to say "Yes" than as text.
  if (!reading || distinctCount === validCount || (reading.kind !== 'number' && stored?.as !== 'strings')) return false;
  const texts = `(SELECT DISTINCT ${cell} FROM ${from})`;
  const [count = 0] = await db.numbers(`SELECT count(*) FROM ${texts} WHERE ${fitsSql(reading, cell)}`);
  return count > distinctCount;
}

/** Reads every row in the suggested way, and widens the reading while what it leaves over suggests more. */
async function measureTyped(measuring: Measuring, subject: Subject, suggested: Reading): Promise<Measured | undefined> {
  const { db, from, rowCount, conventions } = measuring;
  const { cell, filled, tally, asked } = subject;
  let [reading, values] = [suggested, evidenceIn(subject.sample)];
  const repeats = new Set(values).size < values.length * 0.995;
  let validCount: number;
  let others: Counted[];
  for (let round = 1; ; round++) {
    validCount = await tally.write(db, valueOf(reading, cell), from, repeats);
    others = validCount < filled ? await leftOver(measuring, cell, reading) : [];
    const unread = evidenceIn(others.map(({ value }) => value));
    if (unread.length === 0 || round === 3) break;
    values = [...values, ...unread];
    const wider = chooseReading(subject, values, conventions, reading);
    // The note of a column that turns out to be text needs the codes that made it so.
    if (!wider) return measureText(measuring, subject, unread.slice(0, 10));
    if (JSON.stringify(wider) === JSON.stringify(reading)) break;
    reading = wider;
  }
  const isMissing = ({ value }: Counted): boolean => !conventions.options.missing_values && isPlaceholder(value);
  const placeholders = others.filter(isMissing);
  const invalidValues = others.filter((other) => !isMissing(other));
  const invalidCount = filled - validCount - sum(placeholders);
  const misfits = invalidCount - sum(invalidValues.filter(({ value }) => isFormulaError(value)));
  const parameter = `unified-profiler.column_types.${subject.name}`;
  if (asked && validCount === 0 && invalidCount > 0)
    throw invalidParameter(parameter, `is ${asked}, and no value of that column is one.`);
  if (validCount === 0 || (!asked && validCount < (validCount + misfits) * FITTING_SHARE)) return undefined;

  const { statistics, top, whole } = await summarise(tally, validCount, reading.kind === 'date' ? DAY_MICROSECONDS : 1);
  const size = Math.max(-statistics.min, statistics.max);
  // 6.02e23 is whole as a double, but its digits were never written down.
  const integers = whole && (size < 2 ** 53 || (size < 1e38 && !values.some((value) => /\de/i.test(value))));
  const types: Record<Reading['kind'], ColumnType> = {
    boolean: 'boolean',
    date: whole ? 'date' : 'datetime',
    number: integers ? 'integer' : 'number',
  };
  const typed = { type: asked ?? types[reading.kind], reading };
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
  if (facts.longIntegers) Object.assign(facts, await exactIntegers(measuring, exactValueSql({ ...facts, cell })));
  if (!asked && isDeclaredText(subject) && (await mergesTexts(measuring, subject, facts))) {
    const text = await measureText(measuring, subject);
    const remark = `values that differ as text would be equal as ${facts.type}s, so they were kept as text; the parameter column_types changes that`;
    return { ...text, remarks: [...text.remarks, remark] };
  }
  const remarks =
    reading.kind === 'number'
      ? await numberRemarks(measuring, subject, reading, values, statistics)
      : reading.kind === 'date'
        ? await dateRemarks(measuring, subject, reading, values)
        : [];
  if (facts.longIntegers)
    remarks.push(
      'integers past 2^53 keep every digit, as strings. Their mean, deviation and quartiles are rounded to 16 digits',
    );
  return { facts, remarks };
}

export async function measureColumn(measuring: Measuring, subject: Subject): Promise<Measured> {
  const reading = chooseReading(subject, evidenceIn(subject.sample), measuring.conventions);
  const { facts, remarks } =
    (reading && (await measureTyped(measuring, subject, reading))) ?? (await measureText(measuring, subject));
  const spelled = facts.placeholders.toSorted().map((text) => `“${text}”`);
  if (spelled.length > 0)
    remarks.push(`cells that say ${spelled.join(' or ')} count as missing; the parameter missing_values changes that`);
  return { facts, remarks };
}
