import { csvOfColumns, range, type Cell } from './files';
import { run, type Run } from './run';

const alerts = ({ report }: Run): string[] => report.alerts.map(({ type, column }) => `${type} ${column}`);

describe('unified-profiler', () => {
  const file = csvOfColumns({
    kind: ['a', 'a', 'A', 'b', 'a'],
    size: [1, 1, 2, 'big', 1],
    gaps: [null, null, 5],
    same: [7, 7, 7, 7, 7],
  });

  test('counts duplicates, scores quality, and says what is wrong and where', async () => {
    const profile = await run(file);
    expect(profile.data()).toMatchObject({
      duplicate_rows: 2,
      quality: { completeness: 80, validity: 93.75, uniqueness: 60 },
      quality_score: 45,
    });
    expect(alerts(profile)).toEqual([
      'invalid_values size',
      'duplicate_rows null',
      'inconsistent_spelling kind',
      'outliers size',
      'missing_values gaps',
      'constant_column same',
    ]);
    expect(profile.report.alerts[0]?.message).toBe('“size” has 1 cell that is not an integer (20%), such as “big”.');
    expect(profile.report.issueSummary).toMatchObject({
      total_issues: 8,
      by_type: { duplicate_row: 2, invalid_value: 1, missing_value: 4, outlier: 1 },
      by_severity: { critical: 0, warning: 3, info: 5 },
      affected_rows: 5,
      affected_columns: ['size', 'gaps'],
    });
    expect(profile.report.rowLevelIssues.filter(({ issue_type }) => issue_type === 'duplicate_row')).toMatchObject([
      { row_index: 1 },
      { row_index: 4 },
    ]);
  });

  test('follows its parameters', async () => {
    const parameters = {
      'unified-profiler': {
        null_alert_threshold: 90,
        outlier_alert_threshold: 50,
        top_n_values: 1,
        categorical_threshold: 2,
      },
    };
    const profile = await run(file, { parameters });
    expect(alerts(profile).join()).not.toMatch(/missing_values|outliers/);
    expect(profile.field('kind')).toMatchObject({ top_values: [{ value: 'a', count: 3 }], is_categorical: false });
  });
});

