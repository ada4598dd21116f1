import { csvOfColumns, range, type Cell } from './files';
import { run, type Run } from './run';

type Case = [name: string, cells: Cell[], expected: Record<string, unknown>];

const SPELLED_DATES = {
  slashes: ['2025/03/04', '2025/12/31'],
  american: ['3/4/2025', '12/31/2025'],
  british: ['04/03/25', '31/12/25'],
  short_month: ['4-Mar-25', '31-DEC-2025'],
  long_month: ['March 4th, 2025', 'Wednesday, December 31, 2025'],
  german: ['4. März 2025', '31. Dez. 2025'],
  mixed: ['2025-03-04', '31.12.2025'],
  compact_date: ['20250304', '20251231'],
};

const CASES: Case[] = [
  ...Object.entries(SPELLED_DATES).map(([name, cells]): Case => [
    name,
    cells,
    { type: 'date', min: '2025-03-04', max: '2025-12-31', invalid_count: 0 },
  ]),
  [
    'half days',
    ['3/4/2025 1:05 PM', '12/31/2025 12:00:30 AM'],
    { type: 'datetime', min: '2025-03-04T13:05:00', max: '2025-12-31T00:00:30' },
  ],
  [
    'offsets',
    ['2025-03-04T10:00:00+02:00', '2025-03-04T09:00:00.250Z', '2025-03-04T09:00Z'],
    { min: '2025-03-04T08:00:00Z', max: '2025-03-04T09:00:00.250Z', invalid_count: 0 },
  ],
  [
    'mail times',
    ['Tue, 04 Mar 2025 10:00:00 +0100', 'Tue, 04 Mar 2025 11:00:00 GMT'],
    { min: '2025-03-04T09:00:00Z', max: '2025-03-04T11:00:00Z' },
  ],
  [
    'impossible day',
    ['2025-02-28', '2025-02-30', '2025-03-01', '0000-00-00', '2025-03-02', '2025-03-03'],
    { type: 'date', invalid_count: 2 },
  ],
  [
    'zone names',
    ['2026-03-03 23:30:00 EST', '3/14/2026 11:05 AM PDT', '2026-03-05 10:00:00'],
    { min: '2026-03-04T04:30:00Z', max: '2026-03-14T18:05:00Z', invalid_count: 0 },
  ],
  [
    'places',
    ['2026-03-03 23:30:00 Europe/Berlin', 'Fri Jul 03 23:30:00 EDT 2026'],
    { min: '2026-03-03T22:30:00Z', max: '2026-07-04T03:30:00Z' },
  ],
  [
    'months',
    ['2026-01', '02/2026', 'March 2026', 'Apr-26'],
    { type: 'date', min: '2026-01-01', max: '2026-04-01', invalid_count: 0 },
  ],
  ['seasons', ['2010-11', '2011-12'], { type: 'text' }],
  ['started', ['15-Mar-62', '30-Jan-55', '14-Feb-99', '01-Feb-05'], { min: '1955-01-30', max: '2005-02-01' }],
  ['matures', ['03/15/30', '01/30/55'], { min: '2030-03-15', max: '2055-01-30' }],
  ['valid_to', ['03/15/30', '01/30/55'], { min: '2030-03-15', max: '2055-01-30' }],
  ['join_date', ['01/20/29', '01/30/85'], { min: '1985-01-30', max: '2029-01-20' }],
  ['retiree_dob', ['01/20/62', '01/30/55'], { histogram: [{ from: '1950-01-01' }, { from: '1960-01-01' }] }],
  ['durations', ['9:30', '120:00', '30:15'], { min: '9:30', max: '120:00' }],
  [
    'accounting',
    ['($1,200.50)', '$ -', '20.00 CR', '$10.00'],
    { min: -1200.5, median: -10, zero_count: 1, invalid_count: 0 },
  ],
  ['debits', ['100 DR', '50'], { min: -100, max: 50 }],
  ['wells', ['1E2', '2E3', '3E1', '4E5', '5F1', '6E10'], { type: 'text', distinct_count: 6 }],
  ['hashes', ['12e45', '1a3f2', '99999'], { type: 'text' }],
  ['offices', ['1321', '7618', '1E5'], { type: 'text' }],
  ['exponents', ['1e5', '2.5E3', '1E-02'], { min: 0.01, max: 100_000 }],
  ['app version', ['1.10', '1.1'], { type: 'text', distinct_count: 2 }],
  ['versions', ['1.2.10', '1.3.11'], { type: 'text' }],
  ['grouped', ['1 234.5', "2'000", '12,34,567', '−3'], { type: 'number', min: -3, max: 1_234_567, invalid_count: 0 }],
  ['percent', ['12.5%', '100 %'], { min: 12.5, max: 100 }],
  ['euros', ['1.204,50 €', '7,25 €', 'EUR 3,00'], { min: 3, max: 1204.5 }],
  ['errors', [1, '#DIV/0!', '#REF!', 2.5, '#N/A'], { type: 'number', invalid_count: 2, distinct_count: 2 }],
  ['not finite', [1, 2, 3, 4, 'inf', '1_0', 'NaN'], { type: 'integer', invalid_count: 2, max: 4 }],
  ['spellings of one', ['1', '1.0', '1e0', '-0', '0'], { type: 'integer', distinct_count: 2, min: 0 }],
  ['zip', ['00501', '10115', '75001'], { type: 'text', min: '00501' }],
  [
    'long',
    ['9007199254740993', '9007199254740992', '123456789012345678901'],
    { type: 'integer', distinct_count: 3, min: '9007199254740992', max: '123456789012345678901' },
  ],
  ['huge', ['6.02e23', '-1e308', '1e308'], { type: 'number', max: 1e308 }],
  ['answers', ['Yes', 'no', 'YES'], { type: 'boolean', distinct_count: 2 }],
  ['sex', ['F', 'F', 'F', 'M'], { type: 'text' }],
  ['half and half', [1, 2, 'a', 'b'], { type: 'text', invalid_count: 0 }],
  ['country', ['NA', 'DE', 'FR', 'N/A'], { distinct_count: 3 }],
  ['plan', ['None', 'Basic', 'Pro', 'null'], { distinct_count: 3 }],
  ['street', ['1 High St', 'NA', 'None', '2 Low Rd'], { distinct_count: 2 }],
  ['nothing', ['', 'NULL', 'NA'], { type: 'empty', null_count: 7, min: null }],
];

