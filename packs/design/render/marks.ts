import { shape } from '../layout/blocks';
import { boxedCharacters } from '../layout/lines';
import type { Box, Face, ImageElement, Page, ShapeElement, TextElement } from '../model/canvas';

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

/** Stands for a character that no font has. */
export interface EmptyBox extends Box {
  type: 'empty-box';
  color: string;
  stroke: number;
}

export type Mark = ShapeElement | ImageElement | Lettering | EmptyBox;

function textMarks(element: TextElement): Mark[] {
  const { size, marker } = element;
  return element.lines.flatMap((line, index) => {
    const y = element.y + line.baseline;
    const runs = line.runs.map((run) => ({ run, color: element.color }));
    return [...(marker && index === 0 ? [marker] : []), ...runs].flatMap(({ run, color }): Mark[] => {
      const x = element.x + run.x;
      if (!run.missing) return [{ type: 'lettering', text: run.text, face: run.face, size, color, x, y }];
      const box = { y: y - size * 0.7, width: size * 0.7, height: size * 0.7, stroke: size * 0.05, color };
      return boxedCharacters(run.text).map((_, place) => ({ type: 'empty-box', x: x + (place + 0.15) * size, ...box }));
    });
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
