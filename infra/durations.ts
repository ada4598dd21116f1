import ms from 'ms';

const isDuration = (text: string): text is ms.StringValue => /^\d+(\.\d+)? ?(ms|[smhdwy])$/.test(text);

/** Of a text such as `30s` or `7d`. Any other text gives NaN. */
export function millisecondsOf(text: string): number {
  return isDuration(text) ? Math.round(ms(text)) : NaN;
}
