const LOCALES = 'en en-GB de fr es it pt nl sv da nb fi pl cs hu ro tr el ru uk ar he hi id vi'.split(' ');
const UNITS = 'percent minute hour day week month year gram kilogram liter meter kilometer mile gigabyte'.split(' ');
/** Usual in writing, and in no locale's data. */
const ALSO =
  /^(\p{Sc}|[%‰×x]|[bm]n|ms|mins|hrs|lakh|crore|pp|pts|points|euros?|dollars|pounds|tons|tonnes|kwh|[mt]b)$/iu;

let known: Set<string> | undefined;

const bare = (word: string): string => word.toLowerCase().replace(/[.,:]+$/, '');

/** Node's locale data has these words in many languages. Each comes with its type, as in "month mai". */
function wordsIn(locale: string, display: 'long' | 'short'): string[] {
  const dates = new Intl.DateTimeFormat(locale, { day: 'numeric', month: display });
  const compact = new Intl.NumberFormat(locale, { notation: 'compact', compactDisplay: display });
  const units = UNITS.map((unit) => new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay: display }));
  const parts = [
    ...Array.from({ length: 12 }, (_, month) => dates.formatToParts(new Date(2000, month, 15))),
    ...[1e3, 1e6, 1e9, 1e12].flatMap((size) => [1, 1.5, 2, 5].map((count) => compact.formatToParts(count * size))),
    ...units.flatMap((format) => [1, 2, 5].map((count) => format.formatToParts(count))),
  ];
  return parts.flat().map(({ type, value }) => `${type} ${bare(value)}`);
}

function isA(type: 'month' | 'unit' | 'compact', word: string): boolean {
  known ??= new Set(LOCALES.flatMap((locale) => [...wordsIn(locale, 'long'), ...wordsIn(locale, 'short')]));
  return known.has(`${type} ${bare(word)}`);
}

export const isMonth = (word: string): boolean => isA('month', word);

/** A word that belongs to the number before it, such as "Mio.", "km" or "CHF". */
export function isMeasure(word: string): boolean {
  return (
    ALSO.test(word) || Intl.supportedValuesOf('currency').includes(word) || isA('unit', word) || isA('compact', word)
  );
}
