import { LONGEST_FIGURE, type Item } from '../model/plan';
import { isMeasure, isMonth } from './vocabulary';

const LONGEST_LABEL = 70;
/** Well formed, which a date, a telephone number or a version is not. */
const DIGITS = String.raw`(?:[1-9]\d{0,2}(?:,\d\d)*(?:[.,'’\s]\d{3})+|[1-9]\d*|0)(?:[.,]\d+)?`;
const NUMBER = String.raw`[+−~<>-]?\p{Sc}?${DIGITS}(?:[%×kKmMBxh]|bn|ms|\p{Sc}|/\d+)?\+?`;
const FIRST = new RegExp(String.raw`^${NUMBER}(?:[–-]${NUMBER})?(?=:?\s|$)`, 'u');
const SECOND = new RegExp(
  String.raw`^\s(?:[–-]|to|bis|à|a|of|out of|von)\s(?!(?:19|20)\d\d\b)${NUMBER}(?=:?\s|$)`,
  'u',
);
const YEAR = /^(19|20)\d\d($|[\s–/-])/;
/** The quantity goes on in words that are not known here, as in "9 de cada 10", "2 mio. kr." or "3 biljoen €". */
const GOES_ON =
  /^(?:(?:\p{L}{1,4} ){0,2}(?!(?:19|20)\d\d\b)\p{Sc}?\d|\p{Lu}?\p{Ll}{1,4}\. |\S+ \p{Sc}(?!\d)|[&/+=×–-] |°|\S+[²³]|(?:[ap]\.?m|Uhr|or|oder|ou|plus|hundred|dozen|US-\w+)\b)/u;

/** The quantity that a text begins with, with its unit and the other end of its range. */
function quantityOf(text: string): string {
  let quantity = FIRST.exec(text)?.[0] ?? '';
  for (let more = quantity; more !== ''; quantity += more) {
    const rest = text.slice(quantity.length);
    const [spaced = '', word = ''] = /^\s([^\s:]+)/.exec(rest) ?? [];
    // A single letter is more often a word than a unit: "5 a day".
    more = SECOND.exec(rest)?.[0] ?? (isMeasure(word) && !/^[adeijsuy]$/i.test(word) ? spaced : '');
  }
  return quantity;
}

/** "42% fewer returns" or "Revenue: $1.2M". A point whose quantity may not be whole is no figure, nor is a date. */
export function figureOf({ kind, level, number, text }: Item): { value: string; label: string } | undefined {
  if (kind !== 'bullet' || level > 0 || number !== undefined || text.length > LONGEST_LABEL + LONGEST_FIGURE)
    return undefined;
  const plain = text.replaceAll('**', '');
  const [, before = '', after = ''] = /^(.+?):\s(.+)$/.exec(plain) ?? [];
  const isLast = after !== '' && quantityOf(after) === after;
  const value = isLast ? after : quantityOf(plain);
  const label = isLast ? before : plain.slice(value.length).replace(/^\s?[:–—-]?\s/, '');
  if (!value || !label || value.length > LONGEST_FIGURE || YEAR.test(value) || /^\[[ x]\] /i.test(label))
    return undefined;
  const isDate = /^\d\d?([–-]\d\d?)?$/.test(value) && label.split(' ', 2).some(isMonth);
  return !isLast && (isDate || GOES_ON.test(label)) ? undefined : { value, label };
}
