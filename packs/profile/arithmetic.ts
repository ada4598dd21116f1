export function rounded(value: number, places = 2): number {
  return Number(value.toFixed(places));
}

/** From 0 to 100, and 0 of nothing. */
export function percentOf(part: number, whole: number): number {
  return whole === 0 ? 0 : (100 * part) / whole;
}

export function total(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}
