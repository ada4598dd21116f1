import { percentOf, rounded } from './arithmetic';

/** `1 row`, `1,200 rows`. */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? one : many}`;
}

/** Never rounds a few to none, or nearly all to all. */
export function share(part: number, whole: number): string {
  const percent = percentOf(part, whole);
  if (percent > 0 && percent < 0.1) return 'under 0.1%';
  return percent > 99.9 && percent < 100 ? 'over 99.9%' : `${rounded(percent, 1)}%`;
}

/** A measured number, short enough for a sentence or an axis. */
export function figure(value: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(2);
  const text = size >= 1000 ? value.toFixed(0) : String(Number(value.toPrecision(4)));
  // Four digits are often a year, which takes no separator.
  return size >= 10_000 ? text.replace(/\B(?=(\d{3})+$)/g, ',') : text;
}

export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

export function quoted(text: string): string {
  return `“${shortened(text, 60)}”`;
}

/** `“a”, “b” and 3 more`. */
export function listed(texts: string[], most = 5): string {
  const shown = texts.slice(0, most).map(quoted);
  const last = texts.length > most ? `${texts.length - most} more` : shown.pop();
  return shown.length > 0 ? `${shown.join(', ')} and ${last}` : (last ?? '');
}
