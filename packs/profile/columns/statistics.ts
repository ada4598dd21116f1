import { MAX_TOP_VALUES } from '../parameters';
import type { Tally } from './tally';

export interface Statistics {
  distinct: number;
  min: number;
  max: number;
  mean: number;
  /** Of a sample, so null for a single value. */
  stddev: number | null;
  q1: number;
  median: number;
  q3: number;
  deciles: number[];
  zeros: number;
  negatives: number;
}

const DECILES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

export interface Summary {
  statistics: Statistics;
  /** Most frequent first, and among equals the smallest. */
  top: [value: number, count: number][];
  /** Whether every value is a multiple of the unit: whole numbers, or whole days. */
  whole: boolean;
}

/** Summarises a tally of `total` values, at least one, in one pass. */
export async function summarise(tally: Tally, total: number, unit: number): Promise<Summary> {
  const positions = [0.25, 0.5, 0.75, ...DECILES].map((fraction) => fraction * (total - 1));
  const ranks = [...new Set(positions.flatMap((at) => [Math.floor(at), Math.ceil(at)]))].sort((a, b) => a - b);
  const atRank = new Map<number | undefined, number>();
  const top: Summary['top'] = [];
  // A typed array, since each number that a closure assigns to a variable is boxed.
  const running = new Float64Array(4);
  let [seen, distinct, zeros, negatives, nextRank, rarest, whole] = [0, 0, 0, 0, 0, 0, true];

  await tally.each((value, count) => {
    if (seen === 0) running[0] = value;
    running[1] = value;
    seen += count;
    distinct++;
    // Welford's update, on the distance from the minimum, keeps its digits when the values are large and close.
    const distance = value - (running[0] ?? 0) - (running[2] ?? 0);
    running[2] = (running[2] ?? 0) + (distance * count) / seen;
    running[3] = (running[3] ?? 0) + (distance * distance * count * (seen - count)) / seen;
    if (value === 0) zeros += count;
    else if (value < 0) negatives += count;
    whole &&= Number.isInteger(value / unit);
    while ((ranks[nextRank] ?? Infinity) < seen) atRank.set(ranks[nextRank++], value);
    if (count <= rarest) return;
    top.splice(top.findLastIndex(([, other]) => other >= count) + 1, 0, [value, count]);
    if (top.length > MAX_TOP_VALUES) top.pop();
    if (top.length === MAX_TOP_VALUES) rarest = top.at(-1)?.[1] ?? 0;
  });

  const [min = 0, max = 0, meanAboveMin = 0, squares = 0] = running;
  const [q1 = min, median = min, q3 = min, ...deciles] = positions.map((at) => {
    const [low = min, high = min] = [atRank.get(Math.floor(at)), atRank.get(Math.ceil(at))];
    return low + (high - low) * (at % 1);
  });
  const stddev = total > 1 && Number.isFinite(squares) ? Math.sqrt(squares / (total - 1)) : null;
  return {
    statistics: { distinct, min, max, mean: min + meanAboveMin, stddev, q1, median, q3, deciles, zeros, negatives },
    top,
    whole,
  };
}
