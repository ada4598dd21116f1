import { literal } from '../database';

export interface NumberReading {
  kind: 'number';
  decimal: '.' | ',';
  /** Whether a cast reads it, with no sign or separator to take out first. */
  plain: boolean;
}

// These patterns run in JavaScript, on a sample, and in DuckDB, on every row. They keep to what both know.
const SPACE = '[ \u00a0\u202f\u2009]';
const CURRENCY =
  '(?:[A-Z]{0,2}\\$|[€£¥₹₩₽₺₪₫฿¢]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|SEK|NOK|DKK|PLN|BRL|kr\\.?|zł|Kč|Rs\\.?)';
const SIGN = '[-+−–]';

function pattern(decimal: '.' | ','): string {
  const [point, group] = decimal === '.' ? ['\\.', ','] : [',', '\\.'];
  const whole = `[1-9]\\d{0,2}(?:${group}\\d{2,3})*${group}\\d{3}|[1-9]\\d{0,2}(?:(?:${SPACE}|['’])\\d{3})+|\\d+`;
  const digits = `(?:(?:${whole})(?:${point}\\d*)?|${point}\\d+)(?:[eE][-+]?\\d{1,3})?`;
  return `^(?:${SIGN}|\\()?(?:${CURRENCY}${SPACE}*)?(?:${SIGN}|\\()?(${digits})(?:${SPACE}*(?:${CURRENCY}|%))?[-)]?$`;
}

const WRITTEN = { '.': new RegExp(pattern('.')), ',': new RegExp(pattern(',')) };
const PLAIN = /^[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$/;
const EITHER_WAY = /^\D*[1-9]\d{0,2}[.,]\d{3}\D*$/;

/** Digits that name something: with a leading zero, with a dialling prefix, or too many for any integer type. */
export function isCode(value: string): boolean {
  return /^(0\d+|\+\d{10,15}|\d{39,})$/.test(value);
}

export function isNumber(value: string, decimal: '.' | ','): boolean {
  return value.length < 80 && WRITTEN[decimal].test(value);
}

/** The decimal separator that the values prove, if they do. `1,234` proves none. */
export function provenDecimal(values: string[]): '.' | ',' | undefined {
  const lead = values.reduce((sum, value) => sum + Number(isNumber(value, '.')) - Number(isNumber(value, ',')), 0);
  return lead === 0 ? undefined : lead > 0 ? '.' : ',';
}

export function numberReading(values: string[], decimal: '.' | ','): NumberReading {
  const numbers = values.filter((value) => isNumber(value, decimal));
  const plain = numbers.every((value) =>
    PLAIN.test(decimal === ',' ? value.replace('.', '_').replace(',', '.') : value),
  );
  return { kind: 'number', decimal, plain };
}

/** SQL for the cell's number as a text that casts, or null. */
export function numberText({ decimal, plain }: NumberReading, cell: string): string {
  const pointed = (text: string): string => (decimal === '.' ? text : `replace(${text}, ',', '.')`);
  if (plain) {
    // A cast would take 007 and 1_000. The range holds every text that starts with a zero and a digit.
    const foreign = `(${cell} >= '00' AND ${cell} < '0:') OR contains(${cell}, '_')${decimal === ',' ? ` OR contains(${cell}, '.')` : ''}`;
    return `CASE WHEN NOT (${foreign}) THEN ${pointed(cell)} END`;
  }
  const digits = `regexp_extract(${cell}, ${literal(pattern(decimal))}, 1)`;
  const sign = `CASE WHEN regexp_matches(${cell}, '^[^0-9]*[-−–(]|-$') THEN '-' ELSE '' END`;
  return `CASE WHEN NOT regexp_full_match(${cell}, '0[0-9]+') THEN ${sign} || ${pointed(`regexp_replace(${digits}, '[^0-9eE+${decimal}-]', '', 'g')`)} END`;
}

/** What was done to read these values as numbers. `settled` is whether a parameter or the format left no doubt. */
export function numberRemarks({ decimal, plain }: NumberReading, values: string[], settled: boolean): string[] {
  const numbers = values.filter((value) => isNumber(value, decimal));
  const any = (test: RegExp): boolean => numbers.some((value) => test.test(value));
  const doubtful = !settled && provenDecimal(numbers) === undefined && any(EITHER_WAY);
  return [
    decimal === ',' && any(/,/) && 'commas were read as decimal separators',
    !plain && any(decimal === '.' ? /\d[,\s'’]\d{3}/ : /\d[.\s'’]\d{3}/) && 'thousands separators were removed',
    !plain && any(new RegExp(CURRENCY)) && 'currency signs were removed',
    !plain && any(/%/) && 'percent signs were removed, so 25% is 25',
    !plain && any(/\(|-$/) && 'brackets or a minus at the end were read as a negative sign',
    doubtful &&
      `a separator before three digits can mark thousands or decimals. “${decimal}” was taken as the decimal one; the parameter decimal_separator settles it`,
  ].filter((remark) => remark !== false);
}
