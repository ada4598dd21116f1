import Papa from 'papaparse';
import type { Analysis } from '../analysis';
import { masked } from '../columns/masking';
import { SEVERITIES, type RowCheck, type Severity } from '../findings';
import { ROW } from '../read/cells';
import { failsSql } from '../row-tests';

export const ISSUES_IN_REPORT = 1000;
export const ISSUES_IN_CSV = 100_000;

export interface RowIssue {
  /** From 0, among the rows of data. */
  row_index: number;
  column: string | null;
  issue_type: string;
  severity: Severity;
  message: string;
  value: string | null;
}

export interface Issues {
  /** The most severe first, and then by row, up to `ISSUES_IN_CSV`. */
  listed: RowIssue[];
  affectedRows: number;
}

/** A balanced sum, because a chain of a thousand terms is too deep for DuckDB's parser. */
function sumSql(terms: string[]): string {
  if (terms.length <= 1) return terms[0] ?? '0';
  const half = terms.length >> 1;
  return `(${sumSql(terms.slice(0, half))} + ${sumSql(terms.slice(half))})`;
}

/** Finds the rows that the agents' checks describe. Where not all can be listed, the severe ones are not crowded out. */
export async function findIssues({ db, table }: Analysis, checks: RowCheck[]): Promise<Issues> {
  if (checks.length === 0) return { listed: [], affectedRows: 0 };
  await db.fitTo(table.columns.length);
  // Its time grows with the square of the number of checks.
  await db.rows(`SET disabled_optimizers = 'common_subexpressions'`);
  const columns = new Map(table.columns.map((column) => [column.name, column]));
  const tests = checks.map((check) => {
    const column = check.column === null ? undefined : columns.get(check.column);
    return { check, column, fails: failsSql(table, column, check.test) };
  });
  const levels = SEVERITIES.map((severity) => ({
    severity,
    tests: tests.filter(({ check }) => check.severity === severity),
  })).filter((level) => level.tests.length > 0);
  const hits = levels.map(
    (level) => `${sumSql(level.tests.map(({ fails }) => `CASE WHEN ${fails} THEN 1 ELSE 0 END`))} AS ${level.severity}`,
  );
  const [affectedRows = 0] = await db.numbers(`
    CREATE OR REPLACE TEMP TABLE flagged AS FROM (SELECT ${ROW} AS r, ${hits.join(', ')} FROM ${table.from})
    WHERE greatest(${levels.map(({ severity }) => severity).join(', ')}) > 0`);

  const listed: RowIssue[] = [];
  for (const { severity, tests: own } of levels) {
    const room = ISSUES_IN_CSV - listed.length;
    if (room === 0) break;
    await db.rows(`
      CREATE OR REPLACE TEMP TABLE wanted AS
      SELECT r FROM (SELECT r, ${severity} AS n FROM flagged WHERE n > 0 ORDER BY r LIMIT ${room}) QUALIFY sum(n) OVER (ORDER BY r) - n < ${room}`);
    const shown = own.map(({ check, column, fails }) => {
      const text = check.test.kind === 'malformed_row' ? 'flaw' : column ? `coalesce(${column.cell}, '')` : `''`;
      return `CASE WHEN ${fails} THEN ${text} END`;
    });
    const found = db.chunks(`
      SELECT r::DOUBLE, k::INTEGER, v[:400] FROM (
        SELECT ${ROW} AS r, unnest(range(${own.length})) AS k, unnest([${shown.join(', ')}]) AS v
        FROM (SELECT *, ${ROW} FROM ${table.from} WHERE ${ROW} IN (FROM wanted)))
      WHERE v IS NOT NULL ORDER BY r, k LIMIT ${room}`);
    for await (const chunk of found) {
      for (const [row, index, cell] of chunk.getRows()) {
        const { check, column } = own[Number(index)] ?? {};
        if (!check) continue;
        const text = String(cell);
        const { issue_type, test } = check;
        const harmless = test.kind === 'missing' || (test.kind === 'outside' && !column?.pii);
        const value = column && text !== '' ? (harmless ? text : masked(text, column)) : null;
        listed.push({
          row_index: Number(row),
          column: check.column,
          issue_type,
          severity,
          message: test.kind === 'malformed_row' ? text : check.message,
          value,
        });
      }
    }
  }
  return { listed, affectedRows };
}

export function inRowOrder(issues: RowIssue[]): RowIssue[] {
  return issues.toSorted((a, b) => a.row_index - b.row_index);
}

const CSV_FIELDS = ['row_index', 'column', 'issue_type', 'severity', 'message', 'value'] satisfies (keyof RowIssue)[];
const CSV_BATCH = 5000;

function csvCell(text: string): string {
  if (/^[\w.]*$/.test(text)) return text;
  return Papa.unparse([[text]], {
    // A spreadsheet runs a cell that starts with one of these as a formula, unless an apostrophe comes first.
    escapeFormulae: /^\s*[=+\-@]|^[\t\r]/,
    // In some locales it also splits at these, which would start a new cell.
    quotes: /[;\t]/.test(text),
  });
}

export async function* issuesCsv(issues: RowIssue[]): AsyncGenerator<string> {
  yield `${CSV_FIELDS.join()}\r\n`;
  // A few messages and names make up most of the file.
  const written = new Map<string, string>();
  const cell = (text: string): string => written.get(text) ?? written.set(text, csvCell(text)).get(text) ?? '';
  const line = ({ row_index, column, issue_type, severity, message, value }: RowIssue): string =>
    `${row_index},${cell(column ?? '')},${issue_type},${severity},${cell(message)},${csvCell(value ?? '')}\r\n`;
  for (let start = 0; start < issues.length; start += CSV_BATCH) {
    yield issues
      .slice(start, start + CSV_BATCH)
      .map(line)
      .join('');
  }
}
