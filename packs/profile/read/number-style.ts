import { format, getFormatInfo } from 'numfmt';
import { CURRENCY } from '../columns/numbers';

/** A workbook stores dates, times and padded codes as numbers. Only the cell's format tells them apart. */
export interface NumberStyle {
  text(stored: string): string;
  note?: string;
  /** Whether the digits name something, as in a postal code. */
  isCode?: boolean;
  currency?: string;
}

export const AS_STORED: NumberStyle = { text: (stored) => stored };

const DAY_MS = 86_400_000;

/** The formats that a workbook names by number alone. 27 to 36 and 50 to 58 are East Asian dates. */
function builtInType(id: number): string {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (within(18, 21) || within(45, 47) || within(32, 33)) return 'time';
  if (within(14, 22) || within(27, 36) || within(50, 58)) return 'date';
  return within(9, 10) ? 'percent' : 'number';
}

function typeOf(id: number, code: string | undefined): string {
  try {
    return code === undefined ? builtInType(id) : getFormatInfo(code).type;
  } catch {
    // A format that cannot be parsed changes only how the number is shown.
    return 'unknown';
  }
}

function dateText(stored: string, from1904: boolean): string {
  const serial = Number(stored);
  // Excel counts a 29 February 1900 that never was, so the days before it are one off.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial > 0 && serial < 60 ? 31 : 30);
  const date = new Date(epoch + Math.round(serial * DAY_MS));
  if (!(date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999)) return stored;
  return date.toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
}

/** A duration keeps the form that it is shown in, such as 120:00, unless that hides its seconds. */
function timeText(stored: string, code = ''): string {
  const seconds = Math.round(Math.abs(Number(stored)) * 86_400);
  if (!Number.isFinite(seconds)) return stored;
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) =>
    String(Math.floor(part)).padStart(2, '0'),
  );
  return (
    (Number(stored) < 0 ? '-' : '') + parts.slice(0, /\[h+][^s]*$/i.test(code) && parts[2] === '00' ? 2 : 3).join(':')
  );
}

/** A format that pads digits or puts marks between them, such as 00000-0000 or (###) ###-####. */
function isCodeFormat(code: string): boolean {
  const [last = ''] = code.replace(/^(\[[<>=\d]+][^;]*;)+/, '').split(';');
  const bare = last.replace(/"[^"]*"|\\./g, (literal) =>
    /^\W ?\W?$/.test(literal) && literal.includes(' ') ? ' ' : '-',
  );
  return !/[.,%?*_[]|e[-+]/i.test(bare) && /[0#]$/.test(bare) && /00|[0#] ?[-/)].*[0#]/.test(bare);
}

/** Excel computes with 15 digits, and stores 0.3 as 0.30000000000000004 if it was a sum. */
function numberText(stored: string): string {
  return stored.length > 15 && stored.includes('.') ? String(Number(Number(stored).toPrecision(15))) : stored;
}

export function numberStyle(id: number, code: string | undefined, from1904: boolean): NumberStyle {
  const type = typeOf(id, code);
  if (code !== undefined && ['number', 'currency'].includes(type) && isCodeFormat(code))
    return { text: (stored) => (/^\d{1,15}$/.test(stored) ? format(code, Number(stored)) : stored), isCode: true };
  switch (type) {
    case 'date':
    case 'datetime':
      return { text: (stored) => dateText(stored, from1904), note: 'Excel’s date cells were read as dates.' };
    case 'time':
      return { text: (stored) => (Number(stored) > 10_000 ? dateText(stored, from1904) : timeText(stored, code)) };
    case 'percent':
      return { text: numberText, note: 'Cells shown as percentages were read as stored: 25% is 0.25.' };
    default:
      // [$€-407] shows a euro sign, and [$-407] only names a locale.
      return { text: numberText, currency: code?.replace(/\[\$([^\]-]*)[^\]]*]/g, '$1').match(CURRENCY)?.[0] };
  }
}
