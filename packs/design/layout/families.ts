import type { Brand, FontRole } from '../model/canvas';

const SANS = 'Inter';
const SERIF = 'Source Serif 4';
export const MONO = 'Roboto Mono';
const SHIPPED = [SANS, SERIF, MONO, 'Roboto', 'Open Sans', 'Montserrat', 'Lora'];

export const EMOJI = 'Noto Color Emoji';
/** The first has Latin with accents, Greek, Cyrillic, arrows and currency signs; then come Hebrew and Arabic. */
export const FALLBACKS = [SANS, 'Open Sans', 'Vazirmatn'];

const LOOKALIKES: [RegExp, string][] = [
  [/mono|courier|consolas|menlo|\bcode\b/i, MONO],
  [/poppins|futura|gotham|avenir|raleway|proxima|spartan|outfit/i, 'Montserrat'],
  [/lato|segoe|verdana|tahoma|nunito|noto sans|source sans/i, 'Open Sans'],
  [/sans/i, SANS],
  [/serif|slab|georgia|times|garamond|playfair|merriweather|baskerville|palatino|cambria|caslon|bodoni|didot/i, SERIF],
];

const asShipped = (family: string): string | undefined =>
  SHIPPED.find((shipped) => shipped.toLowerCase() === family.toLowerCase());

export const isShipped = (family: string): boolean => asShipped(family) !== undefined;

/** The shipped family that is this one, or stands in for it. */
export function shippedFamily(family: string): string {
  return asShipped(family) ?? LOOKALIKES.find(([pattern]) => pattern.test(family))?.[1] ?? SANS;
}

/** The family that the brand wants for a role, shipped or not. */
export function brandFamily({ fonts }: Brand, role: FontRole): string | undefined {
  if (role === 'code') return undefined;
  return (fonts.find(({ label }) => label === role) ?? fonts[0])?.family;
}

export function familiesOf(brand: Brand): Record<FontRole, string> {
  const family = (role: FontRole): string => shippedFamily(brandFamily(brand, role) ?? SANS);
  return { heading: family('heading'), body: family('body'), code: MONO };
}
