import { csvOfColumns, range } from './files';
import { ALL_AGENTS, run, type Run } from './run';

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
    tax_id: ['ssn', '123-45-6789', '219 09 9998'],
    g: ['phone', '020 7946 0031', '030/23125001'],
    h: ['phone', '06 12 34 56 78', '(02) 9876 5432'],
    customer_id: ['phone', '415-555-0135', '612 34 56 78'],
    Téléphone: ['phone', '0612345678', '0612345679'],
    host: ['ip_address', '10.0.0.2', '10.0.3.7'],
    'Cell Phone': ['phone', '5550141', '5550142'],
    'Phone (Business)': ['phone', '4155550143', '2125550144'],
    'SSN (no dashes)': ['ssn', '219099997', '78051121'],
    ssn_id: ['ssn', '219099996', '078051122'],
    i: ['phone', '415-555-0145x123', '001-312-555-0146'],
    j: ['phone', '0049 30 23125002', '(415)555-0147 ext. 9'],
    order_notes: ['phone', 'ring 415-555-0148 first', 'fine as it is'],
    comment: ['phone', 'call 07700 900123 after five', 'seen on 01.02.2025 10.30'],
    remark: ['card', 'paid with 4012 8888 8888 1881 at the desk of the shop', 'fine, see 4012 8888 8888 1882'],
  };
  const HARMLESS = {
    order_id: ['415-555-0134', '212-555-0188'],
    price: ['4155550.12', '19.99'],
    created: ['1735689600', '1735689700123'],
    seen: ['2025-01-02 10:11:12', '2025-01-03 10:11:12'],
    serial: ['4111111111111112', '5555555555554445'],
    account: ['DE89370400440532013001', 'GB82WEST12345698765433'],
    version: ['1.2.3.4', '10.0.0.1'],
    'Mobile cellular subscriptions': ['12034567', '34120987'],
    Mobile_: ['5600321', '134120987'],
    'Foreign born': ['450000', '1200000'],
    'Social security': ['120000000', '340000000'],
    'Email campaign': ['Spring sale', 'Welcome'],
    phone: ['Pixel 9', 'Galaxy S25'],
    fw: ['24.8.4.2', '25.2.0.3'],
    browser: ['Chrome 120.0.0.0', 'Chrome 121.0.0.0'],
    zip: ['02134-1234', '00501-1234'],
    uuid: ['9f1c2d3e-0123-4567-8901-23456789abcd', '9f1c2d3e-aaaa-4567-8901-23456789abcd'],
    phone_updated: ['1735689601', '1735689702'],
    agent_ver: ['10.2.0.1', '120.0.45.109'],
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
      .filter((value) => !/^(fine|seen)/.test(value));
    expect([...secrets, '8888 1881', '900123', '555-0148'].filter((secret) => everything.includes(secret))).toEqual([]);
    expect(profile.field('c')).toMatchObject({ min: '************1111', mean: null, histogram: null });
  });

  test('is all that is masked: the other columns keep their values and statistics', () => {
    const { fields, sample_rows: rows } = profile.data();
    const shown = (name: string) =>
      rows.map(({ values }: any) => values[fields.findIndex((field: any) => field.name === name)]);
    expect(Object.keys(HARMLESS).map(shown)).toEqual(Object.values(HARMLESS));
    expect(profile.field('Foreign born').mean).toBe(825_000);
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

test('a long column is searched to its end, as are the invalid cells among numbers', async () => {
  const { data, report } = await run(
    csvOfColumns({
      notes: range(3000, (row) => (row === 2998 ? 'ring 020 7946 0031' : `id 9f1c-0123-4567-8901-${row}`)),
      amount: range(3000, (row) => (row === 5 ? 'bo@example.org' : row)),
    }),
    { agents: ['score-risk', 'unified-profiler'] },
  );
  expect(data().fields).toMatchObject([
    { pii_type: 'phone', match_count: 1 },
    { pii_type: 'email', match_count: 1 },
  ]);
  expect(JSON.stringify(report)).not.toMatch(/7946|bo@/);
});

test('the verdict is that of the worst value in a personal column, and is not low over a masked one', async () => {
  const { data } = await run(
    csvOfColumns({
      phone: range(10, (row) => (row === 7 ? '219-09-9999' : `415-555-013${row}`)),
      ip: range(10, (row) => `198.51.100.xxx #${row}`),
    }),
    { agents: ['score-risk'] },
  );
  expect(data().fields).toMatchObject([
    { pii_type: 'ssn', detected_by: 'embedded', match_count: 1, risk_level: 'high' },
    { pii_type: 'ip_address', detected_by: 'name', risk_level: 'medium' },
  ]);
});

test('a parameter overrules the verdict and the masks together', async () => {
  const parameters = { 'unified-profiler': { personal_columns: { line: 'phone', server: 'none' } } };
  const { data, field } = await run('line,server\n5550134,192.168.1.20\n5550135,192.168.1.21\n', {
    agents: ['score-risk', 'unified-profiler'],
    parameters,
  });
  expect(data().fields).toMatchObject([{ pii_type: 'phone', detected_by: 'parameter' }, { pii_type: null }]);
  expect([field('line').min, field('server').min]).toEqual(['*******', '192.168.1.20']);
});

test('governance gives no verdict where nothing was required', async () => {
  const { report } = await run('a,b\n1,2\n', { agents: ['governance-checker'] });
  expect(report.executiveSummary).toMatchObject([{ value: 'not_assessed', status: 'info' }]);
});