describe('drift-detector', () => {
  const column = (cell: (row: number) => Cell): Cell[] => range(400, cell);
  const day = (offset: number): string => new Date(Date.UTC(2025, 0, offset)).toISOString().slice(0, 10);
  const steady = { steady: column((row) => row % 50), many: column((row) => `c${row < 200 ? row % 5 : row}`) };

  test('finds changes of columns, values, formats and gaps', async () => {
    const baseline = {
      ...steady,
      day: column(day),
      plan: column((row) => (row % 2 ? 'a' : 'b')),
      key: column((row) => `K${1000 + row}`),
      size: column((row) => row),
      gaps: column(() => 1),
      few: [1, 2, 3],
      gone: [1],
    };
    const primary = {
      ...steady,
      day: column((row) => day(row - 100)),
      plan: column((row) => (row % 10 ? 'a' : 'b')),
      key: column((row) => `KEY-${1000 + row}`),
      size: column((row) => `s${row}`),
      gaps: column((row) => (row % 2 ? 1 : null)),
      few: [7, 8, 9],
      fresh: [1],
    };
    const profile = await run(csvOfColumns(primary), { agents: ['drift-detector'], baseline: csvOfColumns(baseline) });
    expect(profile.data()).toMatchObject({
      columns_added: ['fresh'],
      columns_removed: ['gone'],
      columns_retyped: [{ name: 'size', from: 'integer', to: 'text' }],
    });
    expect(profile.data().fields.filter((field: any) => field.drift_detected)).toMatchObject([
      { name: 'day', wasserstein: expect.closeTo(100), ks_statistic: expect.closeTo(0.25) },
      { name: 'plan', test: 'chi_square' },
      { name: 'key', test: 'chi_square_of_lengths' },
    ]);
    expect(alerts(profile)).toContain('missing_drift gaps');
    expect(profile.page).toContain('class="baseline"');
  });

  describe('between two ordinary months', () => {
    const month = (number: number, amount: number) =>
      csvOfColumns({
        order_id: column((row) => number * 400 + row),
        line: column((row) => 1 + number * 400 + row),
        invoice: column((row) => `INV-${number * 10_000 + row}`),
        day: column((row) => day(1 + number * 31 + (row % 28))),
        batch: column(() => ['January', 'February'][number]!),
        amount: column((row) => amount + (row % 7)),
        store_id: column((row) => (row % 8 < 4 + amount / 3 ? 1 : 2)),
      });
    const compared = (amount: number, parameters = {}) =>
      run(month(1, amount), {
        agents: ['drift-detector'],
        baseline: month(0, 0),
        parameters: { 'drift-detector': parameters },
      });

    test('ids and dates that have moved on are no drift', async () => {
      const profile = await compared(0);
      expect(alerts(profile)).toEqual(
        ['order_id', 'line', 'invoice', 'day', 'batch'].map((name) => `running_column ${name}`),
      );
      expect(profile.report.executiveSummary).toMatchObject([{ value: 0, status: 'good' }]);
    });

    test('a column is told by how its values move, and by the last word of its name', async () => {
      const running = (next: number) => ({
        ord: column((row) => next * 1230 + 3 * row),
        created: column((row) => 1_767_225_600 + (next * 31 + (row % 28)) * 86_400),
        yyyymm: column(() => 202_601 + next),
        week: column((row) => 1 + 4 * next + (row % 5)),
        login: column((row) => `user${next * 10_000 + row}@example.com`),
      });
      const drifting = (next: number) => ({
        run_status: column(() => ['passed', 'failed'][next]!),
        run_errors: column((row) => 5 * next + (row % 3)),
        items_per_month: column((row) => 5 * next + (row % 3)),
        days_on_market: column((row) => 5 * next + (row % 3)),
        price_index: column((row) => 2000 * next + 3 * row),
        error_ref: column((row) => `E-${1 + 10 * next + (row % 4)}`),
        weight: column((row) => `${1000 * next + row}.5 kg`),
        expiry_date: column((row) => (next ? '9999-12-31' : day(1 + row))),
      });
      const file = (next: number) => csvOfColumns({ ...running(next), ...drifting(next) });
      expect(alerts(await run(file(1), { agents: ['drift-detector'], baseline: file(0) }))).toEqual([
        ...Object.keys(drifting(0)).map((name) => `distribution_drift ${name}`),
        ...Object.keys(running(0)).map((name) => `running_column ${name}`),
      ]);
    });

    test('real changes are, and parameters overrule the guess and leave columns out', async () => {
      const profile = await compared(9, {
        running_columns: ['order_id', 'line'],
        exclude_columns: ['invoice', 'batch'],
      });
      expect(alerts(profile)).toEqual(['day', 'amount', 'store_id'].map((name) => `distribution_drift ${name}`));
      expect(alerts(await compared(9)).slice(0, 2)).toEqual([
        'distribution_drift amount',
        'distribution_drift store_id',
      ]);
    });
  });

  test('gives no card number away as a distance', async () => {
    const { data, report, page } = await run(csvOfColumns({ paid: column((row) => row) }), {
      agents: ['drift-detector'],
      baseline: csvOfColumns({ paid: column(() => '4111111111111111') }),
    });
    expect(data().fields).toMatchObject([{ drift_detected: true, ks_statistic: 1, wasserstein: null }]);
    expect(JSON.stringify(report) + page).not.toContain('41111111');
  });

  test('is skipped without a baseline', async () => {
    const { report } = await run('a,b\n1,2\n', { agents: ['drift-detector'] });
    expect(report.agentResults['drift-detector']).toMatchObject({ status: 'skipped', data: {} });
  });
});

