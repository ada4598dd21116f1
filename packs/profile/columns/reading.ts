import { literalList } from '../database';
import { wordsOf } from '../names';
import type { ReadingOptions } from '../parameters';
import { dateReading, isDate, provenOrder, timestampOf, type DateOrder, type DateReading } from './dates';
import { isCode, isNumber, numberReading, numberText, provenDecimal, type NumberReading } from './numbers';
import { search } from './personal-data';
import { evidenceIn } from './placeholders';

/** How a column's text becomes values. A column without one is text. */
export type Reading = NumberReading | DateReading | { kind: 'boolean' };

/** The share of a column's values that must fit a type. The rest are then invalid. */
export const FITTING_SHARE = 2 / 3;

const TRUE = ['true', 'yes', 'y', 't', 'wahr', 'ja', 'vrai', 'oui', 'verdadero', 'sí'];
const FALSE = ['false', 'no', 'n', 'f', 'falsch', 'nein', 'faux', 'non', 'falso'];

/** What decides for a column whose own values can be read in two ways. */
export interface Conventions {
  options: ReadingOptions;
  decimal: '.' | ',';
  /** Whether the file's other columns, or its format, leave no doubt about `decimal`. */
  decimalProven: boolean;
  commaSeparated: boolean;
  order: DateOrder | undefined;
}

export function conventionsOf(
  samples: string[][],
  format: string,
  delimiter: string | null,
  options: ReadingOptions,
): Conventions {
  const heads = samples.map((sample) => evidenceIn(sample.slice(0, 30)));
  const numeric = heads.filter((head) => head.every((value) => isNumber(value, '.') || isNumber(value, ',')));
  const found = format === 'parquet' ? undefined : provenDecimal(numeric.flat());
  // A workbook's and JSON's own numbers have a point, so a comma in their text columns leaves the others in doubt.
  const typed = format !== 'csv' && format !== 'tsv';
  const decimal = found ?? (delimiter === ';' ? ',' : '.');
  return {
    options,
    decimal,
    decimalProven: typed ? found !== ',' : found !== undefined,
    commaSeparated: delimiter === ',',
    order: provenOrder(heads.flat()) ?? (decimal === ',' ? 'day_first' : undefined),
  };
}

function isBooleans(values: string[]): boolean {
  const words = values.map((value) => value.toLowerCase());
  const known = words.filter((word) => TRUE.includes(word) || FALSE.includes(word));
  if (known.length < words.length * FITTING_SHARE) return false;
  if (known.every((word) => word === 'true' || word === 'false')) return true;
  // "F" beside "M", "NO" beside "SE" and a repeated "maybe" are categories.
  const others = words.filter((word) => !TRUE.includes(word) && !FALSE.includes(word));
  const both = known.some((word) => TRUE.includes(word)) && known.some((word) => FALSE.includes(word));
  return both && new Set(others).size === others.length && others.length <= words.length / 10;
}

export function namesDate(name: string): boolean {
  return /date|datum|\b(dob|day|dt|birthday|born|on|at)\b/.test(
    wordsOf(name).replace(/update|candidate|validate|mandate/g, ''),
  );
}

function asDates(
  name: string,
  values: string[],
  { options, order: usual }: Conventions,
): [DateReading, fitting: number] {
  const compact = namesDate(name);
  const dotted = values.some((value) => /^\d\d?\. ?\d\d?\./.test(value));
  // The parameter settles a doubt. It does not overrule a column that proves the other order.
  const order = provenOrder(values) ?? options.date_order ?? (dotted ? 'day_first' : usual) ?? 'month_first';
  return [dateReading(values, order, compact), values.filter((value) => isDate(value, order, compact)).length];
}

function asNumbers(values: string[], conventions: Conventions): [NumberReading, fitting: number] | undefined {
  const isAddress = (value: string): boolean => /^[\d.]{13,15}$/.test(value) && search(value, 'ip_address') === 'valid';
  if (values.some(isCode) || values.every(isAddress)) return undefined;
  const decimal = provenDecimal(values) ?? conventions.options.decimal_separator ?? conventions.decimal;
  return [numberReading(values, decimal), values.filter((value) => isNumber(value, decimal)).length];
}

/** The reading that a sample suggests. It is generous, since the count over all rows has the last word. */
export function suggestReading(name: string, sample: string[], conventions: Conventions): Reading | undefined {
  const values = evidenceIn(sample);
  if (values.length === 0) return undefined;
  if (isBooleans(values)) return { kind: 'boolean' };
  const [dates, fittingDates] = asDates(name, values, conventions);
  if (fittingDates > values.length / 2) return dates;
  const [numbers, fittingNumbers = 0] = asNumbers(values, conventions) ?? [];
  return fittingNumbers > values.length / 2 ? numbers : undefined;
}

/** The reading again, once `values` includes those that the first could not read: a new spelling, a day above 12, a code. */
export function widenReading(
  reading: Reading,
  name: string,
  values: string[],
  conventions: Conventions,
): Reading | undefined {
  if (reading.kind === 'boolean') return reading;
  return (reading.kind === 'date' ? asDates(name, values, conventions) : asNumbers(values, conventions))?.[0];
}

/** SQL for the cell as a double: a date in microseconds since 1970, a boolean as 0 or 1. Null or not finite if it does not fit. */
export function valueOf(reading: Reading, cell: string): string {
  switch (reading.kind) {
    case 'boolean':
      return `CASE WHEN ${cell} = 'true' THEN 1 WHEN ${cell} = 'false' THEN 0
        WHEN list_contains(${literalList(TRUE)}, lower(${cell})) THEN 1
        WHEN list_contains(${literalList(FALSE)}, lower(${cell})) THEN 0 END::DOUBLE`;
    case 'date':
      return `epoch_us(${timestampOf(reading, cell)})::DOUBLE`;
    case 'number':
      return `try_cast(${numberText(reading, cell)} AS DOUBLE)`;
  }
}

export function fitsSql(reading: Reading, cell: string): string {
  return `coalesce(isfinite(${valueOf(reading, cell)}), false)`;
}
