import { randomBytes } from 'node:crypto';
import { lookup } from 'mime-types';
import type { Connection } from 'mongoose';
import { digest } from '../../infra/digest';
import type { CanvasDocument } from '../../task/design/canvas';
import { extensionOf, fileFormatOf, isImage, type ExportOptions } from '../../task/design/export';
import { URL_SECONDS } from '../../task/design/inputs';
import type { CanvasFacts, CanvasRecord, CanvasStore, Owner, Revision } from '../../task/design/records';
import type { Link } from '../../task/model';
import { FORMAT } from '../database';
import type { ObjectStore } from '../objects';
import { Shelf } from './shelf';

/** A task is repeated within its own lifetime, during which the canvas takes only the edits that raced with it. */
const TASKS_REMEMBERED = 50;

export class Canvases extends Shelf<CanvasFacts> implements CanvasStore {
  constructor(connection: Connection, objects: ObjectStore) {
    super(connection, objects, 'canvases', ['conversation', 'token']);
  }

  async findByConversation(accountId: string, conversationId: string): Promise<CanvasRecord | undefined> {
    return this.opened(await this.model.findOne({ 'keys.conversation': conversationId, owner: accountId }).lean());
  }

  async findByToken(token: string): Promise<CanvasRecord | undefined> {
    return this.opened(await this.model.findOne({ 'keys.token': token }).lean());
  }

  async create(canvas: Owner & { conversationId: string }, first: Revision): Promise<CanvasRecord> {
    const { conversationId } = canvas;
    const token = randomBytes(24).toString('base64url');
    const facts = await this.written({ ...canvas, token, applied: [] }, first);
    return this.insert(canvas, facts, { conversation: conversationId, token, lastTask: first.taskId });
  }

  async revise(base: CanvasRecord, next: Revision): Promise<CanvasRecord | undefined> {
    const facts = await this.written(base, next);
    const revised = await this.model
      .findOneAndUpdate(
        { _id: base.id, 'keys.lastTask': base.applied.at(-1)?.taskId },
        { $set: { 'keys.lastTask': next.taskId, facts: JSON.stringify(facts), updatedAt: Date.now() } },
        { returnDocument: 'after' },
      )
      .lean();
    if (!revised) await this.tidyIfRemoved(base);
    return this.opened(revised);
  }

  async document(canvas: CanvasRecord): Promise<CanvasDocument> {
    const stored = await this.objects.read({ key: this.key(canvas, `revisions/${canvas.revision}/document.json`) });
    return JSON.parse(stored.toString()).document;
  }

  async view(canvas: CanvasRecord): Promise<string> {
    return String(await this.objects.read({ key: this.key(canvas, `revisions/${canvas.revision}/view.html`) }));
  }

  async exportLink(canvas: CanvasRecord, options: ExportOptions): Promise<Link | undefined> {
    const file = this.exportFile(canvas, options);
    return (await this.objects.head(file)) && this.objects.downloadLink(file, URL_SECONDS);
  }

  async writeExport(canvas: CanvasRecord, options: ExportOptions, bytes: Uint8Array): Promise<Link> {
    const file = this.exportFile(canvas, options);
    await this.objects.write(file.key, bytes, lookup(file.key) || 'application/octet-stream');
    await this.tidyIfRemoved(canvas);
    return this.objects.downloadLink(file, URL_SECONDS);
  }

  private exportFile(canvas: CanvasRecord, options: ExportOptions): { key: string; filename: string } {
    const { format, page_number: page, pixel_ratio: ratio = 1 } = options;
    const extension = extensionOf(fileFormatOf(canvas, options));
    const name = canvas.name
      .replace(/[\p{C}\s/\\:*?"<>|]+/gu, ' ')
      .slice(0, 100)
      .replace(/\p{Cs}|^[. ]+| +$/gu, '');
    return {
      key: this.key(
        canvas,
        `revisions/${canvas.revision}/${format}-${page ?? 'all'}-${isImage(format) ? ratio : 1}x.${extension}`,
      ),
      filename: `${name || 'Canvas'}${page === undefined ? '' : ` - page ${page}`}.${extension}`,
    };
  }

  /** Stores a revision's files, and gives the facts of a canvas that is at that revision. */
  private async written(
    canvas: Owner & Pick<CanvasFacts, 'conversationId' | 'token' | 'applied'>,
    next: Revision,
  ): Promise<CanvasFacts> {
    const { taskId, name, document, view, outcome } = next;
    const json = JSON.stringify({ format: FORMAT, document });
    // Named by content, so a stale attempt cannot replace what a newer one wrote.
    const revision = digest(name, json).slice(0, 32);
    await Promise.all([
      this.objects.write(this.key(canvas, `revisions/${revision}/document.json`), json, 'application/json'),
      this.objects.write(this.key(canvas, `revisions/${revision}/view.html`), view, 'text/plain; charset=utf-8'),
    ]);
    const { conversationId, token } = canvas;
    const applied = [...canvas.applied, { taskId, outcome }].slice(-TASKS_REMEMBERED);
    return { conversationId, token, name, ...document.format, pageCount: document.pages.length, revision, applied };
  }

  /** A task that was at work while its canvas was deleted has written files that nothing else would remove. */
  private async tidyIfRemoved(canvas: Owner): Promise<void> {
    if (!(await this.model.exists({ _id: canvas.id }))) await this.objects.removeFolder(this.key(canvas));
  }
}