describe('test-coverage-agent', () => {
  const file = csvOfColumns({
    id: [1, 2, '2.0', null, null],
    age: [30, -1, 200, 'NaN', 120],
    at: ['2025-01-31 23:00:00', '2025-02-01 00:00:00'],
    sku: ['A-1', 'xA-2', `${'a'.repeat(5000)}!`],
  });
  const withRules = (rules: unknown, content = file): Promise<Run> =>
    run(content, { agents: ['test-coverage-agent'], parameters: { 'test-coverage-agent': rules } });

  test('lists the rows that break each rule', async () => {
    const { report, data } = await withRules({
      unique_columns: ['id'],
      range_tests: { age: { min: 0, max: 120 }, at: { max: '2025-01-31' } },
      format_tests: { sku: { pattern: '^A-\\d$|(a+)+', description: 'A and a digit' } },
    });
    expect(data().tests.map(({ failed_rows }: any) => failed_rows)).toEqual([1, 2, 1, 2]);
    expect(report.alerts.at(-1)?.message).toMatch(/The rule is: A and a digit$/);
    expect(report.rowLevelIssues.map(({ row_index, column }) => `${row_index} ${column}`)).toEqual([
      '1 age',
      '1 at',
      '1 sku',
      '2 id',
      '2 age',
      '2 sku',
    ]);
  });

  test.each([
    [{ unique_columns: ['nope'] }, /unique_columns names the column “nope”/],
    [{ range_tests: { sku: { min: 1 } } }, /range_tests\.sku gives a number/],
    [{ format_tests: { sku: '(?=a)' } }, /format_tests\.sku is not a regular expression/],
  ])('refuses %j', async (rules, message) => {
    await expect(withRules(rules)).rejects.toMatchObject({
      code: 'INVALID_PARAMETERS',
      message: expect.stringMatching(message),
    });
  });

  test('a rule and a policy find their column however its accents are written', async () => {
    const name = 'größe'.normalize('NFD');
    const { report } = await run(csvOfColumns({ größe: [1, 1], b: [1, 2] }), {
      agents: ['test-coverage-agent', 'governance-checker'],
      parameters: {
        'test-coverage-agent': { unique_columns: [name] },
        'governance-checker': { required_lineage_fields: [name] },
      },
    });
    expect(report.rowLevelIssues).toMatchObject([{ row_index: 1, column: 'größe' }]);
    expect(report.alerts.map(({ type }: any) => type)).not.toContain('required_column_absent');
  });

  test('proposes rules that the table keeps', async () => {
    const table = csvOfColumns({
      id: range(20, (row) => row),
      age: range(20, (row) => 18 + 3 * row),
      plan: range(20, (row) => (row % 2 ? 'a+' : 'b')),
      tag: range(20, (row) => `AB-${10 + row}`),
    });
    const { proposed_rules: proposed } = (await withRules({}, table)).data();
    expect(proposed).toEqual({
      unique_columns: ['id'],
      range_tests: { age: { min: 18, max: 76 } },
      format_tests: { plan: 'a\\+|b', tag: '[A-Z]{2}-[0-9]{2}' },
    });
    expect(
      (await withRules(proposed, table)).report.agentResults['test-coverage-agent']?.summary_metrics,
    ).toMatchObject({ tests_passed: 4, tests_failed: 0 });
  });
});

describe('readiness-rater', () => {
  const file = csvOfColumns({ id: [1, 2, 3, 4], size: [1, 2, 3, 'big'], empty: [], gaps: [1, 2] });

  test('lists deductions that add up to the score', async () => {
    const { data } = await run(file, { agents: ['readiness-rater'] });
    expect(data()).toMatchObject({
      readiness_score: 70,
      readiness_status: 'needs_review',
      components: [{ score: 62.5 }, { score: 87.5 }, { score: 62.5 }],
    });
    expect(data().deductions.map(({ points }: any) => points)).toEqual([25, 25, 12.5, 12.5, 12.5]);
  });

  test('follows its weights and thresholds', async () => {
    const parameters = {
      'readiness-rater': {
        completeness_weight: 0,
        consistency_weight: 2,
        schema_health_weight: 0,
        ready_threshold: 87.5,
      },
    };
    expect((await run(file, { agents: ['readiness-rater'], parameters })).data()).toMatchObject({
      readiness_score: 87.5,
      readiness_status: 'ready',
    });
  });
});
