import { setTimeout as delay } from 'node:timers/promises';
import type { Connection, mongo } from 'mongoose';
import type { Logger } from '../infra/log';
import { catchUp } from './database';

export const CHANGED = 'updateDescription.updatedFields';
export const RETRY_MS = 250;

export interface Listener<Notice> {
  /** Changes from before this may have been missed. */
  opened(): void;
  notice(notice: Notice): void;
  broke?(): void;
}

/** A change stream on a collection, which is opened when it is first needed, and again whenever it breaks. */
export class Changes<Notice extends mongo.Document> {
  isClosed = false;
  private stream?: mongo.ChangeStream<mongo.Document, Notice>;
  private isStarted = false;

  constructor(
    private readonly model: { db: Connection; collection: { name: string } },
    private readonly log: Logger,
    private readonly pipeline: mongo.Document[],
    private readonly listener: Listener<Notice>,
  ) {}

  start(): void {
    if (!this.isStarted) void this.listen();
    this.isStarted = true;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.stream?.close().catch(() => undefined);
  }

  private async listen(): Promise<void> {
    while (!this.isClosed) {
      try {
        // The stream starts before everyone reads again, so no change falls between the two.
        const now = await this.model.db.db?.command({ ping: 1 });
        await catchUp(this.model.db);
        const collection = this.model.db.db?.collection(this.model.collection.name);
        if (this.isClosed || !collection) return;
        this.stream = collection.watch<mongo.Document, Notice>(this.pipeline, {
          startAtOperationTime: now?.operationTime,
        });
        this.listener.opened();
        for await (const notice of this.stream) this.listener.notice(notice);
      } catch (error) {
        if (!this.isClosed) this.log.warn({ err: error }, 'The change stream broke; opening another');
      }
      this.listener.broke?.();
      await delay(RETRY_MS, undefined, { ref: false });
    }
  }
}
