import { splitRows } from '../../../../packs/profile/read/delimited';
import { csvOfColumns, range } from './files';
import { ALL_AGENTS, run, type Run } from './run';

describe('a table of awkward names and values', () => {
  const names = [`a"); DROP TABLE t; --`, `it's`, '<img src=x onerror=alert(1)>', '=SUM(A1)', '__proto__'];
  const values = ['=1+1', '+x', '-x', '@x', '</svg><script>alert(1)</script>', `'); --`];
  const file = csvOfColumns(Object.fromEntries(names.map((name) => [name, values])));
  const parameters = { 'test-coverage-agent': { format_tests: { '=SUM(A1)': `'` }, unique_columns: names } };
  let profile: Run;
  beforeAll(
    async () =>
      (profile = await run(file, {
        agents: ALL_AGENTS,
        baseline: file,
        parameters,
        unknownParameters: ['score-risk.typo'],
      })),
  );

  test('keeps them as they are in the report', () => {
    expect(profile.data().fields.map(({ name }: any) => name)).toEqual(names);
    expect(profile.report.rowLevelIssues.map(({ value }) => value)).toEqual(values);
  });

  test('has a page with a chart for each column, no markup of theirs and nothing to fetch', () => {
    expect(profile.page.match(/<figure>/g)).toHaveLength(names.length);
    expect(profile.page).not.toMatch(/<script|<img|<link|url\(|href="[^#]/);
    expect(profile.page).toContain('&lt;img src=x');
  });

  test('has a CSV in which none starts a formula', () => {
    const [, ...rows] = splitRows(profile.issuesCsv, ',', true).rows;
    expect(rows.map((row) => row[5])).toEqual([`'=1+1`, `'+x`, `'-x`, `'@x`, values[4], values[5]]);
    expect(rows[0]?.[1]).toBe(`'=SUM(A1)`);
  });

  test('warns of an unknown parameter', () => {
    expect(profile.report.alerts).toContainEqual(
      expect.objectContaining({ severity: 'warning', message: expect.stringContaining('score-risk.typo') }),
    );
  });

  test('returns a small summary, and leaves only the two tables in its folder', () => {
    expect(profile.result.summary).toMatchObject({
      rows: 6,
      columns: 5,
      drift: 0,
      rules: '5 of 6',
      readiness: 'ready',
    });
    expect(JSON.stringify(profile.result).length).toBeLessThan(500);
    expect(profile.leftBehind.sort()).toEqual(['table-baseline', 'table-primary']);
  });
});

test('agents in another order, each on a worker of its own, find the same', async () => {
  const file = csvOfColumns({
    email: range(30, (row) => `p${row % 20}@example.com`),
    size: range(30, (row) => (row % 20 ? row % 20 : null)),
  });
  const steps: (string | undefined)[] = [];
  const together = await run(file, { agents: ALL_AGENTS, onProgress: ({ step }) => steps.push(step) });
  const apart = await run(file, { agents: ALL_AGENTS.toReversed(), moving: true });
  expect(ALL_AGENTS.map(apart.data)).toEqual(ALL_AGENTS.map(together.data));
  expect(apart.report.rowLevelIssues).toEqual(together.report.rowLevelIssues);
  expect(steps.filter((step) => step === 'reading')).toHaveLength(1);
});

test('totals count every issue, and the lists keep the severe ones', async () => {
  const { report, issuesCsv } = await run(
    csvOfColumns({ id: range(60_000, (row) => (row === 59_990 ? 'oops' : row)), a: [], b: [] }),
  );
  expect(report.issueSummary).toMatchObject({
    total_issues: 120_001,
    affected_rows: 60_000,
    listed_in_report: 1000,
    listed_in_csv: 100_000,
  });
  expect(report.rowLevelIssues).toHaveLength(1000);
  expect(report.rowLevelIssues.slice(-2)).toMatchObject([{ row_index: 499 }, { row_index: 59_990, value: 'oops' }]);
  expect(issuesCsv.trimEnd().split('\r\n')).toHaveLength(100_001);
});

test('a header without rows gets a report that says so', async () => {
  const { report, data } = await run('a,b\n', { agents: ALL_AGENTS, baseline: 'a,b\n1,2\n' });
  expect(report.alerts[0]).toMatchObject({ type: 'no_rows', severity: 'critical' });
  expect(data('readiness-rater').readiness_status).toBe('not_ready');
});

test('a wide table is measured column by column', async () => {
  const { data } = await run(
    csvOfColumns(Object.fromEntries(range(60, (column) => [`c${column}`, [column, column + 2]]))),
  );
  expect(data().fields.map(({ mean }: any) => mean)).toEqual(range(60, (column) => column + 1));
});

describe('the views of rows and of how columns go together', () => {
  const rows = range(62, (row) => (row < 60 ? row : 7));
  let profile: Run;
  beforeAll(async () => {
    const file = csvOfColumns({
      survived: rows.map((row) => row % 2),
      alive: rows.map((row) => (row % 2 ? 'lived' : 'died')),
      port: rows.map((row) => 'SCQ'[row % 3]!),
      town: rows.map((row) => (row % 10 ? ['Southampton', 'Cherbourg', 'Queenstown'][row % 3]! : 'Belfast')),
      age: rows.map((row) => (row < 40 ? row : null)),
      fare: rows.map((row) => 2000 - row ** 2),
      email: rows.map((row) => `person${row}@example.com`),
    });
    profile = await run(file, { agents: ALL_AGENTS });
  });

  test('correlations are those of SciPy', () => {
    const { columns, pairs } = profile.data().correlations;
    const between = (a: string, b: string) => pairs.find((pair: any) => pair.columns.join() === `${a},${b}`);
    expect(columns).not.toContain('email');
    expect(pairs[0]).toEqual({ columns: ['survived', 'alive'], method: 'correlation_ratio', value: 1 });
    expect(between('age', 'fare')).toMatchObject({ method: 'pearson', value: -0.968 });
    expect(between('port', 'town')).toMatchObject({ method: 'cramers_v', value: 0.95 });
    expect(between('town', 'fare')).toMatchObject({ method: 'correlation_ratio', value: 0.081 });
    expect(profile.page).toContain('“survived” and “alive” say the same thing');
  });

  test('sample rows and duplicates are listed, masked', () => {
    const { sample_rows: sample, duplicates } = profile.data();
    const values = ['1', 'lived', 'C', 'Cherbourg', '7', '1951', 'p***@***.com'];
    expect([sample.length, sample[7]]).toEqual([10, { row_index: 7, values }]);
    expect(duplicates).toEqual([{ row_index: 7, count: 3, repeated_in: [60, 61], values }]);
    expect(profile.page).toContain('<td>3</td><td>7, 60, 61</td>');
  });

  test('missing cells are drawn where they are', () => {
    expect(profile.data().missing_cells.columns).toEqual([
      { name: 'age', counts: rows.map((row) => Number(row >= 40)) },
    ]);
    expect(profile.page).toMatch(/Where age is missing"><rect x="40" /);
  });

  test('0 and 1 get a bar each, and the agents speak in sentences', () => {
    expect(profile.page).toMatch(/<h3>survived<\/h3>.{0,80}<figure><div class="categories"><span title="0">/);
    expect(profile.page).toContain(
      '<li>“age” is missing in 20 rows (32.3%). That costs 4.6 points of completeness.</li>',
    );
  });
});
