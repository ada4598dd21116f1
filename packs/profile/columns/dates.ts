export type DateOrder = 'day_first' | 'month_first';

export interface Spelling {
  /** For `strptime`. */
  format: string;
  /** A month's name that `strptime` does not know, and the one that it does. */
  month?: [written: string, english: string];
  zone?: [abbreviation: string, offset: string];
}

/** What decides how a value is read. */
export interface DateStyle {
  order: DateOrder;
  /** Allows what is otherwise a number or a word with a number: 20250304 and Mar-25. */
  compact: boolean;
  /** Offsets by abbreviation, over the usual ones. */
  zones?: Record<string, string>;
}

export interface DateReading {
  kind: 'date';
  iso: boolean;
  spellings: Spelling[];
  /** Set if some values give day and month as numbers before the year. */
  order: DateOrder | null;
  /** Whether values name a time zone. All are compared in UTC. */
  zoned: boolean;
  /** The latest day that a year of two digits can stand for, in ISO 8601. */
  latest?: string;
  /** Set for a type that was asked for. Years, a spreadsheet's days and Unix times then fit, and a date has no time. */
  asked?: 'date' | 'datetime';
}

const MAX_SPELLINGS = 100;
const ISO = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?(Z| UTC|[-+]\d\d(:?\d\d)?| [A-Z]\w+\/[\w/]+)?)?)?$/;
const TIME = /(T|,? +(?:at +)?|:)\d{1,2}:\d\d(:\d\d)?(\.\d{1,9})?(\s?[ap]m)?( ?[-+]\d\d(?::?\d\d)?)?(Z| [a-z]{2,5})?$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)([a-z]*day)?(?=,? )/i;
const YEAR_FIRST = /^\d{4}([-/.年] ?)(\d\d?)([-/.月] ?)(\d\d?)([日.]?)$/;
const YEAR_LAST = /^(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_NAME = /^\d\d?((?:st|nd|rd|th|er|\.)?(?:[-/ ]| of | de )?)(\p{L}{3,})(\.?,?(?:[-/ ]| de )?)(\d{4}|\d\d)$/u;
const NAME_DAY = /^(\p{L}{3,})(\.?[-/ ])\d\d?((?:st|nd|rd|th)?(?:, ?|[-/ ]))(\d{4}|\d\d)$/u;
const YEAR_NAME = /^\d{4}([-/ ])(\p{L}{3,})\1\d\d?$/u;
const YEAR_MONTH = /^(?:19|20)\d\d([-/M年])(?:0[1-9]|1[0-2])(月?)$/;
const MONTH_YEAR = /^(?:0[1-9]|1[0-2])([-/])(?:19|20)\d\d$/;
const NAME_YEAR = /^(\p{L}{3,})(\.?,?[-/ ])((?:19|20)?\d\d)$/u;
/** As Unix and Java write a time: Tue Mar 3 23:30:00 EST 2026. */
const YEAR_AFTER_TIME = /^(\w{3} \w{3}) +(\d\d?)( \d\d:.*)( \d{4})$/;

const ZONES = new Map(
  `HST-10 AKST-09 AKDT-08 PST-08 PDT-07 MST-07 MDT-06 CST-06 CDT-05 EST-05 EDT-04 AST-04 ADT-03 BRT-03 ART-03 WET+00
  WEST+01 BST+01 CET+01 MEZ+01 WAT+01 CEST+02 MESZ+02 EET+02 SAST+02 EEST+03 MSK+03 EAT+03 IST+05:30 WIB+07 SGT+08
  HKT+08 AWST+08 JST+09 KST+09 ACST+09:30 ACDT+10:30 AEST+10 AEDT+11 NZST+12 NZDT+13`
    .split(/\s+/)
    .map((zone): [string, string] => [zone.replace(/[-+].*/, ''), zone.replace(/^\w+/, '')]),
);
/** Each is also in use for a zone that is hours away. */
export const SHARED_ZONES = ['CST', 'IST', 'AST'];

function monthNames(locale: string, month: 'long' | 'short'): string[] {
  const format = new Intl.DateTimeFormat(locale, { month, timeZone: 'UTC' });
  return Array.from({ length: 12 }, (_, index) => format.format(Date.UTC(2000, index)).replace('.', '').toLowerCase());
}

const ENGLISH = monthNames('en', 'long');
const MONTHS = new Map(
  ['nl', 'pt', 'it', 'es', 'fr', 'de', 'en-GB', 'en']
    .flatMap((locale) => [monthNames(locale, 'short'), monthNames(locale, 'long')])
    .flatMap((names) => names.map((name, index): [string, string] => [name, ENGLISH[index] ?? name])),
);

const year = (digits = ''): string => (digits.length === 2 ? '%y' : '%Y');

function named(written: string, format: (month: string) => string): Spelling | undefined {
  const name = written.toLowerCase();
  const english = MONTHS.get(name);
  if (!english) return undefined;
  if (name === english.slice(0, 3)) return { format: format('%b') };
  return name === english ? { format: format('%B') } : { format: format('%B'), month: [written, english] };
}

function dayPart(text: string, { order, compact }: DateStyle): Spelling | undefined {
  let parts: RegExpExecArray | null;
  if ((parts = YEAR_LAST.exec(text))) {
    const [, first = '', gap = '', second = '', last = ''] = parts;
    const [day, month] = (order === 'day_first' ? [first, second] : [second, first]).map(Number);
    // 1.2.10 is a version.
    if (!day || !month || day > 31 || month > 12 || (gap === '.' && text.length < 8)) return undefined;
    return { format: (order === 'day_first' ? ['%d', '%m', year(last)] : ['%m', '%d', year(last)]).join(gap) };
  }
  if ((parts = YEAR_FIRST.exec(text))) return { format: `%Y${parts[1]}%m${parts[3]}%d${parts[5]}` };
  if ((parts = DAY_NAME.exec(text))) {
    const [, before, name = '', after, last] = parts;
    return named(name, (month) => `%d${before}${month}${after}${year(last)}`);
  }
  if ((parts = NAME_DAY.exec(text))) {
    const [, name = '', before, after, last] = parts;
    return named(name, (month) => `${month}${before}%d${after}${year(last)}`);
  }
  if ((parts = YEAR_NAME.exec(text))) {
    const [, gap, name = ''] = parts;
    return named(name, (month) => `%Y${gap}${month}${gap}%d`);
  }
  if ((parts = YEAR_MONTH.exec(text))) return { format: `%Y${parts[1]}%m${parts[2]}` };
  if ((parts = MONTH_YEAR.exec(text))) return { format: `%m${parts[1]}%Y` };
  if ((parts = NAME_YEAR.exec(text))) {
    const [, name = '', gap = '', last = ''] = parts;
    // "Mar 25" is a day.
    return last.length > 2 || (compact && gap === '-')
      ? named(name, (month) => `${month}${gap}${year(last)}`)
      : undefined;
  }
  return compact && /^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d$/.test(text) ? { format: '%Y%m%d' } : undefined;
}

/** The format that one value is written in. */
function spellingOf(value: string, style: DateStyle): Spelling | undefined {
  if (value.length > 60) return undefined;
  if (YEAR_AFTER_TIME.test(value)) {
    const usual = spellingOf(value.replace(YEAR_AFTER_TIME, '$1 $2$4$3'), style);
    return usual && { ...usual, format: `${usual.format.replace(' %Y', '')} %Y` };
  }
  const [time = '', gap, seconds, fraction = '', half, offset, last = ''] = TIME.exec(value) ?? [];
  const isUtc = /^(Z| UTC| GMT|)$/i.test(last);
  const zone = isUtc ? undefined : (style.zones?.[last.trim()] ?? ZONES.get(last.trim()));
  if (!isUtc && !zone) return undefined;
  const [weekday = '', , long] = WEEKDAY.exec(value) ?? [];
  const rest = value.slice(weekday.length, value.length - time.length);
  const lead = weekday ? (/^,? +/.exec(rest)?.[0] ?? '') : '';
  const day = dayPart(rest.slice(lead.length), style);
  if (!day) return undefined;
  const clock = [
    `${gap}${half ? '%I' : '%H'}:%M`,
    seconds && ':%S',
    fraction && (fraction.length > 7 ? '.%n' : '.%f'),
    half?.replace(/[ap]m/i, '%p'),
    offset?.replace(/[-+].*/, '%z'),
    zone && !offset ? ' %z' : last,
  ].join('');
  const format = `${weekday && (long ? '%A' : '%a')}${lead}${day.format}${time && clock}`;
  return zone && !offset ? { ...day, format, zone: [last, ` ${zone}`] } : { ...day, format };
}

export function isDate(value: string, style: DateStyle): boolean {
  return ISO.test(value) || spellingOf(value, style) !== undefined;
}

/** The order that the values prove, if they do: by a day above 12. */
export function provenOrder(values: string[]): DateOrder | undefined {
  const others = values.filter((value) => !ISO.test(value));
  const fitting = (order: DateOrder): number =>
    others.filter((value) => isDate(value, { order, compact: false })).length;
  const lead = fitting('day_first') - fitting('month_first');
  return lead === 0 ? undefined : lead > 0 ? 'day_first' : 'month_first';
}

export function dateReading(values: string[], style: DateStyle): DateReading {
  const others = values.filter((value) => !ISO.test(value));
  const found = others.flatMap((value) => spellingOf(value, style) ?? []);
  // %Y would take 25 for the year 25, so %y is tried first.
  const spellings = [...new Map(found.map((spelling) => [JSON.stringify(spelling), spelling])).values()]
    .slice(0, MAX_SPELLINGS)
    .sort((a, b) => Number(b.format.includes('%y')) - Number(a.format.includes('%y')));
  return {
    kind: 'date',
    iso: others.length < values.length,
    spellings,
    order: spellings.some(({ format }) => /^(?=.*%d.*%[yY]).*%m.*%[yY]/.test(format)) ? style.order : null,
    zoned:
      spellings.some(({ zone }) => zone) ||
      values.some((value) => /:\d\d(\.\d+)? ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?|\w+\/[\w/]+)$/.test(value)),
  };
}
