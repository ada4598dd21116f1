import { isIPv6 } from 'node:net';
import { wordsOf } from '../names';
import type { PII_TYPES } from '../parameters';

export type PiiType = (typeof PII_TYPES)[number];

interface PiiKind {
  type: PiiType;
  label: string;
  /** How much harm a leak of it does, from 0 to 100. */
  weight: number;
  /** Words of a column's name that suggest it. */
  name: string;
  /** What values must look like at the least, for a name to count. */
  form: RegExp;
  /** Runs in JavaScript and in DuckDB, so it keeps to what both know. */
  pattern?: string;
  /** What a pattern cannot tell. `ofThings` is whether the column is named for orders, parts or versions. */
  check?(match: string, ofThings: boolean): boolean;
}

const digitsOf = (text: string): string => text.replace(/\D/g, '');

function isCard(text: string): boolean {
  const digits = digitsOf(text);
  const issued = /^(4\d{15}(\d{3})?|(5[1-5]|2[2-7]|35)\d{14}|3[47]\d{13}|3[068]\d{12}|6\d{15}(\d{3})?)$/.test(digits);
  const luhn = [...digits].reverse().reduce((sum, digit, index) => {
    const value = Number(digit) * (1 + (index % 2));
    return sum + (value > 9 ? value - 9 : value);
  }, 0);
  return issued && luhn % 10 === 0;
}

function isIban(text: string): boolean {
  const compact = text.replaceAll(' ', '');
  const remainder = [...compact.slice(4), ...compact.slice(0, 4)].reduce((sum, character) => {
    const value = parseInt(character, 36);
    return (sum * (value > 9 ? 100 : 10) + value) % 97;
  }, 0);
  return compact.length >= 15 && remainder === 1;
}

/** A version such as 24.8.4.2 has small parts. Under 1% of all addresses have three below 32. */
function isAddress(text: string, ofThings: boolean): boolean {
  if (text.includes(':')) return isIPv6(text);
  const small = text.split('.').filter((part) => Number(part) < 32).length;
  if (/^(192\.168|172\.(1[6-9]|2\d|3[01])|192\.0\.2)\./.test(text)) return true;
  return ofThings ? small < 2 && !/^\d+\.0\./.test(text) : small < 3 || /^(10|127)\./.test(text);
}

/** Nothing but digits and dashes can as well be an order's number. */
function isPhone(text: string, ofThings: boolean): boolean {
  return !/^\d\d[./-]\d\d[./-]\d{4}/.test(text) && !(ofThings && /^[\d./-]+$/.test(text));
}

const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const PHONES = [
  String.raw`(?:\+[1-9]\d{0,2}|\b00[1-9]\d{0,2} )(?:[ -]?\(?\d\)?){7,13}`,
  String.raw`\+\d{1,2}(?:\.\d{1,4}){3,5}`,
  // Most countries: a zero and an area code, set apart, in ten to twelve digits.
  ...[0, 1, 2, 3].map((area) => String.raw`\b0[1-9]\d{${area}}[ ./)-]{1,3}\d\d(?:[ .-]?\d){${6 - area},${8 - area}}`),
  // An area code in brackets; then North America, Spain, China and India.
  String.raw`\([1-9]\d{1,2}\) ?\d{3,5}(?:[ .-]\d{4}|(?:[ -]\d\d){2})`,
  String.raw`\b(?:(?:001[.-])?[2-9]\d\d[ .-]\d{3}[ .-]\d{4}|[6-9]\d\d(?: \d\d){3}|1[3-9]\d[ -]\d{4}[ -]\d{4}|[6-9]\d{4} \d{5})`,
];
/** That many digits, with little else between them. */
const digits = (least: number, most: number): RegExp =>
  new RegExp(String.raw`^\D{0,6}(\d[ ()./-]{0,3}){${least},${most}}([,;a-z#].*)?$`, 'i');

