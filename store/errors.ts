import { isDatabaseError } from './database';
import { StorageRefused } from './s3/refusal';

/** Whether MongoDB or S3 failed or refused. The SDK puts `$metadata` on its errors, also on those of the network. */
export function isStoreError(error: unknown): boolean {
  return isDatabaseError(error) || error instanceof StorageRefused || (error instanceof Error && '$metadata' in error);
}
