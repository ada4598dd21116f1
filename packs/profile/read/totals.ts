import { numberText, provenDecimal } from '../columns/numbers';
import { literal, parquetRows } from '../database';
import { ROW } from './cells';
import { isValue } from './header';
import type { LoadContext } from './load';

const WORD =
  '(?:(?:grand|sub|sous|overall|running)[ -]?)?(?:totals?|totale|totaal|totaux|sum|(?:zwischen|gesamt|end)?summe|suma|summa|somme|(?:ins)?gesamt|(?:gesamt|teil)?ergebnis|итого|всего|[合总總小][计計])';
/** The word alone. */
const TOTAL = new RegExp(`^${WORD}( (général|general|result|\\(.{1,40}\\)))?:?$`, 'iu');
/** The word before or after a group's name. It runs in JavaScript and in DuckDB. */
const LABEL = `^${WORD}(?:[ :].{0,60})?$|^.{1,60} ${WORD}:?$`;
const LABELLED = new RegExp(LABEL, 'iu');

const LABEL_COLUMNS = 4;
const SUMMED_COLUMNS = 8;
/** Past this many rows, subtotals are looked for only if the table ends in one. */
const ALWAYS_SEARCHED = 50_000;
const MOST_TOTALS = 20_000;

/** The labels of the rows that are totals, by row, and of those that are only called so. */
export interface Totals {
  totals: Map<number, string>;
  doubted: string[];
}

export const NO_TOTALS: Totals = { totals: new Map(), doubted: [] };

interface Candidate {
  row: number;
  label: string;
  /** For each summed column: its figure, and the sum of the plain rows above it. */
  figures: [own: number, above: number][];
}

/** Whether a figure is the sum of the plain rows since the top, or since one of the totals before it. */
function addsUp(all: Candidate[], index: number): boolean {
  const starts = [undefined, ...all.slice(Math.max(0, index - 200), index)];
  return (all[index]?.figures ?? []).some(
    ([own, above], column) =>
      own !== 0 &&
      starts.some(
        (start) => Math.abs(above - (start?.figures[column]?.[1] ?? 0) - own) <= Math.abs(own) / (start ? 1000 : 100),
      ),
  );
}

/** A last row with the word and no other text is a total, unless it is a full row of plain figures, as a company's is. */
function looksFinal(row: string[]): boolean {
  const others = row.filter((text) => !TOTAL.test(text));
  return (
    others.length === row.length - 1 &&
    others.every((text) => isValue(text) || !/\p{L}{4}/u.test(text)) &&
    !others.every((text) => /^-?\d+(\.\d\d?)?$/.test(text))
  );
}

/** Finds totals and subtotals. `tail` has the table's rows up to the index `last`. */
export async function findTotals(
  { db, target, options }: LoadContext,
  cells: string[],
  tail: string[][],
  last: number,
): Promise<Totals> {
  const final = tail.at(-1) ?? [];
  const finalAt = final.findIndex((text) => LABELLED.test(text));
  if (last < 2 || (finalAt < 0 && last > ALWAYS_SEARCHED)) return NO_TOTALS;
  const labels = cells.filter((_, at) => at < LABEL_COLUMNS || at === finalAt);
  const label = `CASE ${labels.map((cell) => `WHEN regexp_matches(${cell}, ${literal(LABEL)}, 'i') THEN ${cell}`).join(' ')} END`;
  const decimal = provenDecimal(tail.flat()) ?? '.';
  const figures = cells
    .filter((_, at) => isValue(final[at]) || (finalAt < 0 && tail.some((row) => isValue(row[at]))))
    .slice(-SUMMED_COLUMNS)
    .map((cell) => `coalesce(try_cast(${numberText({ kind: 'number', decimal, plain: false }, cell)} AS DOUBLE), 0)`);
  const from = `FROM (SELECT *, ${ROW}, ${label} AS label FROM ${parquetRows(target)} WHERE ${ROW} <= ${last})`;
  const [count = 0] = await db.numbers(`SELECT count(label) ${from}`);
  if (count === 0 || count > MOST_TOTALS) return NO_TOTALS;
  const sums = figures.map(
    (figure) => `, ${figure}, sum(CASE WHEN label IS NULL THEN ${figure} ELSE 0 END) OVER above`,
  );
  const found = await db.rows(`FROM (SELECT ${ROW} AS r, label ${sums.join('')} ${from}
    WINDOW above AS (ORDER BY ${ROW})) WHERE label IS NOT NULL ORDER BY r`);
  const candidates = found.map(([row, text, ...numbers]): Candidate => ({
    row: Number(row),
    label: String(text),
    figures: figures.map((_, at) => [Number(numbers[2 * at]), Number(numbers[2 * at + 1])]),
  }));
  const proven = candidates.filter(({ row }, index) => row > 0 && addsUp(candidates, index));
  // One among many rows that have such a name adds up by chance, as may a lone “Total Gym” in the middle of a table.
  const isPlain = ({ row, label: text }: Candidate): boolean =>
    row > 1 && (proven.length > 1 || row === last || TOTAL.test(text));
  const totals = proven.length > candidates.length / 2 && proven.some(isPlain) ? proven : [];
  const [ending, ...namesakes] = candidates.filter((each) => each.label === final[finalAt]).reverse();
  if (ending && namesakes.length === 0 && TOTAL.test(ending.label) && (looksFinal(final) || proven.includes(ending)))
    totals.push(ending);
  const labelled = new Map(totals.map((each) => [each.row, each.label]));
  const kept = candidates.flatMap(({ row, label: text }) =>
    labelled.has(row) || options.total_labels.includes(text) ? [] : text,
  );
  const isSuspect = figures.length > 0 && (candidates.length > 1 || kept.some((text) => TOTAL.test(text)));
  return { totals: labelled, doubted: isSuspect ? kept : [] };
}
