import { literalList } from '../database';
import { wordsOf } from '../names';
import type { ReadingOptions } from '../parameters';
import type { NamedCell } from '../read/cells';
import { timestampOf } from './date-sql';
import { dateReading, isDate, provenOrder, type DateOrder, type DateReading } from './dates';
import {
  hasCodesWithE,
  isCode,
  isNumber,
  numberReading,
  numberText,
  provenDecimal,
  type NumberReading,
} from './numbers';
import { evidenceIn } from './placeholders';

/** How a column's text becomes values. A column without one is text. */
export type Reading = NumberReading | DateReading | { kind: 'boolean'; asked?: 'boolean' };

/** A column, and the type that a parameter gives it. */
export type Typed = NamedCell & { asked?: ReadingOptions['column_types'][string] };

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

/** Whether the file, or a name such as `version`, says that the column is text. It then keeps its distinct values. */
export function isDeclaredText({ name, stored }: NamedCell): boolean {
  return (stored !== undefined && stored.as !== 'values') || /\b(version|release|sku)$/.test(wordsOf(name));
}

/** A column that looks ahead reaches far, and one that looks back ends today: by its name, or by years such as 62. */
function latestDay(name: string, values: string[], asked: number | undefined): string {
  const [words, today] = [wordsOf(name), new Date().toISOString().slice(0, 10)];
  const ahead = (years: number): string => `${parseInt(today) + years}-12-31`;
  if (asked !== undefined) return `${asked}-12-31`;
  if (/dob|birth|born|geburt/.test(words)) return today;
  if (/due|expir|matur|until|renew|retire|deadline|\bend|\b(to|thru|till|bis)( date)?$/.test(words))
    return '2068-12-31';
  // People are hired before they start.
  if (/hire|join|start/.test(words)) return ahead(5);
  return values.some((value) => /\D[5-8]\d( |$)/.test(value.replace(/\d+:.*/, ''))) ? today : ahead(20);
}

function asDates(
  { name, asked }: Typed,
  values: string[],
  { options, order: usual }: Conventions,
): [DateReading, fitting: number] {
  const dotted = values.some((value) => /^\d\d?\. ?\d\d?\./.test(value));
  // The parameter settles a doubt. It does not overrule a column that proves the other order.
  const order = provenOrder(values) ?? options.date_order ?? (dotted ? 'day_first' : usual) ?? 'month_first';
  const compact = asked !== undefined || namesDate(name) || /month|period/i.test(name);
  const style = { order, compact, zones: options.time_zones };
  const reading = dateReading(values, style);
  if (reading.spellings.some(({ format }) => format.includes('%y')))
    reading.latest = latestDay(name, values, options.two_digit_year_max);
  const isSeason = (value: string): boolean =>
    /^\d{4}[-/]\d\d$/.test(value) && Number(value.slice(5)) === (Number(value.slice(0, 4)) + 1) % 100;
  return [reading, values.every(isSeason) ? 0 : values.filter((value) => isDate(value, style)).length];
}

function asNumbers(values: string[], { options, decimal: usual }: Conventions): [NumberReading, fitting: number] {
  const decimal = provenDecimal(values) ?? options.decimal_separator ?? usual;
  const fitting = values.filter((value) => isNumber(value, decimal)).length;
  return [numberReading(values, decimal, options.negative_mark), fitting];
}

/** Whether digits name something, so that the column is text though they could be read as numbers. */
export function areCodes(column: NamedCell, values: string[]): boolean {
  const isAddress = (value: string): boolean => /^\d{1,3}(\.[12]\d\d){3}$/.test(value);
  if (values.some(isCode) || values.every(isAddress) || hasCodesWithE(values)) return true;
  return isDeclaredText(column) && values.some((value) => /^\d+(\.|e\d+)$/i.test(value));
}

/**
 * The reading that was asked for, or that the values suggest. It is generous, since the count over all rows has the last
 * word. With `earlier` it keeps that kind, and takes in what was left over: a new spelling, a day above 12, a code.
 */
export function chooseReading(
  column: Typed,
  values: string[],
  conventions: Conventions,
  earlier?: Reading,
): Reading | undefined {
  const { asked } = column;
  if (asked === 'boolean') return { kind: 'boolean', asked };
  if (asked === 'date' || asked === 'datetime') return { ...asDates(column, values, conventions)[0], asked };
  if (asked === 'integer' || asked === 'number') return { ...asNumbers(values, conventions)[0], asked };
  if (asked === 'text' || values.length === 0) return undefined;
  if (earlier ? earlier.kind === 'boolean' : isBooleans(values)) return { kind: 'boolean' };
  const [dates, fittingDates] = asDates(column, values, conventions);
  if (earlier ? earlier.kind === 'date' : fittingDates > values.length / 2) return dates;
  const [numbers, fittingNumbers] = asNumbers(values, conventions);
  return (earlier ?? fittingNumbers > values.length / 2) && !areCodes(column, values) ? numbers : undefined;
}

/** SQL for the cell as a double: a date in microseconds since 1970, a boolean as 0 or 1. Null or not finite if it does not fit. */
export function valueOf(reading: Reading, cell: string): string {
  switch (reading.kind) {
    case 'boolean':
      return `CASE WHEN ${cell} = 'true' THEN 1 WHEN ${cell} = 'false' THEN 0
        WHEN list_contains(${literalList(reading.asked ? [...TRUE, '1', '1.0', 'on', 'x'] : TRUE)}, lower(${cell})) THEN 1
        WHEN list_contains(${literalList(reading.asked ? [...FALSE, '0', '0.0', 'off'] : FALSE)}, lower(${cell})) THEN 0 END::DOUBLE`;
    case 'date':
      return `epoch_us(${timestampOf(reading, cell)})::DOUBLE`;
    case 'number': {
      const number = `try_cast(${numberText(reading, cell)} AS DOUBLE)`;
      return reading.asked === 'integer' ? `CASE WHEN ${number} % 1 = 0 THEN ${number} END` : number;
    }
  }
}

export function fitsSql(reading: Reading, cell: string): string {
  return `coalesce(isfinite(${valueOf(reading, cell)}), false)`;
}