describe('a column’s type', () => {
  let profile: Run;
  beforeAll(
    async () =>
      (profile = await run(csvOfColumns({ row: range(7, (row) => row), ...Object.fromEntries(CASES) }), {
        parameters: { 'unified-profiler': { header_row: 1 } },
      })),
  );

  test.each(CASES)('%s: %j', (name, _, expected) => expect(profile.field(name)).toMatchObject(expected));
});

describe('what a sample would miss', () => {
  const ROWS = 30_000;
  const late = (usual: (row: number) => Cell, last: Cell): Cell[] =>
    range(ROWS, (row) => (row === ROWS - 2 ? last : usual(row)));
  let profile: Run;
  beforeAll(async () => {
    profile = await run(
      csvOfColumns({
        word: late((row) => row, 'seven'),
        fraction: late((row) => row, 0.5),
        grouped: late((row) => row % 900, '1,250.00'),
        code: late((row) => 10_000 + row, '00501'),
        day: late((row) => `0${1 + (row % 9)}/02/2025`, '25/02/2025'),
        sparse: late(() => null, 42),
      }),
    );
  });

  test('a word among numbers is invalid, and is listed with its row', () => {
    expect(profile.field('word')).toMatchObject({ type: 'integer', invalid_count: 1 });
    expect(profile.report.rowLevelIssues).toContainEqual(
      expect.objectContaining({ row_index: ROWS - 2, column: 'word', value: 'seven' }),
    );
  });
  test('a fraction makes integers numbers', () =>
    expect(profile.field('fraction')).toMatchObject({ type: 'number', invalid_count: 0 }));
  test('a new spelling is read', () => expect(profile.field('grouped')).toMatchObject({ max: 1250, invalid_count: 0 }));
  test('a leading zero makes the column text', () =>
    expect(profile.field('code')).toMatchObject({ type: 'text', min: '00501' }));
  test('a day above 12 settles the order', () =>
    expect(profile.field('day')).toMatchObject({ min: '2025-02-01', max: '2025-02-25' }));
  test('a lone value gives its type', () =>
    expect(profile.field('sparse')).toMatchObject({ type: 'integer', null_count: ROWS - 1 }));
});

