import { shape } from '../layout/blocks';
import { facing } from '../layout/direction';
import { clustersOf } from '../layout/lines';
import type { Box, Face, ImageElement, Page, Run, ShapeElement, TextElement } from '../model/canvas';

/** `x` and `y` are where its baseline starts on the page. */
export interface Lettering {
  type: 'lettering';
  text: string;
  face: Face;
  size: number;
  color: string;
  x: number;
  y: number;
}

/** A checkbox, or the place of a character that no font has. */
export interface EmptyBox extends Box {
  type: 'empty-box';
  color: string;
  stroke: number;
}

export interface Link extends Box {
  type: 'link';
  url: string;
}

export type Mark = ShapeElement | ImageElement | Lettering | EmptyBox | Link;

const TICK: Face = { family: 'Inter', bold: true, italic: false };

function runMarks(run: Run, look: Pick<Lettering, 'size' | 'color' | 'x' | 'y'>): Mark[] {
  const { size, color, x, y } = look;
  const { width, face, link: url } = run;
  const rule = (above: number): Mark => shape({ x, y: y - above * size, width, height: size * 0.06 }, color);
  const marks: Mark[] = run.missing ? [] : [{ type: 'lettering', text: facing(run), face, ...look }];
  for (const [place, character] of run.missing ? clustersOf(run.text).entries() : []) {
    const [left, side] = [x + (place + 0.15) * size, size * 0.7];
    marks.push({ type: 'empty-box', x: left, y: y - side, width: side, height: side, stroke: size * 0.05, color });
    const tick = { x: left + size * 0.08, y: y - size * 0.13, size: size * 0.6, color };
    if (character.startsWith('☑')) marks.push({ type: 'lettering', text: '✓', face: TICK, ...tick });
  }
  if (run.struck) marks.push(rule(0.32));
  if (url) marks.push(rule(-0.12), { type: 'link', url, x, y: y - size, width, height: size * 1.3 });
  return marks;
}

function textMarks(element: TextElement): Mark[] {
  const { size, marker } = element;
  return element.lines.flatMap((line, index) => {
    const y = element.y + line.baseline;
    const runs = line.runs.map((run) => ({ run, color: element.color }));
    // Readers of a PDF expect its text from left to right, and work out the order of reading themselves.
    return [...(marker && index === 0 ? [marker] : []), ...runs]
      .sort((a, b) => a.run.x - b.run.x)
      .flatMap(({ run, color }) => runMarks(run, { size, color, x: element.x + run.x, y }));
  });
}

/** A page as the few things that a painter draws, back to front. */
export function marksOf({ elements }: Page): Mark[] {
  return elements.flatMap((element): Mark[] => {
    if (element.type === 'text') return textMarks(element);
    if (element.type !== 'table') return [element];
    let y = element.y;
    return element.rows.flatMap(({ height, fill, cells }) => {
      const ground = shape({ x: element.x, y, width: element.width, height }, fill);
      y += height;
      return [ground, ...cells.flatMap((cell) => (cell ? textMarks(cell) : []))];
    });
  });
}
