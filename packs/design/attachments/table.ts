/** The first row is the header. Cells are Markdown already, and every row is cut or filled to `width`. */
export function markdownTable(rows: string[][], width: number): string {
  const lines = rows.map((row) => `| ${Array.from({ length: width }, (_, index) => row[index] ?? '').join(' | ')} |`);
  return lines.toSpliced(1, 0, `|${'---|'.repeat(width)}`).join('\n');
}
