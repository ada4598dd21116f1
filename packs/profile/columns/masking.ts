import { shortened } from '../sentences';
import { eachMatch, SOUGHT, type PiiFinding, type PiiType } from './personal-data';

/** The personal data that a column has. The risk's verdict and the masks both come from it, so they agree. */
export interface Privacy {
  /** What the column as a whole holds. */
  pii: PiiFinding | null;
  /** The kinds in it, the most harmful first, and how many cells have each. */
  personal: { type: PiiType; cells: number }[];
}

function hide(value: string, type: PiiType): string {
  const stars = (text: string): string => text.replace(/[\p{L}\d]/gu, '*');
  if (type === 'email')
    return /^[^@\s]{2,}@[^@\s]+$/.test(value) ? `${[...value][0]}***@***${/\.[a-z]+$/i.exec(value)?.[0] ?? ''}` : '***';
  const kept =
    type === 'birth_date' || type === 'ip_address' || value.length < 9 ? 0 : type === 'card' || type === 'iban' ? 4 : 2;
  return stars(value.slice(0, value.length - kept)) + value.slice(value.length - kept);
}

/** A cell as the report may show it: short, and without its column's personal data. Other text loses every kind. */
export function masked(value: string, column?: Privacy): string {
  // Cut long before the end that is shown, so that no half of an address is left unrecognised.
  const text = value.slice(0, 400);
  if (column?.pii) return shortened(hide(text, column.pii.type), 120);
  const types = SOUGHT.filter((type) => column?.personal.some((found) => found.type === type) ?? true);
  return shortened(
    types.reduce((rest, type) => eachMatch(rest, type, (match, valid) => (valid ? hide(match, type) : match)), text),
    120,
  );
}
