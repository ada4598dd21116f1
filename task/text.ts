/** The text with each half of a surrogate pair replaced, as UTF-8 requires, and cut to a length between characters. */
export function cut(text: string, length: number): string {
  const start = text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, '') : text;
  return start.replace(/\p{Cs}/gu, '\ufffd');
}
