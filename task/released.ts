import { isObject, parseObject } from './json';
import type { Task } from './model';

// What the released forms of a task say of the design pack's canvases. They say it with the pack off too, since any
// process may end or show any task. The rest of it is in api/v1/released.ts.

export const RESULT_LINK = 'canvas';

/** The fields of the pack's inputs that can name a task. */
export const RELEASED_TITLES = ['canvas_name', 'new_name'];

export const EXPORT_EVENTS = ['export.succeeded', 'export.failed'];

/** The path of the page that shows what a task made. */
export function resultLinkOf(result: unknown): string | null {
  const url = isObject(result) && typeof result.canvas_url === 'string' ? result.canvas_url : '';
  return /\/canvases\/[\w-]+\/view$/.exec(url)?.[0] ?? null;
}

export function canvasLabel(canvasId: string): string {
  return `canvas:${canvasId}`;
}

/** The labels by which a task is found for what it made. */
export function resultLabelsOf({ spec, values }: Task): string[] {
  const canvasId = spec.tool && values.result?.includes('"canvas_id"') && parseObject(values.result).canvas_id;
  return typeof canvasId === 'string' ? [canvasLabel(canvasId)] : [];
}

/** The type of an ending's event, if it is the export of a canvas. With the pack off, any tool may be called `export`. */
export function exportEventOf({ spec, status }: Task): string | undefined {
  const isOfCanvas = spec.labels.some((label) => label.startsWith(canvasLabel('')));
  return isOfCanvas ? EXPORT_EVENTS.find((type) => type === `${spec.kind}.${status.state}`) : undefined;
}
