import { shortened } from '../sentences';
import { FINDERS, type PiiFinding, type PiiType } from './personal-data';

function hide(value: string, type: PiiType): string {
  const stars = (text: string): string => text.replace(/[\p{L}\d]/gu, '*');
  if (type === 'email')
    return /^[^@\s]{2,}@[^@\s]+$/.test(value) ? `${[...value][0]}***@***${/\.[a-z]+$/i.exec(value)?.[0] ?? ''}` : '***';
  const kept =
    type === 'birth_date' || type === 'ip_address' || value.length < 9 ? 0 : type === 'card' || type === 'iban' ? 4 : 2;
  return stars(value.slice(0, value.length - kept)) + value.slice(value.length - kept);
}

/** A cell as the report may show it: short, hidden if its column is personal, and with any personal data in it hidden. */
export function masked(value: string, column: PiiFinding | null = null): string {
  // Cut long before the end that is shown, so that no half of an address is left unrecognised.
  let text = value.slice(0, 400);
  if (column) return shortened(hide(text, column.type), 120);
  if (!/@|\d[^]{6}|::/.test(text)) return shortened(text, 120);
  for (const { kind, finder } of FINDERS) {
    if (kind.type === 'email' && !text.includes('@')) continue;
    text = text.replace(finder, (match) => ((kind.check?.(match) ?? true) ? hide(match, kind.type) : match));
  }
  return shortened(text, 120);
}
