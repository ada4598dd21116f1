import { edgeLabels, edgesFor, hasHistogram, histogramCounts, lengthChart } from '../columns/bins';
import {
  DAY_MICROSECONDS,
  exactValueSql,
  isFewIntegers,
  isNumeric,
  isTemporal,
  meanLength,
  shown,
  type Column,
} from '../columns/column';
import { masked } from '../columns/masking';
import type { Statistics } from '../columns/statistics';
import type { Database } from '../database';
import type { Chart } from '../findings';
import { MAX_TOP_VALUES } from '../parameters';
import { figure, quoted, share } from '../sentences';
import type { Table } from '../table';
import { chiSquare, distances, ksPValue, psi } from './two-samples';

export interface Side {
  table: Table;
  column: Column;
}

export interface Comparison {
  test: 'kolmogorov_smirnov' | 'chi_square' | 'chi_square_of_lengths';
  psi: number;
  p_value: number;
  ks_statistic: number | null;
  /** In the column's unit, and in days for dates. */
  wasserstein: number | null;
  chi_square: number | null;
  /** What moved the most, as part of a sentence. */
  change: string;
  chart?: Chart;
}

interface Category {
  label: string;
  now: number;
  before: number;
}

/** A category seen less often than this in both files together says nothing by itself. */
const RARE = 10;

async function compareNumbers(now: Side, before: Side, current: Statistics, earlier: Statistics): Promise<Comparison> {
  const { column } = now;
  const sampleOf = (side: Side) => ({ tally: side.table.tally(side.column), size: side.column.validCount });
  const [a, b] = [sampleOf(now), sampleOf(before)];
  const { ks, wasserstein } = await distances(a, b);
  const deciles = [...new Set(earlier.deciles)];
  const hidden = column.pii !== null || before.column.pii !== null;
  const say = (value: number): string => (isTemporal(column) ? String(shown(column, value)) : figure(value));
  const spread = ({ q1, q3 }: Statistics): string =>
    isTemporal(column) ? `${figure((q3 - q1) / DAY_MICROSECONDS)} days` : figure(q3 - q1);
  const edges = edgesFor(
    { ...column, pii: column.pii ?? before.column.pii },
    Math.min(current.min, earlier.min),
    Math.max(current.max, earlier.max),
  );
  const chart = async (): Promise<Chart> => ({
    column: column.name,
    kind: 'histogram',
    labels: edgeLabels(column, edges),
    counts: await histogramCounts(a.tally, edges),
    baseline: await histogramCounts(b.tally, edges),
  });
  return {
    test: 'kolmogorov_smirnov',
    psi: psi(await a.tally.countBetween(deciles, 'below'), await b.tally.countBetween(deciles, 'below')),
    p_value: ksPValue(ks, a.size, b.size),
    ks_statistic: ks,
    // From small numbers to card numbers, the distance is nearly a card number itself.
    wasserstein: isTemporal(column) ? wasserstein / DAY_MICROSECONDS : hidden ? null : wasserstein,
    chi_square: null,
    change: hidden
      ? 'its values are masked'
      : `its median went from ${say(earlier.median)} to ${say(current.median)}, and its interquartile range from ${spread(earlier)} to ${spread(current)}`,
    chart: hasHistogram(column) && hasHistogram(before.column) ? await chart() : undefined,
  };
}

