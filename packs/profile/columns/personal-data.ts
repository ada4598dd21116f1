import { isIPv6 } from 'node:net';
import { wordsOf } from '../names';

export type PiiType = 'email' | 'phone' | 'card' | 'iban' | 'ssn' | 'ip_address' | 'birth_date';

interface PiiKind {
  type: PiiType;
  label: string;
  /** How much harm a leak of it does, from 0 to 100. */
  weight: number;
  /** Tested on a column's name, as lower-case words. */
  name: RegExp;
  /** Runs in JavaScript and in DuckDB, so it keeps to what both know. */
  pattern?: string;
  /** What a pattern cannot tell. */
  check?(match: string): boolean;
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

const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';

/** In the order in which they are looked for: an IBAN holds runs of digits that would pass for a card. */
const PII_KINDS: readonly PiiKind[] = [
  {
    type: 'email',
    label: 'e-mail addresses',
    weight: 60,
    name: /\b(e ?mail|mail|courriel|correo)\b/,
    pattern: '[^\\s@<>()",;:\\[\\]]+@[^\\s@<>()",;:/\\[\\]]+\\.[A-Za-z]{2,}',
  },
  {
    type: 'iban',
    label: 'IBANs',
    weight: 85,
    name: /\biban\b/,
    pattern: '\\b[A-Z]{2}\\d\\d(?: ?[A-Z0-9]{4}){2,7}(?: ?[A-Z0-9]{1,3})?\\b',
    check: isIban,
  },
  {
    type: 'card',
    label: 'payment card numbers',
    weight: 95,
    name: /\b(credit ?card|debit ?card|(card|cc) ?(number|num|no|nr))\b/,
    pattern: '\\b[2-6]\\d{3}(?:\\d{10,15}|(?:[ -]\\d{4}){3}|[ -]\\d{6}[ -]\\d{4,5})\\b',
    check: isCard,
  },
  {
    type: 'ssn',
    label: 'US Social Security numbers',
    weight: 100,
    name: /\b(ssn|social security)\b/,
    pattern: '\\b\\d{3}-\\d\\d-\\d{4}\\b',
    check: (match) => !/^(000|666|9)|-00-|0000$/.test(match),
  },
  {
    type: 'ip_address',
    label: 'IP addresses',
    weight: 45,
    name: /\b(ip|ipv[46]|ipaddress)\b/,
    pattern: `\\b(?:${OCTET}\\.){3}${OCTET}\\b|\\b[0-9a-fA-F]{4}(?::[0-9a-fA-F]{0,4}){2,7}\\b`,
    check: (match) => !match.includes(':') || isIPv6(match),
  },
  {
    type: 'phone',
    label: 'phone numbers',
    weight: 60,
    name: /\b((tele|cell|mobile)?phone(number)?|mobile|cell|tel|telefono?|fax|msisdn)\b/,
    pattern:
      '\\+[1-9]\\d{0,2}(?:[ -]?\\(?\\d\\)?){7,13}\\b|\\+\\d{1,2}(?:\\.\\d{1,4}){3,5}\\b|(?:\\([2-9]\\d\\d\\) ?|\\b[2-9]\\d\\d[-.])\\d{3}[-.]\\d{4}\\b',
  },
  {
    type: 'birth_date',
    label: 'birth dates',
    weight: 55,
    name: /\b(dob|birth ?(date|day)?|dateofbirth|born|geburtsdatum|naissance|nacimiento)\b/,
  },
];

export const FINDERS = PII_KINDS.flatMap((kind) =>
  kind.pattern ? [{ kind, finder: new RegExp(kind.pattern, 'g') }] : [],
);

/** A name with one of these words is about the thing, and does not hold it: `email_verified`, `phone_price`. */
const ABOUT =
  /\b(id|count|type|price|cost|amount|total|fee|limit|balance|verified|valid|sent|opt|consent|status|flag|has|is|model|brand|domain|subject|rate|sales|revenue|users|score|at)\b/;
/** Columns whose codes have the shape of a phone number, an SSN or an IP address by chance. */
const CODES =
  /\b(id|sku|code|ref|reference|order|invoice|part|serial|tracking|version|build|release|firmware|isbn|price|amount)\b/;

export function kindOf(type: PiiType): PiiKind {
  const kind = PII_KINDS.find((each) => each.type === type);
  if (!kind) throw new RangeError(`No kind of personal data is called ${type}.`);
  return kind;
}

/** The kinds that a column of this name is searched for. */
export function kindsSoughtIn(name: string): PiiKind[] {
  const words = wordsOf(name);
  const byShapeAlone = ['phone', 'ssn', 'ip_address'];
  return PII_KINDS.filter(
    (kind) => kind.pattern && !(byShapeAlone.includes(kind.type) && CODES.test(words) && !kind.name.test(words)),
  );
}

/** Whether a text holds the kind (`valid`), or only its shape. */
export function search(text: string, type: PiiType): 'valid' | 'shape' | 'none' {
  const entry = FINDERS.find(({ kind }) => kind.type === type);
  const matches = entry && (type !== 'email' || text.includes('@')) ? text.match(entry.finder) : null;
  if (!matches) return 'none';
  return matches.some((match) => entry?.kind.check?.(match) ?? true) ? 'valid' : 'shape';
}

export interface PiiFinding {
  type: PiiType;
  by: 'content' | 'name';
}

/** What a column as a whole holds, from its name and a sample of its values. */
export function classify(name: string, type: string, sample: string[]): PiiFinding | null {
  const values = sample.slice(0, 200).map((value) => value.slice(0, 300));
  const shareOf = (test: (value: string) => boolean): number => values.filter(test).length / Math.max(1, values.length);
  if (type === 'text' || type === 'integer') {
    const isWhole = (value: string, kind: PiiKind): boolean =>
      search(value, kind.type) === 'valid' && (value.match(kind.pattern ?? '')?.[0].length ?? 0) > value.length * 0.6;
    // One in ten numbers passes Luhn's test by chance, and no column of them reaches six in ten.
    const kind = kindsSoughtIn(name).find(
      (each) => (type === 'text' || each.type === 'card') && shareOf((value) => isWhole(value, each)) >= 0.6,
    );
    if (kind) return { type: kind.type, by: 'content' };
  }
  const words = wordsOf(name);
  const digits = (least: number): boolean =>
    ['text', 'integer'].includes(type) && shareOf((value) => digitsOf(value).length >= least) >= 0.5;
  const plausible: Record<PiiType, () => boolean> = {
    email: () =>
      type === 'text' &&
      (shareOf((value) => /@|\bat\b|\d/.test(value)) >= 0.3 || new Set(values).size > values.length * 0.8),
    iban: () => digits(8),
    card: () => digits(12),
    ssn: () => digits(7),
    ip_address: () => digits(4),
    phone: () => digits(7),
    birth_date: () => type === 'date' || type === 'datetime' || digits(5),
  };
  const kind = PII_KINDS.find(
    (each) => each.name.test(words) && (!ABOUT.test(words) || each.type === 'birth_date') && plausible[each.type](),
  );
  return kind ? { type: kind.type, by: 'name' } : null;
}
