/** Text from a task or a user, without the control characters that would steer a terminal. */
export function plain(value: unknown): string {
  return String(value ?? '-').replace(/[\p{Cc}\p{Bidi_Control}]+/gu, ' ');
}

/** The same for a text of several lines, such as a stack. Each line after the first is indented. */
export function plainLines(text: string, indent: string): string {
  return text.split(/\r?\n/).map(plain).join(`\n${indent}`);
}

/** The same for running text, which keeps its lines and tabs. */
export function plainText(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\n\t]+/g, plain);
}

function escaped(sign: string): string {
  return `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** As one word of a shell's command. */
export function quoted(word: string): string {
  if (plain(word) !== word) return `$'${word.replace(/[\p{Cc}\p{Bidi_Control}'\\]/gu, escaped)}'`;
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** JSON, with the control characters that `JSON.stringify` leaves alone escaped too. */
export function jsonLine(value: unknown): string {
  return JSON.stringify(value).replace(/[\p{Cc}\p{Bidi_Control}]/gu, escaped);
}

/** Rows in aligned columns, under their keys. */
export function table(rows: object[], whenEmpty: string): string {
  const names = Object.keys(rows[0] ?? {});
  const lines = [names.map((name) => name.toUpperCase()), ...rows.map((row) => Object.values(row).map(plain))];
  const widths = names.map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)));
  return rows.length === 0
    ? whenEmpty
    : lines
        .map((cells) =>
          cells
            .map((cell, column) => cell.padEnd(widths[column] ?? 0))
            .join('  ')
            .trimEnd(),
        )
        .join('\n');
}

export const CLEAR_LINE = '\r\x1b[K';

/** Whether a line of standard error can be drawn over. */
export function isLive(): boolean {
  return process.stderr.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb';
}
