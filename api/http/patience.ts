import type { Response } from 'express';

/** With the look at what is down that follows, a caller has a 503 within 10 s, even from a server that hangs. */
const PATIENCE_MS = 7000;

/** Something took too long. Its message serves when no server turns out to be down. */
export class Overdue extends Error {}

/** Limits the time that a request spends on Taskyard's servers. Time that the caller asked for does not count. */
export class Patience {
  private timer?: NodeJS.Timeout;
  private isWaiting = false;
  private giveUp = (): void => undefined;

  constructor(
    private readonly response: Response,
    private readonly closing: AbortSignal,
  ) {}

  limit<Result>(work: Promise<Result>): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      this.giveUp = () => reject(new Overdue('The request took too long. Try again shortly.'));
      // The work may have begun with a wait.
      if (!this.isWaiting) this.timer = setTimeout(this.giveUp, PATIENCE_MS);
      work.then(resolve, reject);
    }).finally(() => clearTimeout(this.timer));
  }

  async waitUpTo<Result>(ms: number, wait: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const controller = new AbortController();
    // With a reason of its own, an abort spares itself a stack trace.
    const abort = (): void => controller.abort('over');
    const timeout = Number.isFinite(ms) ? setTimeout(abort, ms) : undefined;
    clearTimeout(this.timer);
    this.isWaiting = true;
    this.response.once('close', abort);
    this.closing.addEventListener('abort', abort);
    if (this.closing.aborted || this.response.closed) abort();
    try {
      return await wait(controller.signal);
    } finally {
      this.isWaiting = false;
      clearTimeout(timeout);
      this.response.off('close', abort);
      this.closing.removeEventListener('abort', abort);
      if (!this.response.headersSent) this.timer = setTimeout(this.giveUp, PATIENCE_MS).unref();
    }
  }
}
