import type { Box, Element, ShapeElement } from '../model/canvas';

/** Content of a known height that has no place yet. */
export interface Block {
  height: number;
  /** The space above it, except at the top of a page. */
  gap?: number;
  /** It may not be the last thing on a page. */
  keepWithNext?: boolean;
  /** A word in it was too long for its line. */
  broken?: boolean;
  draw(x: number, y: number): Element[];
  /** What fits in `room` and the rest. With `force` there is no better page to wait for, so ugly breaks will do. */
  split?(room: number, force: boolean): [Block, Block] | undefined;
}

export const NOTHING: Block = { height: 0, draw: () => [] };

export function shape(box: Box, fill: string, radius = 0): ShapeElement {
  return { type: 'shape', ...box, fill, radius };
}

export function spaced(gap: number, block: Block): Block {
  return { ...block, gap };
}

/** Top to bottom. */
export function stack(all: (Block | undefined)[]): Block {
  const blocks = all.filter((block): block is Block => block !== undefined && block.height > 0);
  let height = 0;
  const placed = blocks.map((block, index) => {
    const top = height + (index > 0 ? (block.gap ?? 0) : 0);
    height = top + block.height;
    return { block, top };
  });
  return {
    height,
    gap: blocks[0]?.gap,
    keepWithNext: blocks.at(-1)?.keepWithNext,
    broken: blocks.some((block) => block.broken),
    draw: (x, y) => placed.flatMap(({ block, top }) => block.draw(x, y + top)),
    split(room, force) {
      const index = placed.findIndex(({ block, top }) => top + block.height > room);
      const crossing = placed[index];
      if (!crossing) return undefined;
      const halves = crossing.block.split?.(room - crossing.top, force);
      if (halves) {
        const head = stack([...blocks.slice(0, index), spaced(crossing.block.gap ?? 0, halves[0])]);
        return [head, stack([halves[1], ...blocks.slice(index + 1)])];
      }
      let end = index;
      while (!force && blocks[end - 1]?.keepWithNext) end--;
      return end > 0 ? [stack(blocks.slice(0, end)), stack(blocks.slice(end))] : undefined;
    },
  };
}

/** The same block, and any part of it, with its elements changed as they are drawn. */
export function redrawn(block: Block, change: (element: Element) => Element): Block {
  return {
    ...block,
    draw: (x, y) => block.draw(x, y).map(change),
    split(room, force) {
      const halves = block.split?.(room, force);
      return halves && [redrawn(halves[0], change), redrawn(halves[1], change)];
    },
  };
}

/** Splits each of several blocks that stand side by side. */
export function splitAll(blocks: Block[], room: number, force: boolean): [Block[], Block[]] | undefined {
  const [heads, tails]: [Block[], Block[]] = [[], []];
  for (const block of blocks) {
    const halves: [Block, Block] | undefined = block.height <= room ? [block, NOTHING] : block.split?.(room, force);
    if (!halves) return undefined;
    heads.push(halves[0]);
    tails.push(halves[1]);
  }
  return [heads, tails];
}

export interface PanelStyle {
  /** Of each panel. */
  width: number;
  gutter: number;
  padding: number;
  leastHeight?: number;
  /** Whether the content stands in the middle of the height. */
  centered?: boolean;
  ground(box: Box): Element[];
}

/** Blocks side by side, on grounds of one height. */
export function panels(blocks: Block[], style: PanelStyle): Block {
  const { width, gutter, padding, leastHeight = 0 } = style;
  const tallest = Math.max(...blocks.map((block) => block.height));
  const height = Math.max(leastHeight, tallest + 2 * padding);
  return {
    height,
    broken: blocks.some((block) => block.broken),
    draw: (x, y) =>
      blocks.flatMap((block, index) => {
        const left = x + index * (width + gutter);
        const top = y + (style.centered ? (height - tallest) / 2 : padding);
        const ground = block.height > 0 ? style.ground({ x: left, y, width, height }) : [];
        return [...ground, ...block.draw(left + padding, top)];
      }),
    split(room, force) {
      const inner = room - 2 * padding;
      const halves = tallest > inner && (force || tallest > 2 * inner) ? splitAll(blocks, inner, force) : undefined;
      const snug = { ...style, leastHeight: 0 };
      return halves && [panels(halves[0], snug), panels(halves[1], snug)];
    },
  };
}

export class TooManyPages extends Error {}

/** Cuts a block into pages. `room` gives the height that each page offers. */
export function paginate(block: Block, room: (page: number) => number, mostPages: number): Block[] {
  const pages: Block[] = [];
  let rest = block;
  while (rest.height > room(pages.length)) {
    if (pages.length >= mostPages) throw new TooManyPages();
    const height = room(pages.length);
    const halves = rest.split?.(height, false) ?? rest.split?.(height, true);
    if (!halves && room(pages.length + 1) <= height) throw new Error('A block is taller than a page.');
    pages.push(halves?.[0] ?? NOTHING);
    rest = halves?.[1] ?? rest;
  }
  return [...pages, rest];
}

/** The block at the largest scale, from `from` down, at which it fits with no word broken. */
export function shrunk(make: (scale: number) => Block, room: number, from = 1): Block {
  for (let scale = from; ; scale *= 0.93) {
    const block = make(scale);
    // Below half size, breaking a very long word does less harm than shrinking further.
    if (block.height <= room && (!block.broken || scale < 0.5)) return block;
  }
}
