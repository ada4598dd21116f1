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
