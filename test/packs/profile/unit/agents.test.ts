import { csvOfColumns, range, type Cell } from './files';
import { ALL_AGENTS, run, type Run } from './run';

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
      day: column((row) => day(row + 100)),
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

describe('personal data', () => {
  const PERSONAL: Record<string, [type: string, ...values: string[]]> = {
    a: ['email', 'anna.lind@example.com', 'bo@example.org'],
    b: ['phone', '+49 30 901820', '(415) 555-0134'],
    c: ['card', '4111111111111111', '5555555555554444'],
    d: ['iban', 'DE89 3704 0044 0532 0130 00', 'GB82WEST12345698765432'],
    e: ['ssn', '078-05-1120', '219-09-9999'],
    f: ['ip_address', '192.0.2.17', '2001:db8::8a2e:370:7334'],
    dateOfBirth: ['birth_date', '1984-07-19', '1991-02-03'],
    mobile: ['phone', '4155550199', '4155550177'],
    remark: ['card', 'paid with 4012 8888 8888 1881 at the desk of the shop', 'fine'],
  };
  const HARMLESS = {
    order_id: ['415-555-0134', '212-555-0188'],
    price: ['4155550.12', '19.99'],
    created: ['1735689600', '1735689700123'],
    seen: ['2025-01-02 10:11:12', '2025-01-03 10:11:12'],
    serial: ['4111111111111112', '5555555555554445'],
    account: ['DE89370400440532013001', 'GB82WEST12345698765433'],
    version: ['1.2.3.4', '10.0.0.1'],
    email_verified: ['true', 'false'],
  };
  let profile: Run;
  beforeAll(async () => {
    const file = csvOfColumns({
      ...Object.fromEntries(Object.entries(PERSONAL).map(([name, [, ...values]]) => [name, values])),
      ...HARMLESS,
    });
    const format_tests = Object.fromEntries(Object.keys(PERSONAL).map((name) => [name, 'never']));
    profile = await run(file, {
      agents: ALL_AGENTS,
      baseline: file,
      parameters: { 'test-coverage-agent': { format_tests } },
    });
  });

  test('is found by content and by name, and not in ids, prices and timestamps', () => {
    const found = profile.data('score-risk').fields.filter((field: any) => field.pii_type !== null);
    expect(found.map((field: any) => [field.name, field.pii_type])).toEqual(
      Object.entries(PERSONAL).map(([name, [type]]) => [name, type]),
    );
    expect(found[2]).toMatchObject({ risk_score: 95, risk_level: 'high', match_count: 2 });
    expect(found.at(-1)).toMatchObject({ detected_by: 'embedded', match_count: 1 });
  });

  test('is in no download and no agent’s result', () => {
    const everything = JSON.stringify([profile.report, profile.page, profile.issuesCsv, profile.results]);
    const secrets = Object.values(PERSONAL)
      .flatMap(([, ...values]) => values)
      .filter((value) => value !== 'fine');
    expect([...secrets, '4012 8888'].filter((secret) => everything.includes(secret))).toEqual([]);
    expect(profile.field('c')).toMatchObject({ min: '************1111', mean: null, histogram: null });
  });

  test('without a consent column fails governance', () => {
    expect(profile.data('governance-checker')).toMatchObject({
      personal_data_without_consent: true,
      compliance_score: 70,
      compliance_status: 'needs_review',
    });
  });
});

test('governance-checker scores how far the required columns are there and filled', async () => {
  const file = csvOfColumns({
    email: range(4, (row) => `p${row}@example.com`),
    agreed: [true, true, false, true],
    source: ['web', 'web'],
    'Data Class': ['x'],
  });
  const parameters = {
    'governance-checker': {
      required_lineage_fields: ['source'],
      required_consent_fields: ['agreed'],
      required_classification_fields: ['data_class'],
    },
  };
  const { data, report } = await run(file, { agents: ['governance-checker'], parameters });
  expect(data()).toMatchObject({
    compliance_score: 50,
    compliance_status: 'non_compliant',
    personal_data_without_consent: false,
  });
  expect(report.recommendations[0]?.recommendation).toBe('Rename “Data Class” to “data_class”.');
  expect(report.rowLevelIssues).toMatchObject([{ row_index: 2, column: 'source' }, { row_index: 3 }]);
});

test('a consent column is found, with its gaps, however the policy writes its accents', async () => {
  const { data, report } = await run(
    csvOfColumns({ email: ['anna@example.com', 'bo@example.com'], bestätigt: [true, null] }),
    {
      agents: ['governance-checker'],
      parameters: { 'governance-checker': { required_consent_fields: ['bestätigt'.normalize('NFD')] } },
    },
  );
  expect(data()).toMatchObject({ consent_columns: ['bestätigt'], personal_data_without_consent: false });
  expect(report.alerts).toMatchObject([{ type: 'required_column_unfilled', column: 'bestätigt' }]);
  expect(report.rowLevelIssues).toMatchObject([{ row_index: 1, column: 'bestätigt' }]);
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
      format_tests: { sku: 'A-\\d|(a+)+' },
    });
    expect(data().tests.map(({ failed_rows }: any) => failed_rows)).toEqual([1, 2, 1, 2]);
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
