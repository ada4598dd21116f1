import { setTimeout as delay } from 'node:timers/promises';
import { isGrpcServiceError, ServiceError } from '@temporalio/client';
import type { Logger } from '../../infra/log';
import { isStoreError } from '../../store/errors';
import { StorageRefused } from '../../store/s3/refusal';
import { aboutTask } from '../../task/log';
import type { Spec } from '../../task/model';

const RETRY_MS = 500;

function isOutage(error: unknown): boolean {
  const ofTemporal = error instanceof ServiceError || isGrpcServiceError(error);
  return ofTemporal || (isStoreError(error) && !(error instanceof StorageRefused));
}

/** Sits out an outage of MongoDB, S3 or Temporal for one try of an agent, since failing would throw finished work away. */
export class Patience {
  private hasWarned = false;

  constructor(
    private readonly log: Logger,
    private readonly spec: Spec,
    private readonly signal: AbortSignal,
  ) {}

  /** Returns when it is time to try again. It throws any other error, and any once the try has been stopped. */
  readonly after = async (error: unknown): Promise<void> => {
    if (!isOutage(error)) throw error;
    if (!this.hasWarned) this.log.warn({ ...aboutTask(this.spec), err: error }, 'A tool waits for a server');
    this.hasWarned = true;
    await delay(RETRY_MS, undefined, { signal: this.signal });
  };

  /** For work that may be repeated. */
  async with<Result>(work: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        await this.after(error);
      }
    }
  }
}