/** In the order in which they are looked for: an IBAN holds runs of digits that would pass for a card. */
const PII_KINDS: readonly PiiKind[] = [
  {
    type: 'email',
    label: 'e-mail addresses',
    weight: 60,
    name: 'e?mail|courriel|correo',
    form: /\S@|\S ?[ ([]at[ )\]] ?\S+(\.| dot )/i,
    pattern: '[^\\s@<>()",;:\\[\\]]+@[^\\s@<>()",;:/\\[\\]]+\\.[A-Za-z]{2,}',
  },
  {
    type: 'iban',
    label: 'IBANs',
    weight: 85,
    name: 'iban',
    form: /^[a-z]{2} ?\d\d[\w -]{8}/i,
    pattern: '\\b[A-Z]{2}\\d\\d(?: ?[A-Z0-9]{4}){2,7}(?: ?[A-Z0-9]{1,3})?\\b',
    check: isIban,
  },
  {
    type: 'card',
    label: 'payment card numbers',
    weight: 95,
    name: '(credit|debit) ?card|(card|cc) ?(number|num|no|nr)',
    form: digits(12, 19),
    pattern: '\\b[2-6]\\d{3}(?:\\d{10,15}|(?:[ -]\\d{4}){3}|[ -]\\d{6}[ -]\\d{4,5})\\b',
    check: isCard,
  },
  {
    type: 'ssn',
    label: 'US Social Security numbers',
    weight: 100,
    name: 'ssn|social security',
    form: digits(7, 15),
    pattern: '\\b\\d{3}(?:-\\d\\d-| \\d\\d )\\d{4}\\b',
    check: (match) => !/^(000|666|9)|\D00\D|0000$/.test(match),
  },
  {
    type: 'ip_address',
    label: 'IP addresses',
    weight: 45,
    name: 'ip|ipv[46]|ipaddress',
    form: /\d\.\d+\.\d+\.[\dx*]|:[\da-f]*:|^\d{9,10}$/i,
    pattern: `\\b(?:${OCTET}\\.){3}${OCTET}\\b|\\b[0-9a-fA-F]{4}(?::[0-9a-fA-F]{0,4}){2,7}\\b`,
    check: isAddress,
  },
  {
    type: 'phone',
    label: 'phone numbers',
    weight: 60,
    name: String.raw`(cell|mobile)?phone(number)?|t[eé]l[eé](ph|f)o+n\p{L}*|mobile?|m[oó]vil|cell|cell?ular|cellulare|tel|t[eé]l|fax|msisdn|handy\p{L}*|rufnummer|whatsapp|contact (number|no)|телефон|[电電][话話]\p{L}*|手机号?`,
    form: digits(7, 15),
    pattern: `(?:${PHONES.join('|')})(?: ?(?:x|ext\\.? ?)\\d{1,6})?\\b`,
    check: isPhone,
  },
  {
    type: 'birth_date',
    label: 'birth dates',
    weight: 55,
    name: 'dob|birth(date|day)?|dateofbirth|born|geburts(datum|tag)|naissance|nacimiento',
    form: /^\d{1,4}([-/.])\d\d?\1\d{1,4}|\p{L}{3}.*\b(19|20)\d\d\b/u,
  },
];

/** A match that goes on in digits is part of something else, such as a UUID or a longer version. */
const FINDERS = new Map(
  PII_KINDS.map(({ type, pattern = '$^' }) => {
    const alone = ['phone', 'ssn', 'ip_address'].includes(type);
    return [
      type,
      new RegExp(alone ? String.raw`(?<![\da-fA-F]{4}-|\d\d[-.])(?:${pattern})(?!-[\da-fA-F]{2}|\.\d)` : pattern, 'g'),
    ];
  }),
);
const NAMES = new Map(PII_KINDS.map(({ type, name }) => [type, new RegExp(`(?:^| )(?:${name})(?<after>$| .*)`, 'u')]));

/** The kinds that can be told by their values. */
export const SOUGHT = PII_KINDS.flatMap(({ type, pattern }) => (pattern ? [type] : []));

/** A name with one of these words is about the thing, and does not hold it: `email_verified`, `phone_price`. */
const ABOUT =
  /\b((?<!ssn )id|count|type|price|cost|amount|total|fee|limit|balance|verified|valid|sent|opt|consent|status|flag|has|is|model|brand|domain|subject|rate|sales|revenue|users|score|at)\b/;
