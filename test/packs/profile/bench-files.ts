import { execFile } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { seeded } from '../../support/random';

type Cell = (row: number, random: () => number) => string | number;

const COUNTRIES = ['US', 'DE', 'FR', 'GB', 'NA', 'JP', 'BR', 'IN', 'CA', 'AU', 'ES', 'IT'];
const WORDS = ['late', 'gift', 'fragile', 'repeat', 'urgent', 'bulk', 'sample', 'return', 'online', 'store'];
const START = Date.UTC(2022, 0, 1);
const THREE_YEARS_MS = 3 * 365 * 86_400_000;

const pick = (choices: string[], random: () => number): string => choices[Math.floor(random() * choices.length)]!;
const instant = (random: () => number): string => new Date(START + random() * THREE_YEARS_MS).toISOString();

/** Five of the ten are nearly unique, which is what makes exact counts dear. Two have gaps, and one a long tail. */
const COLUMNS: [name: string, cell: Cell][] = [
  ['id', (row) => row + 1],
  ['email', (_, random) => `user${Math.floor(random() * 5_000_000)}@example.com`],
  ['country', (_, random) => pick(COUNTRIES, random)],
  ['amount', (_, random) => (random() < 0.02 ? '' : (-120 * Math.log(1 - random())).toFixed(2))],
  ['quantity', (_, random) => 1 + Math.floor(random() * 50)],
  ['score', (_, random) => (random() + random() + random()).toFixed(6)],
  ['active', (_, random) => String(random() < 0.7)],
  ['ordered_on', (_, random) => instant(random).slice(0, 10)],
  ['updated_at', (_, random) => instant(random).slice(0, 19).replace('T', ' ')],
  [
    'note',
    (_, random) =>
      random() < 0.05 ? '' : `${pick(WORDS, random)} ${pick(WORDS, random)} ${Math.floor(random() * 100_000)}`,
  ],
];

/** Writes a CSV of mixed columns: about 106 MB for a million rows of ten. Past ten, the kinds repeat. */
export async function writeMixedCsv(file: string, rows: number, columns = COLUMNS.length, seed = 1): Promise<void> {
  const random = seeded(seed);
  const layout = Array.from({ length: columns }, (_, index) => {
    const [name, cell] = COLUMNS[index % COLUMNS.length]!;
    return { name: index < COLUMNS.length ? name : `${name}_${index}`, cell };
  });
  function* text(): Generator<string> {
    let block = `${layout.map(({ name }) => name).join(',')}\n`;
    for (let row = 0; row < rows; row++) {
      block += `${layout.map(({ cell }) => cell(row, random)).join(',')}\n`;
      if (block.length < 1 << 20) continue;
      yield block;
      block = '';
    }
    yield block;
  }
  await pipeline(text, createWriteStream(file));
}

const SAVE_WORKBOOK = `
  const [{ read, write }, [, csv, target, bookType]] = [require('@e965/xlsx'), process.argv];
  const book = read(fs.readFileSync(csv), { dense: true, cellNF: true, dateNF: 'm/d/yy' });
  fs.writeFileSync(target, write(book, { type: 'buffer', bookType, bookSST: true, compression: true }));`;

/** Saves a CSV's table again as a list of records, as JSON Lines or as a workbook, by the target's ending. */
export async function saveAs(csv: string, target: string): Promise<void> {
  const bookType = target.split('.').at(-1) as 'json' | 'jsonl' | 'xlsx' | 'xls' | 'ods';
  if (bookType !== 'json' && bookType !== 'jsonl') {
    // SheetJS takes gigabytes to write one, which would slow down all that this process measures afterwards.
    await promisify(execFile)(process.execPath, ['-e', SAVE_WORKBOOK, csv, target, bookType], { cwd: __dirname });
    return;
  }
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  await connection.run(`COPY (FROM '${csv}') TO '${target}' (FORMAT json, ARRAY ${bookType === 'json'})`);
  connection.closeSync();
  instance.closeSync();
}

/** The milliseconds that DuckDB alone takes to load the file and run `SUMMARIZE`. */
export async function timeDuckDbAlone(file: string): Promise<number> {
  const started = performance.now();
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  try {
    await connection.run('CREATE TABLE t AS SELECT * FROM read_csv($file)', { file });
    await connection.runAndReadAll('SUMMARIZE t');
    return performance.now() - started;
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
