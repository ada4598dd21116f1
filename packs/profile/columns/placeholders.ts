/** What people and programs write for "no value". Not `Nan`, which is a name. */
const PLACEHOLDERS = new Set(
  'null NULL Null (null) <null> <NULL> nil N/A n/a N/a n.a. N.A. #N/A #NV #NA <NA> NA na NaN nan NAN NaT None none NONE undefined missing MISSING \\N - -- --- – — ? .'.split(
    ' ',
  ),
);

export const LONGEST_PLACEHOLDER = Math.max(...[...PLACEHOLDERS].map((text) => text.length));

export function isPlaceholder(value: string): boolean {
  return PLACEHOLDERS.has(value);
}

/** What a spreadsheet shows for a formula that failed, in English, German, French and Spanish. */
export function isFormulaError(value: string): boolean {
  return /^(#[¡¿]?[\p{Lu}/0_]{3,12}[!?]|#{3,}|Err:\d{3})$/u.test(value);
}

/**
 * The placeholders that mean "missing" beside these other values of a text column.
 * A format that has a null would have used it, so there a placeholder that is also a word or a code is a value.
 */
export function placeholdersAmong(others: string[], hasNull = false): string[] {
  if (hasNull) return [...PLACEHOLDERS].filter((text) => /null|nan|nat|undefined|[/\\#<]|[.?]/i.test(text));
  const distinct = new Set(others).size;
  const mostly = (test: RegExp): boolean => others.filter((value) => test.test(value)).length > others.length * 0.8;
  const categories =
    distinct <= 20 && mostly(/^\p{L}[\p{L} /&-]{0,29}$/u) && (distinct <= 5 || distinct <= others.length / 2);
  const values = [
    // Namibia and North America.
    ...(mostly(/^([A-Z]{2}|EMEA|APAC|APJ|LATAM|MEA|MENA|ANZ)$/) ? ['NA'] : []),
    ...(mostly(/^[a-z]{2}$/) ? ['na'] : []),
    ...(categories ? ['None', 'none', 'NONE', 'missing', 'MISSING'] : []),
  ];
  return [...PLACEHOLDERS].filter((text) => !values.includes(text));
}

/** The values that speak for or against a type. */
export function evidenceIn(values: string[]): string[] {
  return values.filter((value) => !isPlaceholder(value) && !isFormulaError(value));
}
