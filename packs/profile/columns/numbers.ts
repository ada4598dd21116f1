import { literal } from '../database';

export interface NumberReading {
  kind: 'number';
  decimal: '.' | ',';
  /** Whether a cast reads it, with no sign or separator to take out first. */
  plain: boolean;
  /** Which of an account's two marks makes an amount negative, if it is not CR. */
  negative?: 'DR';
  /** Set for a type that was asked for. Leading zeros then fit, and a fraction does not fit an integer. */
  asked?: 'integer' | 'number';
}

// These patterns run in JavaScript, on a sample, and in DuckDB, on every row. They keep to what both know.
const SPACE = '[ \u00a0\u202f\u2009]';
const SYMBOL =
  '(?:[A-Z]{0,2}\\$|[€£¥₹₩₽₺₪₫฿¢]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|SEK|NOK|DKK|PLN|BRL|MXN|NZD|HKD|SGD|CZK|kr\\.?|zł|Kč|Rs\\.?)';
export const CURRENCY = new RegExp(SYMBOL);
/** The codes that a sign can stand for. `$` comes before `US$`, which it may stand for in turn. */
const CODES: Record<string, string> = {
  $: 'USD CAD AUD MXN NZD HKD SGD US$',
  US$: 'USD',
  Kč: 'CZK',
  '€': 'EUR',
  '£': 'GBP',
  '¥': 'JPY CNY',
  '₹': 'INR Rs Rs.',
  zł: 'PLN',
  R$: 'BRL',
  kr: 'SEK NOK DKK kr.',
};
/** How accountants write zero. */
const NIL = `^(?:${SYMBOL}${SPACE}*[-–—]|[-–—]${SPACE}*${SYMBOL})$`;
const MARKS = { CR: '(?:CR|Cr|cr)', DR: '(?:DR|Dr|dr|DB)' };
const SIGN = '[-+−–]';

function pattern(decimal: '.' | ','): string {
  const [point, group] = decimal === '.' ? ['\\.', ','] : [',', '\\.'];
  const whole = `[1-9]\\d{0,2}(?:${group}\\d{2,3})*${group}\\d{3}|[1-9]\\d{0,2}(?:(?:${SPACE}|['’])\\d{3})+|\\d+`;
  const digits = `(?:(?:${whole})(?:${point}\\d*)?|${point}\\d+)(?:[eE][-+]?\\d{1,3})?`;
  const end = `\\)?(?:${SPACE}*(?:${SYMBOL}|%))?(?:[-)]|${SPACE}*(?:${MARKS.CR}|${MARKS.DR})\\.?)?`;
  return `^(?:${SIGN}|\\()?(?:${SYMBOL}${SPACE}*)?(?:${SIGN}|\\()?(${digits})${end}$`;
}

const WRITTEN = { '.': new RegExp(`${pattern('.')}|${NIL}`), ',': new RegExp(`${pattern(',')}|${NIL}`) };
const PLAIN = /^[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$/;
const EITHER_WAY = /^\D*[1-9]\d{0,2}[.,]\d{3}\D*$/;

/** Digits that name something: with a leading zero, with a dialling prefix, or too many for any integer type. */
export function isCode(value: string): boolean {
  return /^(0\d+|\+\d{10,15}|\d{39,})$/.test(value);
}

/** Programs write 1e-05 and 1.0E5. A bare 6E10 is a well or a part of a hash, unless other values speak for a number. */
export function hasCodesWithE(values: string[]): boolean {
  const bare = values.filter((value) => /^\d+e\d+$/i.test(value));
  if (bare.length === 0) return false;
  const isSibling = (value: string): boolean => /^(?=.*\d)(?=.*[a-df-z])[\da-z]+$/i.test(value);
  if (values.filter(isSibling).length > values.length / 20) return true;
  return bare.some((value) => value.includes('E')) && !values.some((value) => /\d[.,]\d|\de[-+]/i.test(value));
}

export function isNumber(value: string, decimal: '.' | ','): boolean {
  return value.length < 80 && WRITTEN[decimal].test(value);
}

/** The decimal separator that the values prove, if they do. `1,234` proves none. */
export function provenDecimal(values: string[]): '.' | ',' | undefined {
  const lead = values.reduce((sum, value) => sum + Number(isNumber(value, '.')) - Number(isNumber(value, ',')), 0);
  return lead === 0 ? undefined : lead > 0 ? '.' : ',';
}

export function numberReading(values: string[], decimal: '.' | ',', mark?: 'CR' | 'DR'): NumberReading {
  const numbers = values.filter((value) => isNumber(value, decimal));
  const plain = numbers.every((value) =>
    PLAIN.test(decimal === ',' ? value.replace('.', '_').replace(',', '.') : value),
  );
  const has = (written: string): boolean => numbers.some((value) => new RegExp(`${written}\\.?$`).test(value));
  // An export that has only one of the marks writes it for the negative amounts.
  const negative = mark ?? (!plain && has(MARKS.DR) && !has(MARKS.CR) ? 'DR' : 'CR');
  return { kind: 'number', decimal, plain, ...(negative === 'DR' && { negative }) };
}

/** SQL for the cell's number as a text that casts, or null. */
export function numberText({ decimal, plain, negative, asked }: NumberReading, cell: string): string {
  const pointed = (text: string): string => (decimal === '.' ? text : `replace(${text}, ',', '.')`);
  if (plain && !asked) {
    // A cast would take 007 and 1_000. The range holds every text that starts with a zero and a digit.
    const foreign = `(${cell} >= '00' AND ${cell} < '0:') OR contains(${cell}, '_')${decimal === ',' ? ` OR contains(${cell}, '.')` : ''}`;
    return `CASE WHEN NOT (${foreign}) THEN ${pointed(cell)} END`;
  }
  const digits = `regexp_extract(${cell}, ${literal(pattern(decimal))}, 1)`;
  const sign = `CASE WHEN regexp_matches(${cell}, '^[^0-9]*[-−–(]|-$|${MARKS[negative ?? 'CR']}\\.?$') THEN '-' ELSE '' END`;
  return `CASE WHEN regexp_matches(${cell}, ${literal(NIL)}) THEN '0' WHEN ${asked ? 'true' : `NOT regexp_full_match(${cell}, '0[0-9]+')`} THEN ${sign} || ${pointed(`regexp_replace(${digits}, '[^0-9eE+${decimal}-]', '', 'g')`)} END`;
}

/** SQL for the currency or percent sign of a cell, which is empty if it has none. */
export const unitOf = (cell: string): string => `regexp_extract(${cell}, ${literal(`${SYMBOL}|%`)})`;

/** The signs among these that are not just another spelling of one, if there are several. A bare number fits any currency. */
export function clashingUnits(signs: string[]): string[] {
  const units = new Set(signs.filter((sign) => sign !== '' || signs.includes('%')));
  for (const [sign, codes] of Object.entries(CODES))
    if (codes.split(' ').some((code) => units.has(code))) units.delete(sign);
  return units.size > 1 ? [...units].sort() : [];
}

/** Whether a separator in these values could mark thousands as well as decimals. */
export function readsEitherWay(numbers: string[]): boolean {
  return provenDecimal(numbers) === undefined && numbers.some((value) => EITHER_WAY.test(value));
}
