import { S3ServiceException } from '@aws-sdk/client-s3';
import { s3Status } from './client';

/** S3 answered 403. That is the deployment's failure, and says nothing about the file. */
export class StorageRefused extends Error {
  override readonly name = 'StorageRefused';

  constructor(cause: S3ServiceException) {
    // The answer to a HEAD has no body, and so no code.
    const code = /^(Unknown|403)/.test(cause.name) ? '403' : cause.name;
    super(`S3 refuses Taskyard’s request (${code}). Its keys, its clock or the bucket’s policy must be corrected.`, {
      cause,
    });
  }
}

/** For `catch` on a call to S3. */
export function nameRefusal(error: unknown): never {
  throw error instanceof S3ServiceException && s3Status(error) === 403 ? new StorageRefused(error) : error;
}

/** Whether a call to S3 failed for S3's sake, and not for that of the object it named. */
export function isStorageError(error: unknown): boolean {
  if (error instanceof StorageRefused) return true;
  return error instanceof Error && '$metadata' in error && (s3Status(error) ?? 500) >= 500;
}

/** Why S3 refused, if it was reached at all. */
export function storageRefusal(error: unknown): string | undefined {
  if (error instanceof StorageRefused) return error.message;
  if (error instanceof Error && error.name === 'CredentialsProviderError') return 'Taskyard has no credentials for S3.';
  const status = s3Status(error);
  return status === 404 ? 'S3 does not have the bucket.' : status ? `S3 answers with the status ${status}.` : undefined;
}
