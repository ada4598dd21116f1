import { total } from '../arithmetic';
import type { Tally } from '../columns/tally';

export interface Sample {
  tally: Tally;
  size: number;
}

interface Cursor {
  pages: AsyncGenerator<Float64Array>;
  page: Float64Array;
  at: number;
  seen: number;
  size: number;
  done: boolean;
}

/** Walks two tallies in step. Gives the largest gap between their distribution functions, and the area between them. */
export async function distances(first: Sample, second: Sample): Promise<{ ks: number; wasserstein: number }> {
  const cursorOn = ({ tally, size }: Sample): Cursor => ({
    pages: tally.pages(),
    page: new Float64Array(),
    at: 0,
    seen: 0,
    size,
    done: false,
  });
  const [a, b] = [cursorOn(first), cursorOn(second)];
  let [ks, wasserstein, gap, previous] = [0, 0, 0, 0];
  try {
    for (;;) {
      for (const cursor of [a, b]) {
        if (cursor.at < cursor.page.length || cursor.done) continue;
        const next = await cursor.pages.next();
        if (next.done) cursor.done = true;
        else [cursor.page, cursor.at] = [next.value, 0];
      }
      if (a.done && b.done) return { ks, wasserstein };
      while ((a.done || a.at < a.page.length) && (b.done || b.at < b.page.length)) {
        const value = Math.min(a.page[a.at] ?? Infinity, b.page[b.at] ?? Infinity);
        if (gap > 0) wasserstein += gap * (value - previous);
        if (a.page[a.at] === value) a.seen += a.page[(a.at += 2) - 1] ?? 0;
        if (b.page[b.at] === value) b.seen += b.page[(b.at += 2) - 1] ?? 0;
        gap = Math.abs(a.seen / a.size - b.seen / b.size);
        ks = Math.max(ks, gap);
        previous = value;
      }
    }
  } finally {
    await Promise.all([a.pages.return(undefined), b.pages.return(undefined)]);
  }
}

/** The share of the ways to interleave two samples in which the gap reaches `ks`, summed over the band where it has not. */
function exactKsPValue(ks: number, n: number, m: number): number {
  const limit = Math.round(ks * n * m);
  const reached = new Float64Array(m + 1).fill(1);
  for (let i = 0; i <= n; i++) {
    const first = Math.max(0, Math.floor((i * m - limit) / n) + 1);
    const last = Math.min(m, Math.ceil((i * m + limit) / n) - 1);
    reached.fill(1, Math.max(0, Math.floor(((i - 1) * m - limit) / n)), first);
    for (let j = first; j <= last; j++) {
      reached[j] = i + j === 0 ? 0 : ((reached[j] ?? 1) * i + (j > 0 ? (reached[j - 1] ?? 1) * j : 0)) / (i + j);
    }
  }
  return reached[m] ?? 1;
}

/** Two-sided. Exact where that takes a few milliseconds, else Kolmogorov's limit with a correction for the size. */
export function ksPValue(ks: number, n: number, m: number): number {
  if (ks === 0) return 1;
  if (Math.max(n, m) <= 10_000 && ks * n * m <= 1e6) return Math.min(1, exactKsPValue(ks, n, m));
  const size = (n * m) / (n + m);
  const plain = ks * Math.sqrt(size);
  const z = plain + 1 / (6 * Math.sqrt(size)) + (plain - 1) / (4 * size);
  if (z < 0.2) return 1;
  let sum = 0;
  for (let k = 1; k <= 100; k++) sum += (k % 2 === 1 ? 2 : -2) * Math.exp(-2 * k * k * z * z);
  return Math.min(1, Math.max(0, sum));
}

/** The upper tail of the chi-square distribution: the regularised upper gamma function of half of each. */
export function chiSquarePValue(statistic: number, degrees: number): number {
  if (statistic <= 0 || degrees < 1) return 1;
  const [a, x] = [degrees / 2, statistic / 2];
  let logGamma = degrees % 2 === 1 ? Math.log(Math.PI) / 2 : 0;
  for (let factor = a - 1; factor > 0; factor--) logGamma += Math.log(factor);
  const scale = Math.exp(a * Math.log(x) - x - logGamma);
  if (x < a + 1) {
    let series = 0;
    for (let k = 1, term = 1 / a; term > series * 1e-17; term *= x / (a + k++)) series += term;
    return 1 - scale * series;
  }
  // The continued fraction keeps the digits of a tiny tail, which 1 minus the series would lose.
  let fraction = 0;
  for (let k = 300; k >= 1; k--) fraction = (k * (a - k)) / (x + 2 * k + 1 - a + fraction);
  return scale / (x + 1 - a + fraction);
}

/** Pearson's test of whether two rows of counts come from one distribution, without a continuity correction. */
export function chiSquare(first: number[], second: number[]): { statistic: number; pValue: number } {
  const [n, m] = [total(first), total(second)];
  const pairs = first.map((count, index) => [count, second[index] ?? 0] as const).filter(([a, b]) => a + b > 0);
  const statistic = total(pairs.map(([a, b]) => (a * m - b * n) ** 2 / (n * m * (a + b))));
  return { statistic, pValue: chiSquarePValue(statistic, pairs.length - 1) };
}

/** The population stability index. An empty bin counts as 0.01%, since its logarithm would be infinite. */
export function psi(first: number[], second: number[]): number {
  const [n, m] = [total(first), total(second)];
  return total(
    first.map((count, index) => {
      const [a, b] = [Math.max(count / n, 1e-4), Math.max((second[index] ?? 0) / m, 1e-4)];
      return (a - b) * Math.log(a / b);
    }),
  );
}
