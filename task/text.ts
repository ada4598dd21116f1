/** The text with each half of a surrogate pair replaced, as UTF-8 requires, and cut to a length between characters. */
export function cut(text: string, length: number): string {
  const start = text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, '') : text;
  return start.replace(/\p{Cs}/gu, '\ufffd');
}

export const creditsText = (credits: number): string => `${credits} credit${credits === 1 ? '' : 's'}`;

/** A percent-encoded text, or else the text as it is. */
export function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
