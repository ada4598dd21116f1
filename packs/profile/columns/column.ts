import { total } from '../arithmetic';
import { literalList } from '../database';
import type { NamedCell } from '../read/cells';
import type { Privacy } from './masking';
import { numberText } from './numbers';
import { valueOf, type Reading } from './reading';
import type { Statistics } from './statistics';

export const DAY_MICROSECONDS = 86_400e6;

export type ColumnType = 'integer' | 'number' | 'boolean' | 'date' | 'datetime' | 'text' | 'empty';
export type Shown = string | number | boolean;

export interface Counted<Value = string> {
  value: Value;
  count: number;
}

/** What is known of a column whatever the agents' parameters. Its values are not masked. */
export interface Column extends NamedCell, Privacy {
  type: ColumnType;
  reading?: Reading;
  nullCount: number;
  invalidCount: number;
  validCount: number;
  distinctCount: number;
  /** The placeholders that occur in it, and count as missing. */
  placeholders: string[];
  invalidValues: Counted[];
  top: Counted<Shown>[];
  min: Shown | null;
  max: Shown | null;
  /** For every type but `text` and `empty`, on the doubles of `valueOf`. */
  statistics?: Statistics;
  /** Those doubles in rising order, if they are few. */
  few?: number[];
  /** For `text`, by rising length. */
  lengths?: Counted<number>[];
  /** Whether it has integers that a double cannot hold. They are then shown as text. */
  longIntegers?: boolean;
}

export const isNumeric = ({ type }: Column): boolean => type === 'integer' || type === 'number';
export const isTemporal = ({ type }: Column): boolean => type === 'date' || type === 'datetime';

/** A few whole numbers, such as 0 and 1 or a class from 1 to 3, are categories and get a bar each. */
export const isFewIntegers = ({ type, distinctCount, validCount, pii }: Column): boolean =>
  type === 'integer' && distinctCount <= Math.min(10, validCount - 1) && !pii;

/** A double of `valueOf` as the report shows it. */
export function shown({ type, reading }: Pick<Column, 'type' | 'reading'>, value: number): Shown {
  if (reading?.kind !== 'date') return type === 'boolean' ? value === 1 : value;
  const iso = new Date(Math.floor(value / 1000)).toISOString();
  return type === 'date' ? iso.slice(0, iso.indexOf('T')) : iso.replace(/(\.000)?Z$/, reading.zoned ? 'Z' : '');
}

/** Of a text column's values, in characters. */
export function meanLength({ lengths = [], validCount }: Column): number {
  return total(lengths.map(({ value, count }) => value * count)) / validCount;
}

export function isMissingSql({ cell, placeholders }: Pick<Column, 'cell' | 'placeholders'>): string {
  return placeholders.length === 0
    ? `(${cell} IS NULL)`
    : `(${cell} IS NULL OR list_contains(${literalList(placeholders)}, ${cell}))`;
}

/** SQL for the cell's exact value, where it has one. Two spellings of one value are equal in it. */
export function exactValueSql(column: Pick<Column, 'cell' | 'placeholders' | 'reading' | 'longIntegers'>): string {
  const { cell, reading, longIntegers } = column;
  if (!reading) return `CASE WHEN NOT ${isMissingSql(column)} THEN ${cell} END`;
  return longIntegers && reading.kind === 'number'
    ? `try_cast(${numberText(reading, cell)} AS HUGEINT)`
    : valueOf(reading, cell);
}

/** Groups of a categorical column's values that differ only in case, spacing or a final full stop, the most frequent of each first. */
export function spellingVariants(column: Column): Counted[][] {
  if (column.type !== 'text' || column.top.length < column.distinctCount) return [];
  const groups = new Map<string, Counted[]>();
  for (const { value, count } of column.top) {
    const key = String(value)
      .normalize('NFKC')
      .toLowerCase()
      .replace(/\s+/g, ' ')
      .replace(/(?<=\p{L})\.$/u, '');
    groups.set(key, [...(groups.get(key) ?? []), { value: String(value), count }]);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}
