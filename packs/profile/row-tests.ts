import { exactValueSql, isMissingSql, type Column } from './columns/column';
import { fitsSql } from './columns/reading';
import { literal } from './database';
import type { RowTest } from './findings';
import { ROW } from './read/cells';
import type { Table } from './table';

/** SQL that is true for the rows of the table that fail a test, and false or null for the others. */
export function failsSql(table: Table, column: Column | undefined, test: RowTest): string {
  if (test.kind === 'duplicate_row') return table.isDuplicate;
  if (test.kind === 'malformed_row') return 'flaw IS NOT NULL';
  if (!column) throw new TypeError(`The test ${test.kind} needs a column.`);
  const value = exactValueSql(column);
  const valid = column.reading ? fitsSql(column.reading, column.cell) : `NOT ${isMissingSql(column)}`;
  switch (test.kind) {
    case 'missing':
      return isMissingSql(column);
    case 'invalid':
      return `(NOT ${isMissingSql(column)} AND NOT ${valid})`;
    case 'mismatch':
      // DuckDB matches with RE2, whose time is linear in the text whatever the pattern.
      return `(NOT ${isMissingSql(column)} AND NOT regexp_full_match(${column.cell}, ${literal(test.pattern)}))`;
    case 'outside': {
      const limit = (bound: string): string =>
        `${literal(bound)}::${column.longIntegers && /^-?\d{1,38}$/.test(bound) ? 'HUGEINT' : 'DOUBLE'}`;
      return `(${value} NOT BETWEEN ${limit(test.min ?? '-inf')} AND ${limit(test.max ?? 'inf')} AND ${valid})`;
    }
    case 'repeated':
      return `(${valid} AND ${ROW} NOT IN (SELECT min(${ROW}) FROM ${table.from} GROUP BY ${value}))`;
  }
}
