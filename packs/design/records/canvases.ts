import { randomBytes } from 'node:crypto';
import { lookup } from 'mime-types';
import { digest, type Link, type Owned } from '../../platform';
import { URL_SECONDS } from '../limits';
import type { CanvasDocument } from '../model/canvas';
import { extensionOf, fileFormatOf, isImage, type ExportOptions } from '../model/export';
import type { CanvasFacts, CanvasRecord, Revision } from '../model/records';
import { Resources } from './resources';

/** The version of the shape of a stored document. See docs/contributing.md before changing it. */
const DOCUMENT_FORMAT = 1;

/** A task is repeated within its own lifetime, during which the canvas takes only the edits that raced with it. */
const TASKS_REMEMBERED = 50;

export class Canvases extends Resources<CanvasFacts> {
  async findByConversation(accountId: string, conversationId: string): Promise<CanvasRecord | undefined> {
    const canvas = await this.shelf.findByKey('conversation', conversationId);
    return canvas?.accountId === accountId ? canvas : undefined;
  }

  findByToken(token: string): Promise<CanvasRecord | undefined> {
    return this.shelf.findByKey('token', token);
  }

  /** Gives the canvas that has this id already, if one has. */
  async create(canvas: Owned & { conversationId: string }, first: Revision): Promise<CanvasRecord> {
    const { conversationId } = canvas;
    const token = randomBytes(24).toString('base64url');
    const facts = await this.written({ ...canvas, token, applied: [] }, first);
    return this.shelf.insert(canvas, facts, { conversation: conversationId, token, lastTask: first.taskId });
  }

  /** Undefined when the canvas has changed or gone since `base` was read. */
  async revise(base: CanvasRecord, next: Revision): Promise<CanvasRecord | undefined> {
    const keys = { from: { lastTask: base.applied.at(-1)?.taskId }, to: { lastTask: next.taskId } };
    const revised = await this.shelf.replace(base, await this.written(base, next), keys);
    if (!revised) await this.tidyIfRemoved(base);
    return revised;
  }

  async document(canvas: CanvasRecord): Promise<CanvasDocument> {
    return JSON.parse(String(await this.shelf.readFile(canvas, `revisions/${canvas.revision}/document.json`))).document;
  }

  /** The pages as HTML. */
  async view(canvas: CanvasRecord): Promise<string> {
    return String(await this.shelf.readFile(canvas, `revisions/${canvas.revision}/view.html`));
  }

  /** Undefined until this revision has been exported with these options. */
  async exportLink(canvas: CanvasRecord, options: ExportOptions): Promise<Link | undefined> {
    const { name, saveAs } = exportNames(canvas, options);
    return (await this.shelf.hasFile(canvas, name))
      ? this.shelf.fileLink(canvas, name, URL_SECONDS, saveAs)
      : undefined;
  }

  async writeExport(canvas: CanvasRecord, options: ExportOptions, bytes: Uint8Array): Promise<Link> {
    const { name, saveAs } = exportNames(canvas, options);
    await this.shelf.writeFile(canvas, name, bytes, lookup(name) || 'application/octet-stream');
    await this.tidyIfRemoved(canvas);
    return this.shelf.fileLink(canvas, name, URL_SECONDS, saveAs);
  }

  /** Stores a revision's files, and gives the facts of a canvas that is at that revision. */
  private async written(
    canvas: Owned & Pick<CanvasFacts, 'conversationId' | 'token' | 'applied'>,
    next: Revision,
  ): Promise<CanvasFacts> {
    const { taskId, name, document, view, outcome } = next;
    const json = JSON.stringify({ format: DOCUMENT_FORMAT, document });
    // Named by content, so a stale attempt cannot replace what a newer one wrote.
    const revision = digest(name, json).slice(0, 32);
    await Promise.all([
      this.shelf.writeFile(canvas, `revisions/${revision}/document.json`, json, 'application/json'),
      this.shelf.writeFile(canvas, `revisions/${revision}/view.html`, view, 'text/plain; charset=utf-8'),
    ]);
    const { conversationId, token } = canvas;
    const applied = [...canvas.applied, { taskId, outcome }].slice(-TASKS_REMEMBERED);
    return { conversationId, token, name, ...document.format, pageCount: document.pages.length, revision, applied };
  }

  /** A task that was at work while its canvas was deleted has written files that nothing else would remove. */
  private async tidyIfRemoved(canvas: Owned): Promise<void> {
    if (!(await this.find(canvas.accountId, canvas.id))) await this.shelf.removeFiles(canvas);
  }
}

function exportNames(canvas: CanvasRecord, options: ExportOptions): { name: string; saveAs: string } {
  const { format, page_number: page, pixel_ratio: ratio = 1 } = options;
  const extension = extensionOf(fileFormatOf(canvas, options));
  const title = canvas.name
    .replace(/[\p{C}\s/\\:*?"<>|]+/gu, ' ')
    .slice(0, 100)
    .replace(/\p{Cs}|^[. ]+| +$/gu, '');
  return {
    name: `revisions/${canvas.revision}/${format}-${page ?? 'all'}-${isImage(format) ? ratio : 1}x.${extension}`,
    saveAs: `${title || 'Canvas'}${page === undefined ? '' : ` - page ${page}`}.${extension}`,
  };
}
