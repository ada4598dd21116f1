import { spaced, splitAll, stack, type Block } from './blocks';
import { widthOnOneLine, type Word } from './lines';
import type { Palette } from './palette';
import { text, type Setting } from './text';

const SIZE = 30;
const PADDING = 21;
/** In ems. A column is given room for its longest word, up to this. */
const WIDEST_WORD = 11;
const NUMERIC = /^[^\p{L}\d]{0,4}\d[\d\s.,']*(\p{L}{0,2}|[^\p{L}\d]{0,3})\**$/u;

interface Column {
  cells: string[];
  least: number;
  natural: number;
}

interface Grid {
  setting: Setting;
  widths: number[];
  headerFill: string;
}

interface Row {
  cells: Block[];
  fill: string;
}

function measureColumn({ typesetter, unit }: Setting, cells: string[]): Column {
  const all = cells.map((cell, row) => typesetter.words(cell, { bold: row === 0 }));
  const longestWord = (words: Word[]): number => words.reduce((most, word) => Math.max(most, word.width), 1);
  const widest = (of: (words: Word[]) => number): number => all.reduce((most, words) => Math.max(most, of(words)), 1);
  const pixels = (ems: number): number => ((ems + 0.3) * SIZE + 2 * PADDING) * unit;
  return {
    cells,
    least: pixels(Math.min(widest(longestWord), WIDEST_WORD)),
    natural: pixels(Math.min(widest(widthOnOneLine), 60)),
  };
}

const total = (columns: Column[], of: 'least' | 'natural'): number =>
  columns.reduce((sum, column) => sum + column[of], 0);

/** Columns that do not fit go on in another table, which repeats the first. */
function groupsOf([first, ...others]: Column[], width: number): Column[][] {
  if (!first) return [];
  let group = [first];
  const groups = [group];
  for (const column of others) {
    if (group.length > 1 && total(group, 'least') + column.least > width) groups.push((group = [first]));
    group.push(column);
  }
  return groups;
}

function widthsOf(columns: Column[], width: number): number[] {
  const [least, natural] = [total(columns, 'least'), total(columns, 'natural')];
  if (natural <= width) return columns.map((column) => column.natural + (width - natural) / columns.length);
  if (least >= width) return columns.map((column) => (column.least * width) / least);
  return columns.map(
    (column) => column.least + ((column.natural - column.least) * (width - least)) / (natural - least),
  );
}

function rowsBlock(grid: Grid, rows: Row[]): Block {
  const { widths, setting } = grid;
  const padding = PADDING * setting.unit;
  const heightOf = ({ cells }: Row): number => Math.max(...cells.map((cell) => cell.height)) + 2 * padding;
  const height = rows.reduce((sum, row) => sum + heightOf(row), 0);
  return {
    height,
    broken: rows.some((row) => row.cells.some((cell) => cell.broken)),
    draw(x, y) {
      let top = y;
      const drawn = rows.map((row) => {
        let left = x;
        const cells = row.cells.map((cell, index) => {
          const found = cell.draw(left + padding, top + padding).find((element) => element.type === 'text');
          left += widths[index] ?? 0;
          return found ?? null;
        });
        top += heightOf(row);
        return { height: heightOf(row), fill: row.fill, cells };
      });
      return [{ type: 'table', x, y, width: setting.width, height, columns: widths, padding, rows: drawn }];
    },
    split(room, force) {
      let used = 0;
      const count = rows.findIndex((row) => (used += heightOf(row)) > room);
      const [first, crossing] = [rows[0], rows[count]];
      if (!first || !crossing) return undefined;
      const header = first.fill === grid.headerFill && count > 0 && heightOf(first) < room / 2 ? [first] : [];
      if (count > 1) return [rowsBlock(grid, rows.slice(0, count)), rowsBlock(grid, [...header, ...rows.slice(count)])];
      if (!force) return undefined;
      const halves = splitAll(crossing.cells, room - (used - heightOf(crossing)) - 2 * padding, true);
      if (!halves) return count > 0 ? [rowsBlock(grid, [first]), rowsBlock(grid, rows.slice(1))] : undefined;
      return [
        rowsBlock(grid, [...rows.slice(0, count), { ...crossing, cells: halves[0] }]),
        rowsBlock(grid, [...header, { ...crossing, cells: halves[1] }, ...rows.slice(count + 1)]),
      ];
    },
  };
}

/** The header is repeated on each page, and columns of numbers are set to the right. */
export function table(setting: Setting, headerColors: Palette, rows: string[][]): Block {
  const { colors, unit } = setting;
  const count = rows.reduce((most, row) => Math.max(most, row.length), 0);
  const all = Array.from({ length: count }, (_, index) =>
    measureColumn(
      setting,
      rows.map((row) => row[index] ?? ''),
    ),
  );
  const groups = groupsOf(all, setting.width).map((columns) => {
    const widths = widthsOf(columns, setting.width);
    const numeric = columns.map(({ cells }) => cells.slice(1).every((cell) => cell.length < 2 || NUMERIC.test(cell)));
    const laidOut = rows.map((_, row) => ({
      fill: row === 0 ? headerColors.background : row % 2 === 0 ? colors.panel : colors.background,
      cells: columns.map(({ cells }, index) =>
        text({ ...setting, width: (widths[index] ?? 0) - 2 * PADDING * unit }, cells[row] ?? '', {
          size: SIZE,
          leading: 1.3,
          bold: row === 0,
          color: row === 0 ? headerColors.ink : colors.ink,
          align: index > 0 && numeric[index] && !setting.typesetter.rtl ? 'right' : 'left',
        }),
      ),
    }));
    return spaced(36 * unit, rowsBlock({ setting, widths, headerFill: headerColors.background }, laidOut));
  });
  // A table in several parts counts as broken, so that a smaller size that keeps it whole is preferred.
  return groups.length > 1 ? { ...stack(groups), broken: true } : stack(groups);
}
