import { literal, literalList } from '../database';

export type DateOrder = 'day_first' | 'month_first';

interface Spelling {
  /** For `strptime`. */
  format: string;
  /** A month's name that `strptime` does not know, and the one that it does. */
  month?: [written: string, english: string];
}

export interface DateReading {
  kind: 'date';
  iso: boolean;
  spellings: Spelling[];
  /** Set if some values give day and month as numbers before the year. */
  order: DateOrder | null;
  /** Whether values name a time zone. All are compared in UTC. */
  zoned: boolean;
}

const MAX_SPELLINGS = 100;
const ISO = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?(Z| UTC|[-+]\d\d(:?\d\d)?)?)?)?$/;
const TIME = /(T|,? +(?:at +)?|:)\d{1,2}:\d\d(:\d\d)?(\.\d{1,9})?(\s?[ap]m)?( ?[-+]\d\d(?::?\d\d)?)?(Z| UTC| GMT)?$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)([a-z]*day)?(?=,? )/i;
const YEAR_FIRST = /^\d{4}([-/.年] ?)(\d\d?)([-/.月] ?)(\d\d?)([日.]?)$/;
const YEAR_LAST = /^(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_NAME = /^\d\d?((?:st|nd|rd|th|er|\.)?(?:[-/ ]| of | de )?)(\p{L}{3,})(\.?,?(?:[-/ ]| de )?)(\d{4}|\d\d)$/u;
const NAME_DAY = /^(\p{L}{3,})(\.?[-/ ])\d\d?((?:st|nd|rd|th)?(?:, ?|[-/ ]))(\d{4}|\d\d)$/u;
const YEAR_NAME = /^\d{4}([-/ ])(\p{L}{3,})\1\d\d?$/u;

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

function dayPart(text: string, order: DateOrder, compact: boolean): Spelling | undefined {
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
  return compact && /^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d$/.test(text) ? { format: '%Y%m%d' } : undefined;
}

/** The format that one value is written in. `compact` allows 20250304, which is otherwise a number. */
function spellingOf(value: string, order: DateOrder, compact: boolean): Spelling | undefined {
  if (value.length > 60) return undefined;
  const [time = '', gap, seconds, fraction = '', half, offset, utc] = TIME.exec(value) ?? [];
  const [weekday = '', , long] = WEEKDAY.exec(value) ?? [];
  const rest = value.slice(weekday.length, value.length - time.length);
  const lead = weekday ? (/^,? +/.exec(rest)?.[0] ?? '') : '';
  const day = dayPart(rest.slice(lead.length), order, compact);
  if (!day) return undefined;
  const clock = [
    `${gap}${half ? '%I' : '%H'}:%M`,
    seconds && ':%S',
    fraction && (fraction.length > 7 ? '.%n' : '.%f'),
    half?.replace(/[ap]m/i, '%p'),
    offset?.replace(/[-+].*/, '%z'),
    utc,
  ].join('');
  return { ...day, format: `${weekday && (long ? '%A' : '%a')}${lead}${day.format}${time && clock}` };
}

export function isDate(value: string, order: DateOrder, compact: boolean): boolean {
  return ISO.test(value) || spellingOf(value, order, compact) !== undefined;
}

/** The order that the values prove, if they do: by a day above 12. */
export function provenOrder(values: string[]): DateOrder | undefined {
  const lead = values
    .filter((value) => !ISO.test(value))
    .reduce(
      (sum, value) => sum + Number(isDate(value, 'day_first', false)) - Number(isDate(value, 'month_first', false)),
      0,
    );
  return lead === 0 ? undefined : lead > 0 ? 'day_first' : 'month_first';
}

export function dateReading(values: string[], order: DateOrder, compact: boolean): DateReading {
  const others = values.filter((value) => !ISO.test(value));
  const found = others.flatMap((value) => spellingOf(value, order, compact) ?? []);
  // %Y would take 25 for the year 25, so %y is tried first.
  const spellings = [...new Map(found.map((spelling) => [JSON.stringify(spelling), spelling])).values()]
    .slice(0, MAX_SPELLINGS)
    .sort((a, b) => Number(b.format.includes('%y')) - Number(a.format.includes('%y')));
  return {
    kind: 'date',
    iso: others.length < values.length,
    spellings,
    order: spellings.some(({ format }) => /%m.*%y/i.test(format)) ? order : null,
    zoned: values.some((value) => /:\d\d(\.\d+)? ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$/.test(value)),
  };
}

/** SQL for the cell's timestamp, or null. */
export function timestampOf({ iso, spellings }: DateReading, cell: string): string {
  const attempts: string[] = [];
  if (iso) {
    // A plain cast drops an offset, and the cast that heeds it is ten times as slow.
    attempts.push(`CASE WHEN ${cell} NOT LIKE '____-__-__%' THEN NULL
      WHEN strlen(${cell}) <= 19 OR suffix(${cell}, 'Z') OR NOT regexp_matches(${cell}, ':.*[-+]') THEN try_cast(${cell} AS TIMESTAMP)
      ELSE try_cast(${cell} AS TIMESTAMPTZ)::TIMESTAMP END`);
  }
  // One list of formats must give one type, and an offset or nanoseconds change it.
  const groups = new Map<string, Spelling[]>();
  for (const spelling of spellings) {
    const key = [spelling.month, ...['%z', '%n'].map((part) => spelling.format.includes(part))].join();
    groups.set(key, [...(groups.get(key) ?? []), spelling]);
  }
  for (const group of groups.values()) {
    const month = group[0]?.month;
    const text = month ? `replace(${cell}, ${month.map(literal).join(', ')})` : cell;
    const parsed = `try_strptime(${text}, ${literalList(group.map(({ format }) => format))})::TIMESTAMP`;
    attempts.push(`CASE WHEN ${parsed} BETWEEN '1000-01-01' AND '10000-01-01' THEN ${parsed} END`);
  }
  return `coalesce(${[...attempts, 'NULL::TIMESTAMP'].join(', ')})`;
}
