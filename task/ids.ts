// Every resource is a UUID, shown as a prefix and 26 Crockford base32 characters.

const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
/** 26 characters hold 130 bits, so the first is at most 7. */
const BASE32 = /^[0-7][0-9A-HJKMNP-TV-Z]{25}$/;

export function prefixedId(prefix: string, uuid: string): string {
  const digits = BigInt(`0x${uuid.replaceAll('-', '')}`)
    .toString(32)
    .padStart(26, '0');
  return `${prefix}_${Array.from(digits, (digit) => ALPHABET[parseInt(digit, 32)]).join('')}`;
}

/** The lower-case UUID that either spelling of an id names, or undefined when the text is neither. */
export function parseId(prefix: string, text: string): string | undefined {
  if (UUID.test(text)) return text.toLowerCase();
  if (!text.toLowerCase().startsWith(`${prefix}_`)) return undefined;
  const digits = text.slice(prefix.length + 1).toUpperCase();
  if (!BASE32.test(digits)) return undefined;
  const value = Array.from(digits).reduce((sum, digit) => sum * 32n + BigInt(ALPHABET.indexOf(digit)), 0n);
  return withDashes(value.toString(16).padStart(32, '0'));
}

/** A version 8 UUID from a hexadecimal digest, for ids that must be the same each time they are made. */
export function uuidFromDigest(hex: string): string {
  return withDashes(`${hex.slice(0, 12)}8${hex.slice(13, 16)}8${hex.slice(17, 32)}`);
}

function withDashes(hex: string): string {
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
