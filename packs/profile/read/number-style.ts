import { getFormatInfo } from 'numfmt';

/** A workbook stores dates, times and padded codes as numbers. Only the cell's format tells them apart. */
export interface NumberStyle {
  text(stored: string): string;
  note?: string;
}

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
    return 'number';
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

function timeText(stored: string): string {
  const seconds = Math.round(Number(stored) * 86_400);
  if (!(seconds >= 0)) return stored;
  return [seconds / 3600, (seconds / 60) % 60, seconds % 60]
    .map((part) => String(Math.floor(part)).padStart(2, '0'))
    .join(':');
}

/** Excel computes with 15 digits, and stores 0.3 as 0.30000000000000004 if it was a sum. */
function numberText(stored: string): string {
  return stored.length > 15 && stored.includes('.') ? String(Number(Number(stored).toPrecision(15))) : stored;
}

export function numberStyle(id: number, code: string | undefined, from1904: boolean): NumberStyle {
  if (code !== undefined && /^0{2,}$/.test(code)) {
    return { text: (stored) => (/^\d+$/.test(stored) ? stored.padStart(code.length, '0') : stored) };
  }
  switch (typeOf(id, code)) {
    case 'date':
    case 'datetime':
      return { text: (stored) => dateText(stored, from1904), note: 'Excel’s date cells were read as dates.' };
    case 'time':
      return { text: (stored) => (Number(stored) > 10_000 ? dateText(stored, from1904) : timeText(stored)) };
    case 'percent':
      return { text: numberText, note: 'Cells shown as percentages were read as stored: 25% is 0.25.' };
    default:
      return { text: numberText };
  }
}