describe('a file that can be read in two ways', () => {
  const file = csvOfColumns(
    { day: ['03/04/2025', '05/06/2025'], weight: ['1,234', '2,500'], due_date: [45_700, 45_800] },
    '\t',
  );

  test('has notes that name the parameters', async () => {
    const { field, notes } = await run(file);
    expect([field('day').min, field('weight').min]).toEqual(['2025-03-04', 1234]);
    expect(notes).toMatch(/“day”.*month first.*date_order/);
    expect(notes).toMatch(/“weight”.*decimal_separator/);
    expect(notes).toMatch(/“due_date”.*spreadsheet’s dates/);
  });

  test('is settled by them, also for a task without the profiler', async () => {
    const parameters = {
      'unified-profiler': { date_order: 'day_first', decimal_separator: ',', column_types: { due_date: 'date' } },
      'test-coverage-agent': {
        range_tests: {
          day: { min: '2025-04-01' },
          weight: { max: 3 },
          due_date: { min: '2025-02-12', max: '2025-05-23' },
        },
      },
    };
    const { data, notes, report } = await run(file, { agents: ['test-coverage-agent'], parameters });
    expect(data().tests).toMatchObject([{ passed: true }, { passed: true }, { passed: true }]);
    expect(notes).not.toMatch(/settles/);
    expect(report.alerts).toEqual([]);
  });
});

describe('guesses that may be wrong', () => {
  const file = csvOfColumns({
    shelf: ['1-2-10', '3-1-12', '4-14-10'],
    balance: ['20.00 CR', '5.00 DR', '1.00'],
    seen: ['2026-03-03 12:00 IST', '2026-03-03 13:00 IST', '2026-03-03 14:00 IST'],
    price: ['$10', '¥1500', '€12'],
    rate: ['25%', '0.30', '10%'],
    cost: ['$10', 'USD 11', 'US$12'],
    zip: ['00501', '1.5', '10115'],
    flag: [0, 1, 1],
    born: ['03/15/30', '01/30/55', '02/14/99'],
    unix: [1_767_225_600, 1_767_312_000_000, 2026],
    depth: [-999, 'NA', 4],
    secret: ['a', 'b', 'c'],
  });
  const doubts = ({ report }: Run) =>
    report.alerts.filter(({ type }) => ['uncertain_reading', 'mixed_units'].includes(type));

  test('are alerts that name what settles them', async () => {
    const profile = await run(file);
    expect(
      doubts(profile).map(({ column, message }) => [column, /parameter (\w+)|different units/.exec(message)?.[0]]),
    ).toEqual([
      ['shelf', 'parameter column_types'],
      ['balance', 'parameter negative_mark'],
      ['seen', 'parameter time_zones'],
      ['price', 'different units'],
      ['rate', 'different units'],
    ]);
    expect(profile.field('born').histogram?.[0]).toMatchObject({ from: '1930-01-01', count: 1 });
  });

  test('are settled by parameters', async () => {
    const column_types = { shelf: 'text', price: 'text', rate: 'text', zip: 'integer', flag: 'boolean', unix: 'date' };
    const given = {
      column_types,
      negative_mark: 'DR',
      time_zones: { IST: '+02:00' },
      two_digit_year_max: 2040,
      missing_values: ['-999'],
      exclude_columns: ['secret'],
    };
    const profile = await run(file, { parameters: { 'unified-profiler': given } });
    expect(doubts(profile)).toEqual([]);
    expect(profile.data().fields).toMatchObject([
      { type: 'text', min: '1-2-10' },
      { min: -5, max: 20 },
      { min: '2026-03-03T10:00:00Z' },
      { type: 'text' },
      { type: 'text' },
      { type: 'integer' },
      { type: 'integer', min: 501, invalid_count: 1 },
      { type: 'boolean' },
      { histogram: expect.arrayContaining([expect.objectContaining({ from: '2030-01-01', count: 1 })]) },
      { type: 'date', min: '2026-01-01', max: '2026-01-02', invalid_count: 0 },
      { null_count: 1, distinct_count: 2 },
    ]);
  });
});