/** The categories that are most frequent in both files together, with exact counts. */
async function categoriesOf(db: Database, now: Side, before: Side): Promise<Category[]> {
  if ([now, before].every(({ column }) => column.top.length === column.distinctCount)) {
    const countIn = ({ column }: Side, value: unknown): number =>
      column.top.find((each) => each.value === value)?.count ?? 0;
    const values = [...new Set([...now.column.top, ...before.column.top].map(({ value }) => value))];
    const all = values.map((value) => ({
      label: String(value),
      now: countIn(now, value),
      before: countIn(before, value),
    }));
    const repeated = all.length <= (now.column.validCount + before.column.validCount) / 4;
    return all
      .filter((each) => repeated || each.now + each.before >= RARE)
      .sort((a, b) => b.now + b.before - a.now - a.before);
  }
  const rows = await db.rows(`
    SELECT v[:400], count_if(is_now), count_if(NOT is_now) FROM (
      SELECT ${exactValueSql(now.column)} AS v, true AS is_now FROM ${now.table.from}
      UNION ALL SELECT ${exactValueSql(before.column)}, false FROM ${before.table.from})
    WHERE v IS NOT NULL GROUP BY v HAVING count(*) >= ${RARE} ORDER BY count(*) DESC, v LIMIT ${MAX_TOP_VALUES}`);
  return rows.map(([label, current, earlier]) => ({
    label: String(label),
    now: Number(current),
    before: Number(earlier),
  }));
}

function testCounts(now: number[], before: number[]): Omit<Comparison, 'test' | 'change'> {
  const { statistic, pValue } = chiSquare(now, before);
  return { psi: psi(now, before), p_value: pValue, ks_statistic: null, wasserstein: null, chi_square: statistic };
}

/** For names, ids and free text, where hardly a value repeats. A new format shows in the lengths. */
function compareLengths(now: Column, before: Column): Comparison {
  const chart = lengthChart(now, before);
  return {
    ...testCounts(chart.counts, chart.baseline ?? []),
    test: 'chi_square_of_lengths',
    change: `its mean length went from ${figure(meanLength(before))} to ${figure(meanLength(now))} characters`,
    chart,
  };
}

async function compareCategories(db: Database, now: Side, before: Side): Promise<Comparison> {
  const [n, m] = [now.column.validCount, before.column.validCount];
  const withRest = (categories: Category[]): Category[] => {
    const left = (side: 'now' | 'before', size: number): number =>
      categories.reduce((rest, each) => rest - each[side], size);
    return [...categories, { label: '(others)', now: left('now', n), before: left('before', m) }].filter(
      (each) => each.now + each.before > 0,
    );
  };
  const found = await categoriesOf(db, now, before);
  if (now.column.type === 'text' && found.reduce((sum, each) => sum + each.now + each.before, 0) < (n + m) / 20) {
    return compareLengths(now.column, before.column);
  }
  const privacy = {
    pii: now.column.pii ?? before.column.pii,
    personal: [...now.column.personal, ...before.column.personal],
  };
  const named = found.map((each) => ({ ...each, label: masked(each.label, privacy) }));
  const all = withRest(named);
  const shift = (each: Category): number => Math.abs(each.now / n - each.before / m);
  const moved = all.reduce((most, each) => (shift(each) > shift(most) ? each : most));
  const bars = withRest(
    isNumeric(now.column) ? named.toSorted((a, b) => Number(a.label) - Number(b.label)) : named.slice(0, 8),
  );
  return {
    ...testCounts(
      all.map((each) => each.now),
      all.map((each) => each.before),
    ),
    test: 'chi_square',
    change: `${quoted(moved.label)} went from ${share(moved.before, m)} to ${share(moved.now, n)} of its values`,
    chart: {
      column: now.column.name,
      kind: 'categories',
      labels: bars.map(({ label }) => label),
      counts: bars.map((each) => each.now),
      baseline: bars.map((each) => each.before),
    },
  };
}

/** Integers compare with numbers, and dates with dates and times. */
export function familyOf(column: Column): string {
  return isNumeric(column) ? 'number' : isTemporal(column) ? 'date' : column.type;
}

/** Compares two columns of one family, each with at least one value. */
export async function compare(db: Database, now: Side, before: Side): Promise<Comparison> {
  const [current, earlier] = [now.column.statistics, before.column.statistics];
  if (!current || !earlier || now.column.type === 'boolean') return compareCategories(db, now, before);
  const comparison = await compareNumbers(now, before, current, earlier);
  if (![now.column, before.column].every(isFewIntegers)) return comparison;
  const { chart, change } = await compareCategories(db, now, before);
  return { ...comparison, chart, change };
}
