import { z } from 'zod';
import { percentOf, rounded } from '../arithmetic';
import { edgeLabels, edgesFor, hasHistogram, histogramCounts, lengthChart } from '../columns/bins';
import { isFewIntegers, isNumeric, meanLength, shown, type Column, type Shown } from '../columns/column';
import { masked } from '../columns/masking';
import type { Chart } from '../findings';
import type { ProfilerParameters } from '../parameters';
import type { Table } from '../table';

const value = z.union([z.string(), z.number(), z.boolean()]);
const statistic = z.number().nullable();
const counted = z.array(z.object({ value, count: z.number() }));

/** One column in the profiler's part of the report. */
export const field = z.object({
  name: z.string(),
  type: z.string(),
  null_count: z.number(),
  null_percentage: z.number(),
  invalid_count: z.number(),
  invalid_values: counted,
  distinct_count: z.number(),
  is_unique: z.boolean(),
  is_categorical: z.boolean(),
  masked: z.boolean(),
  min: value.nullable(),
  max: value.nullable(),
  mean: statistic,
  stddev: statistic,
  q1: statistic,
  median: statistic,
  q3: statistic,
  zero_count: statistic,
  negative_count: statistic,
  outliers: z.object({ count: z.number(), lower_bound: z.number(), upper_bound: z.number() }).nullable(),
  histogram: z.array(z.object({ from: value, to: value, count: z.number() })).nullable(),
  top_values: counted,
  text_length: z.object({ min: z.number(), max: z.number(), mean: z.number() }).nullable(),
});

export type Field = z.infer<typeof field>;

/** A column's value as the report may show it. */
function reported(column: Column, item: Shown): Shown {
  return column.pii || column.type === 'text' ? masked(String(item), column) : item;
}

/** Tukey's fences. With half the values equal they would flag every other one, so there are none then. */
async function outliersOf(table: Table, column: Column, multiplier: number): Promise<Field['outliers']> {
  if (!column.statistics || !isNumeric(column) || column.pii || column.longIntegers) return null;
  const { q1, q3, min, max } = column.statistics;
  const [lower, upper] = [q1 - multiplier * (q3 - q1), q3 + multiplier * (q3 - q1)];
  if (q1 === q3 || !Number.isFinite(upper - lower)) return null;
  let count = 0;
  if (min < lower || max > upper)
    await table.tally(column).each((item, times) => (count += item < lower || item > upper ? times : 0));
  return { count, lower_bound: lower, upper_bound: upper };
}

/** Bars of the most frequent values, unless these say little: when nearly all are different, or all are masked. */
function valuesChart(column: Column): Chart {
  const { name, top, lengths = [], validCount } = column;
  const first = isFewIntegers(column) ? top.toSorted((a, b) => Number(a.value) - Number(b.value)) : top.slice(0, 8);
  const covered = first.reduce((sum, { count }) => sum + count, 0);
  const hardlyRepeats = column.distinctCount > 8 && (covered < validCount / 20 || first[0]?.count === 1);
  if (lengths.length > 0 && (column.pii || hardlyRepeats)) return lengthChart(column);
  const bars = column.pii
    ? [{ label: '(masked)', count: validCount }]
    : first.map((each) => ({ label: String(reported(column, each.value)), count: each.count }));
  if (!column.pii && covered < validCount) bars.push({ label: '(others)', count: validCount - covered });
  if (validCount === 0) bars.push({ label: '(missing)', count: column.nullCount });
  return {
    column: name,
    kind: 'categories',
    labels: bars.map(({ label }) => label),
    counts: bars.map(({ count }) => count),
  };
}

export async function describeColumn(
  table: Table,
  column: Column,
  parameters: ProfilerParameters,
): Promise<{ field: Field; chart: Chart }> {
  const { name, type, statistics, lengths, validCount, distinctCount } = column;
  const numbers = isNumeric(column) && !column.pii ? statistics : undefined;
  const edges = statistics && hasHistogram(column) ? edgesFor(column, statistics.min, statistics.max) : undefined;
  const counts = edges ? await histogramCounts(table.tally(column), edges) : [];
  const edge = (index: number): Shown => shown(column, edges?.[index] ?? 0);
  return {
    chart:
      edges && !isFewIntegers(column)
        ? { column: name, kind: 'histogram', labels: edgeLabels(column, edges), counts }
        : valuesChart(column),
    field: {
      name,
      type,
      null_count: column.nullCount,
      null_percentage: rounded(percentOf(column.nullCount, table.rowCount)),
      invalid_count: column.invalidCount,
      invalid_values: column.invalidValues.map((each) => ({ ...each, value: masked(each.value, column) })),
      distinct_count: distinctCount,
      is_unique: validCount > 1 && distinctCount === validCount,
      is_categorical: distinctCount < validCount && distinctCount <= parameters.categorical_threshold,
      masked: column.pii !== null,
      min: column.min === null ? null : reported(column, column.min),
      max: column.max === null ? null : reported(column, column.max),
      mean: numbers?.mean ?? null,
      stddev: numbers?.stddev ?? null,
      q1: numbers?.q1 ?? null,
      median: numbers?.median ?? null,
      q3: numbers?.q3 ?? null,
      zero_count: numbers?.zeros ?? null,
      negative_count: numbers?.negatives ?? null,
      outliers: await outliersOf(table, column, parameters.outlier_iqr_multiplier),
      histogram: edges ? counts.map((count, index) => ({ from: edge(index), to: edge(index + 1), count })) : null,
      top_values: column.top
        .slice(0, parameters.top_n_values)
        .map((each) => ({ ...each, value: reported(column, each.value) })),
      text_length:
        type === 'text'
          ? { min: lengths?.[0]?.value ?? 0, max: lengths?.at(-1)?.value ?? 0, mean: rounded(meanLength(column)) }
          : null,
    },
  };
}
