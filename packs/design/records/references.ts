import { parseId, prefixedId, Problem, type Owned } from '../../platform';
import type { Attachment } from '../model/inputs';
import type { BrandKitRecord, CanvasRecord, UploadRecord } from '../model/records';
import type { DesignStore } from './index';

const NOUNS = { cvs: 'canvas', conv: 'conversation', bk: 'brand kit', file: 'file' };

/** The resource that an id names, in either spelling, or a `not_found` Problem. */
async function lookUp<Found>(
  prefix: keyof typeof NOUNS,
  given: string,
  find: (id: string) => Promise<Found | undefined>,
): Promise<Found> {
  const id = parseId(prefix, given);
  const found = id === undefined ? undefined : await find(id);
  if (found === undefined) throw new Problem('not_found', `There is no ${NOUNS[prefix]} ${given.slice(0, 64)}.`);
  return found;
}

export function findCanvas(store: DesignStore, accountId: string, given: string): Promise<CanvasRecord> {
  return lookUp('cvs', given, (id) => store.canvases.find(accountId, id));
}

/** The canvas that a conversation is about. */
export function findConversation(store: DesignStore, accountId: string, given: string): Promise<CanvasRecord> {
  return lookUp('conv', given, (id) => store.canvases.findByConversation(accountId, id));
}

export function findKit(store: DesignStore, accountId: string, given: string): Promise<BrandKitRecord> {
  return lookUp('bk', given, (id) => store.brandKits.find(accountId, id));
}

export function findUpload(store: DesignStore, accountId: string, given: string): Promise<UploadRecord> {
  return lookUp('file', given, (id) => store.uploads.find(accountId, id));
}

/** An attachment may give an upload by its own `url`, which the guarded client would refuse where S3 is private. */
export function uploadIdOf({ url, file_id: fileId }: Attachment, accountId: string): string | undefined {
  const [, owner, id] = /^[^?#]*\/users\/([^/]+)\/uploads\/([\da-f-]{36})\/file\?/.exec(url ?? '') ?? [];
  return owner === accountId ? id : fileId;
}

/** `GET /v1/tasks?canvas_id=` finds the tasks that have it. */
export function canvasLabel(canvas: Owned): string {
  return `canvas:${prefixedId('cvs', canvas.id)}`;
}

export function editLabel(canvas: Owned): string {
  return `edits:${prefixedId('cvs', canvas.id)}`;
}

export async function refuseWhileEdited(store: Pick<DesignStore, 'hasOpenTask'>, canvas: Owned): Promise<void> {
  if (await store.hasOpenTask(canvas.accountId, editLabel(canvas))) {
    throw new Problem('busy', 'A task is editing this canvas. Try again when it has ended.', {}, 'canvas_active_job');
  }
}

export function canvasUrl(base: string, canvas: Pick<CanvasRecord, 'token'>): string {
  return `${base}/canvases/${canvas.token}/view`;
}
