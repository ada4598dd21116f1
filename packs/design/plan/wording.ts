export function capitalized(text: string): string {
  // "iPhone" keeps its spelling.
  return /^\p{Ll}\p{Lu}/u.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}

export function unquoted(text: string): string {
  return text.trim().replace(/^["“'‘](.*)["”'’]$/s, '$1');
}

/** A number of one or two digits may be an ordinal, as in "am 3. März". */
const ABBREVIATION =
  /(?<![\p{L}\d.,])(?:\p{L}|\d\d?|Mr|Mrs|Ms|Dr|Prof|St|Inc|Ltd|Co|No|Nr|vs|etc|\p{L}\.\p{L}|approx|ca|bzw|inkl|Mio|Mrd|Tsd|Sra?|Jan|Feb|Aug|Sept?|Oct|Nov|Dec)\.$/u;

export function sentencesOf(text: string): string[] {
  const sentences: string[][] = [];
  let [goesOn, isBold] = [false, false];
  for (const piece of text.split(
    /(?<=[.!?]["”)]?) +(?=["“¿¡]?[\p{Lu}\p{Lo}\d])|(?<=[。！？؟।])(?![」』）。！？]) *(?=\S)/u,
  )) {
    if (goesOn) sentences.at(-1)?.push(piece);
    else sentences.push([piece]);
    // Emphasis that spans two sentences would be lost if they were parted.
    if (piece.split('**').length % 2 === 0) isBold = !isBold;
    goesOn = isBold || ABBREVIATION.test(piece.slice(-10));
  }
  return sentences.map((pieces) => pieces.join(' '));
}

export function sameTitle(a: string, b: string): boolean {
  const bare = (title: string): string =>
    title
      .toLowerCase()
      .replace(/^(the|our) |[*_]/g, '')
      .trim();
  return bare(a) === bare(b);
}
