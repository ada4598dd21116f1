import { digest, InputError, messageOf, prefixedId, Problem, uuidFromDigest } from '../../platform';
import type { CanvasRecord, Outcome } from '../model/records';
import { canvasUrl } from '../records/references';
import { compose, type Commission, type Source } from './compose';
import type { Workshop } from './workshop';

/** The id of what a task makes. It is the same on each attempt, so a repeat makes no twin. */
export function madeBy(taskId: string, prefix: 'cvs' | 'conv' | 'bk'): string {
  return uuidFromDigest(digest(prefix, taskId));
}

/** What `check` passed may be gone by the time that the task runs, and no retry brings it back. */
export function refusingOnce<Context, Result>(
  run: (context: Context) => Promise<Result>,
): (context: Context) => Promise<Result> {
  return (context) =>
    run(context).catch((error: unknown) => {
      const isRefusal =
        error instanceof Problem && (error.reason === 'not_found' || error.reason === 'validation_failed');
      throw isRefusal ? new InputError(error.message, error.reason === 'not_found' ? 'NOT_FOUND' : undefined) : error;
    });
}

/** A `check` that failed with a plain error would tell the caller that the request is at fault. */
export async function sourceOf({ store }: Workshop, canvas: CanvasRecord): Promise<Source> {
  try {
    return { canvas, document: await store.canvases.document(canvas) };
  } catch (error) {
    throw new Problem('unavailable', `The canvas could not be read from S3: ${messageOf(error)}.`);
  }
}

export interface CanvasResult extends Partial<Outcome> {
  canvas_id: string;
  canvas_url: string;
  canvas_name: string;
  conversation_id: string;
}

export function canvasResult({ publicUrl }: Workshop, canvas: CanvasRecord, taskId: string): CanvasResult {
  return {
    canvas_id: prefixedId('cvs', canvas.id),
    canvas_url: canvasUrl(publicUrl, canvas),
    canvas_name: canvas.name,
    conversation_id: prefixedId('conv', canvas.conversationId),
    ...canvas.applied.find((entry) => entry.taskId === taskId)?.outcome,
  };
}

/** Writes the new canvas of a `design` or a `remix`, unless an earlier attempt has. */
export async function createCanvas(
  workshop: Workshop,
  accountId: string,
  commission: Omit<Commission, 'target'>,
): Promise<CanvasRecord> {
  const { taskId } = commission.context;
  const { canvases } = workshop.store;
  const target = { id: madeBy(taskId, 'cvs'), accountId };
  const made = await canvases.find(accountId, target.id);
  if (made) return made;
  const first = await compose(workshop, { ...commission, target });
  return canvases.create({ ...target, conversationId: madeBy(taskId, 'conv') }, first);
}