/** What may follow the kind's word in the name of a column that holds it, as in `phone number 2`. */
const TRAILING = /^((number|num|no|nr|address|date|of|phone|home|work|office|mobile|primary|secondary|raw|\d+)( |$))*$/;
/** The thing comes last in the name: `order_no` holds orders, and `order_notes` does not. */
const THINGS =
  /\b(sku|order|invoice|part|product|serial|tracking|isbn|ver|version|build|release|firmware|driver)( ?(id|no|nr|num|number|code|ref|key))*$/;

export function kindOf(type: PiiType): PiiKind {
  const kind = PII_KINDS.find((each) => each.type === type);
  if (!kind) throw new RangeError(`No kind of personal data is called ${type}.`);
  return kind;
}

/** A name decides only where values can be read in two ways. */
export const namesThings = (name: string): boolean => THINGS.test(wordsOf(name));

/** The text with each match of the kind's shape replaced. `valid` is whether it also passes the kind's check. */
export function eachMatch(
  text: string,
  type: PiiType,
  replace: (match: string, valid: boolean) => string,
  ofThings = false,
): string {
  const finder = FINDERS.get(type);
  if (!finder || (type === 'email' && !text.includes('@'))) return text;
  return text.replace(finder, (match) => replace(match, kindOf(type).check?.(match, ofThings) ?? true));
}

export interface PiiFinding {
  type: PiiType;
  by: 'content' | 'name' | 'parameter';
}

/** Numbers that are dialled or issued have about one length, and are not round. Counts and amounts are neither. */
function areIdentifiers(values: string[]): boolean {
  const lengths = values.map((value) => digitsOf(value).length).sort((a, b) => a - b);
  const [short = 0, long = 0] = [0.15, 0.85].map((at) => lengths[Math.floor(at * lengths.length)]);
  const round = values.filter((value) => /000$|,\d{3}$|^-/.test(value)).length;
  return (short === long || short >= 9) && round <= values.length / 2;
}

/** What a column as a whole holds. Its values decide, and its name speaks only for values that have the kind's form. */
export function classify(name: string, type: string, sample: string[]): PiiFinding | null {
  const values = sample.slice(0, 200).map((value) => value.slice(0, 300).replace(/(?<=^\d+)\.0$/, ''));
  const shareOf = (test: (value: string) => boolean): number => values.filter(test).length / Math.max(1, values.length);
  const [words, ofThings] = [wordsOf(name), namesThings(name)];
  const isWhole = (value: string, kind: PiiType): boolean =>
    eachMatch(value, kind, (match, valid) => (valid ? '' : match), ofThings).length < value.length * 0.4;
  // One in ten numbers passes Luhn's test by chance, and no column of them reaches six in ten.
  const sought: PiiType[] = type === 'text' ? SOUGHT : type === 'integer' ? ['card'] : [];
  const found = sought.find((kind) => shareOf((value) => isWhole(value, kind)) >= 0.6);
  if (found) return { type: found, by: 'content' };

  const kind = PII_KINDS.find(({ type: kindType, form }) => {
    const after = NAMES.get(kindType)?.exec(words)?.groups?.after?.trim();
    if (after === undefined || (ABOUT.test(words) && kindType !== 'birth_date')) return false;
    if (type === 'date' || type === 'datetime') return kindType === 'birth_date';
    if (type === 'text') return shareOf((value) => form.test(value)) >= (kindType === 'email' ? 0.3 : 0.5);
    // As numbers, those that start with a zero are shorter than the others.
    if (type === 'integer' && /\bssn\b/.test(words) && shareOf((value) => /^\d{7,9}$/.test(value)) >= 0.5) return true;
    if (type !== 'integer' || !areIdentifiers(values)) return false;
    // A spreadsheet's days, or a date without its marks.
    if (kindType === 'birth_date')
      return /dob|dat|day/.test(words) && shareOf((value) => /^\d{5,8}$/.test(value)) > 0.5;
    // A full phone number needs no more than the word. Ten digits that start with 1 are a Unix time or a count.
    const isDialled = (value: string): boolean => kindType === 'phone' && /^([2-9]|\d\d\d?)\d{9}$/.test(value);
    return shareOf((value) => (TRAILING.test(after) ? form.test(value) : isDialled(value))) >= 0.5;
  });
  return kind ? { type: kind.type, by: 'name' } : null;
}
