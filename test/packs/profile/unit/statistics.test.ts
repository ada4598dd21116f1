import fc from 'fast-check';
import { chiSquarePValue, ksPValue } from '../../../../packs/profile/agents/two-samples';
import { binEdges } from '../../../../packs/profile/columns/bins';
import { csvOfColumns, range } from './files';
import { run, type Run } from './run';

// The expected values are those of SciPy 1.17 and pandas 3.1 for the same formulas.
const series = (length: number, step: number, scale: number): number[] =>
  range(length, (i) => ((i * step) % 1009) ** 2 / scale);
const PRIMARY = csvOfColumns({
  skewed: series(500, 37, 1000),
  close: range(500, (i) => 1e9 + ((i * i) % 7) / 4),
  tailed: range(500, (i) => 1000 / (1 + ((i * 7) % 500))),
  kind: range(500, (i) => `k${(i * i) % 5}`),
});
const BASELINE = csvOfColumns({ skewed: series(300, 53, 800), kind: range(300, (i) => `k${i % 4}`) });

const near = (value: number, digits = 10): unknown =>
  expect.closeTo(value, digits - Math.ceil(Math.log10(Math.abs(value))));

describe('against SciPy and pandas', () => {
  let profile: Run;
  beforeAll(
    async () => (profile = await run(PRIMARY, { agents: ['unified-profiler', 'drift-detector'], baseline: BASELINE })),
  );
  const drift = (name: string): unknown =>
    profile.data('drift-detector').fields.find((field: any) => field.name === name);

  test('mean, sample deviation and quartiles', () => {
    expect(profile.field('skewed')).toMatchObject({
      distinct_count: 500,
      mean: near(333.299504),
      stddev: near(303.61379431889355),
      q1: near(58.68675),
      median: near(245.5205),
      q3: near(565.12975),
    });
  });

  test('large values that lie close together keep their digits', () => {
    expect(profile.field('close')).toMatchObject({
      mean: near(1000000000.4995, 15),
      stddev: near(0.35443758548439713, 7),
      q1: 1000000000.25,
      q3: 1000000001,
    });
  });

  test('outliers, for two multipliers', async () => {
    expect(profile.field('tailed').outliers?.count).toBe(62);
    expect(profile.report.rowLevelIssues.filter(({ issue_type }) => issue_type === 'outlier')).toHaveLength(62);
    const wider = await run(PRIMARY, { parameters: { 'unified-profiler': { outlier_iqr_multiplier: 3 } } });
    expect(wider.field('tailed').outliers?.count).toBe(41);
  });

  test('Kolmogorov–Smirnov, Wasserstein and PSI', () => {
    expect(drift('skewed')).toMatchObject({
      ks_statistic: near(0.118),
      p_value: near(0.009997684881015515),
      wasserstein: near(93.5797695),
      psi: near(0.7043684385012069),
    });
  });

  test('chi-square of categories', () =>
    expect(drift('kind')).toMatchObject({ chi_square: near(384.4155844155844), p_value: near(6.475019835788112e-82) }));

  test.each([
    [0.5, 1, 0.47950012218695337],
    [3.84, 1, 0.05004352124870519],
    [2, 7, 0.9598403687301016],
    [25, 10, 0.005345505487134069],
    [95, 100, 0.6225792918781736],
    [400, 99, 8.372893780664211e-38],
    [1200, 3, 7.331671591550422e-260],
  ])('the chi-square tail at %d with %d degrees', (statistic, degrees, p) =>
    expect(chiSquarePValue(statistic, degrees)).toEqual(near(p)),
  );

  test.each([
    [0.2, 10, 15, 0.953413526841983, 10],
    [0.5, 8, 8, 0.2826728826728826, 10],
    [1, 5, 7, 0.0025252525252525255, 10],
    [0.07, 400, 1000, 0.11706195618624897, 10],
    [0.03, 2000, 2000, 0.329168071759936, 10],
    [0.01, 20_000, 20_000, 0.2682191277029192, 3],
    [0.002, 1e6, 1e6, 0.036582179671620585, 3],
    [0.1, 200, 50_000, 0.03480097442122543, 2],
    [0.02, 30_000, 60_000, 2.2181270070049744e-7, 2],
  ])('the p-value of a gap of %d between %d and %d values', (gap, n, m, p, digits) =>
    expect(ksPValue(gap, n, m)).toEqual(near(p, digits)),
  );
});

test('a histogram’s edges rise and enclose any range', () => {
  const number = fc.double({ min: -1e300, max: 1e300, noNaN: true });
  const property = fc.property(number, number, (a, b) => {
    const edges = binEdges(Math.min(a, b), Math.max(a, b), false);
    expect(edges[0]).toBeLessThanOrEqual(Math.min(a, b));
    expect(edges.at(-1)).toBeGreaterThan(Math.max(a, b));
    expect(edges.every((edge, index) => index === 0 || edge > edges[index - 1]!)).toBe(true);
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});

test('a column of more values than a page holds is counted exactly, and a slight shift of it raises no alarm', async () => {
  const column = (shift: number): string =>
    csvOfColumns({ row: range(100_000, () => 'x'), value: range(100_000, (i) => ((i * 7919) % 99_000) + shift) });
  const { field, data } = await run(column(0), {
    agents: ['unified-profiler', 'drift-detector'],
    baseline: column(2000),
  });
  expect(field('value')).toMatchObject({ distinct_count: 99_000, min: 0, max: 98_999 });
  expect(field('value').histogram?.reduce((sum, { count }) => sum + count, 0)).toBe(100_000);
  expect(data().duplicate_rows).toBe(1000);
  const [, drift] = data('drift-detector').fields;
  expect(drift).toMatchObject({ drift_detected: false, wasserstein: near(2000) });
  expect(drift.p_value).toBeLessThan(1e-10);
});
