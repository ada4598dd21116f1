import { z } from 'zod';
import type { Analysis } from '../analysis';
import { rounded } from '../arithmetic';
import { exactValueSql, type Column } from '../columns/column';
import { valueOf } from '../columns/reading';
import { ROW } from '../read/cells';

const MOST_COLUMNS = 40;
const MOST_ROWS = 10_000;
const MOST_CATEGORIES = 50;

const method = z.enum(['pearson', 'cramers_v', 'correlation_ratio']);

export const correlations = z.object({
  columns: z.array(z.string()),
  /** Those that could be compared too, past the limit. */
  columns_left_out: z.number(),
  rows: z.number(),
  /** The strongest first. */
  pairs: z.array(z.object({ columns: z.tuple([z.string(), z.string()]), method, value: z.number() })),
});

export type Correlations = z.infer<typeof correlations>;

/** A column's values, or the numbers of its categories. NaN where it has none. */
interface Series {
  name: string;
  categorical: boolean;
  values: Float64Array;
}

/** The rows in which both have a value, each series moved so that its mean is 0 unless it is of categories. */
function paired(a: Series, b: Series): Float64Array[] {
  const rows: number[] = [];
  a.values.forEach((value, row) => Number.isFinite(value) && Number.isFinite(b.values[row]) && rows.push(row));
  return [a, b].map(({ values, categorical }) => {
    // From the first value, so that equal values become exactly 0.
    const first = categorical ? 0 : (values[rows[0] ?? 0] ?? 0);
    const own = new Float64Array(rows).map((row) => (values[row] ?? 0) - first);
    const mean = categorical ? 0 : own.reduce((sum, value) => sum + value, 0) / own.length;
    return own.map((value) => value - mean);
  });
}

const dot = (x: Float64Array, y: Float64Array): number => x.reduce((sum, value, row) => sum + value * (y[row] ?? 0), 0);

/** For each category, the sum of its rows' weights. */
function byCategory(categories: Float64Array, weights?: Float64Array, size = MOST_CATEGORIES): Float64Array {
  const sums = new Float64Array(size);
  categories.forEach((category, row) => (sums[category] = (sums[category] ?? 0) + (weights?.[row] ?? 1)));
  return sums;
}

type Measure = (x: Float64Array, y: Float64Array) => number;

const pearson: Measure = (x, y) => dot(x, y) / Math.sqrt(dot(x, x)) / Math.sqrt(dot(y, y));

/** The root of the share of the values' variance that lies between the categories. */
const correlationRatio: Measure = (categories, y) => {
  const [counts, sums] = [byCategory(categories), byCategory(categories, y)];
  return Math.sqrt(sums.reduce((between, sum, at) => between + sum ** 2 / (counts[at] || 1), 0) / dot(y, y));
};

const cramersV: Measure = (x, y) => {
  const [rows, columns, size] = [byCategory(x), byCategory(y), MOST_CATEGORIES];
  const cells = x.map((category, row) => category * size + (y[row] ?? 0));
  const margins = (at: number): number => (rows[Math.floor(at / size)] || 1) * (columns[at % size] || 1);
  const phi = byCategory(cells, undefined, size ** 2).reduce((sum, count, at) => sum + count ** 2 / margins(at), -1);
  return Math.sqrt(Math.max(0, phi) / (Math.min(rows.filter(Boolean).length, columns.filter(Boolean).length) - 1));
};

const MEASURES = { pearson, correlation_ratio: correlationRatio, cramers_v: cramersV };

function relate(a: Series, b: Series): Correlations['pairs'] {
  const [x, y] = a.categorical ? paired(a, b) : paired(b, a);
  const method = a.categorical !== b.categorical ? 'correlation_ratio' : a.categorical ? 'cramers_v' : 'pearson';
  const value = x && y && x.length > 2 ? MEASURES[method](x, y) : NaN;
  return Number.isFinite(value) ? [{ columns: [a.name, b.name], method, value: rounded(value, 3) }] : [];
}

/** Categories that hardly repeat would seem to explain everything. */
function canRelate({ type, distinctCount, validCount, pii }: Column): boolean {
  return !pii && distinctCount > 1 && (type !== 'text' || distinctCount <= Math.min(MOST_CATEGORIES, validCount / 3));
}

/** How strongly each two columns go together, on rows from all over the file. */
export async function correlate({ db, table }: Analysis): Promise<Correlations> {
  const suited = table.columns.filter(canRelate);
  const columns = suited.length > 1 ? suited.slice(0, MOST_COLUMNS) : [];
  const values = columns.map((column) =>
    column.reading ? valueOf(column.reading, column.cell) : exactValueSql(column),
  );
  const sample = `${table.from} WHERE hash(${ROW}) % ${Math.ceil(table.rowCount / MOST_ROWS)} = 0`;
  const rows = columns.length > 0 ? await db.rows(`SELECT ${values.join(', ')} FROM ${sample}`) : [];
  const series = columns.map(({ name, type }, at): Series => {
    const numbers = new Map<unknown, number>();
    const numbered = (value: unknown): number => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
    const categorical = type === 'text';
    const cells = rows.map(({ [at]: value }) => (value === null ? NaN : categorical ? numbered(value) : Number(value)));
    return { name, categorical, values: new Float64Array(cells) };
  });
  return {
    columns: columns.map(({ name }) => name),
    columns_left_out: Math.max(0, suited.length - MOST_COLUMNS),
    rows: rows.length,
    pairs: series
      .flatMap((a, at) => series.slice(at + 1).flatMap((b) => relate(a, b)))
      .sort((a, b) => Math.abs(b.value) - Math.abs(a.value)),
  };
}
