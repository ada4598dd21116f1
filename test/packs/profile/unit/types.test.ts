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
      'unified-profiler': { date_order: 'day_first', decimal_separator: ',' },
      'test-coverage-agent': { range_tests: { day: { min: '2025-04-01' }, weight: { max: 3 } } },
    };
    const { data, notes } = await run(file, { agents: ['test-coverage-agent'], parameters });
    expect(data().tests).toMatchObject([{ passed: true }, { passed: true }]);
    expect(notes).not.toMatch(/settles/);
  });
});
