import type { Chart } from '../findings';
import { figure } from '../sentences';
import { DAY_MICROSECONDS, isNumeric, isTemporal, shown, type Column, type Counted } from './column';
import type { Tally } from './tally';

const BINS = 20;
const YEAR_MICROSECONDS = 365.2425 * DAY_MICROSECONDS;

/** The least of 1, 2 and 5 times a power of ten that is at least `size`. */
function roundStep(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size) ?? 10);
}

/** Round edges of about twenty equal bins. The first is at most `min` and the last is above `max`. */
export function binEdges(min: number, max: number, whole: boolean): number[] {
  // Halved first, so that the widest range of doubles does not overflow.
  const range = (max / 2 - min / 2) / (BINS * 0.75);
  const step = roundStep(Math.max(range, whole || min === max ? 1 : 1e-300, Math.max(-min, max) * 1e-13));
  const edge = (index: number): number =>
    Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number((index * step).toPrecision(15))));
  let index = Math.floor(min / step);
  if (edge(index) > min) index--;
  const edges = [edge(index)];
  do edges.push(edge(++index));
  while (edge(index) <= max && edges.length <= 2 * BINS);
  return edges;
}

/** Edges for a column's values. Birth dates go by whole decades, so that no edge gives one away. */
export function edgesFor(column: Column, min: number, max: number): number[] {
  if (!isTemporal(column)) return binEdges(min, max, column.type === 'integer');
  const yearOf = (value: number): number => new Date(value / 1000).getUTCFullYear();
  const startOf = (year: number): number => new Date(0).setUTCFullYear(year) * 1000;
  if (column.pii)
    return binEdges(Math.floor(yearOf(min) / 10), Math.floor(yearOf(max) / 10), true).map((decade) =>
      startOf(decade * 10),
    );
  if (max - min > 8 * YEAR_MICROSECONDS) return binEdges(yearOf(min), yearOf(max), true).map(startOf);
  const units = column.type === 'date' ? [] : [1e6, 60e6, 3600e6];
  const unit = units.find((size) => max - min < 150 * size) ?? DAY_MICROSECONDS;
  return binEdges(min / unit, max / unit, true).map((edge) => edge * unit);
}

export function edgeLabels(column: Column, edges: number[]): string[] {
  if (isTemporal(column)) return edges.map((edge) => String(shown(column, edge)).replace(/T00:00:00Z?$/, ''));
  const short = edges.map(figure);
  return new Set(short).size === edges.length ? short : edges.map(String);
}

/** Whether the bins of a column's values can be shown without giving personal ones away. */
export function hasHistogram(column: Column): boolean {
  return isTemporal(column) || (isNumeric(column) && !column.pii);
}

export function histogramCounts(tally: Tally, edges: number[]): Promise<number[]> {
  return tally.countBetween(edges.slice(1, -1), 'above');
}

function countLengths(lengths: Counted<number>[], edges: number[]): number[] {
  return edges
    .slice(1)
    .map((end, index) =>
      lengths.reduce((sum, { value, count }) => sum + (value >= (edges[index] ?? 0) && value < end ? count : 0), 0),
    );
}

/** A histogram of a text column's lengths. With a baseline, the bins span both columns. */
export function lengthChart({ name, lengths = [] }: Column, baseline?: Column): Chart {
  const all = [...lengths, ...(baseline?.lengths ?? [])].map(({ value }) => value);
  const edges = binEdges(Math.min(...all), Math.max(...all), true);
  return {
    column: name,
    kind: 'histogram',
    of: 'length in characters',
    labels: edges.map(String),
    counts: countLengths(lengths, edges),
    baseline: baseline && countLengths(baseline.lengths ?? [], edges),
  };
}
