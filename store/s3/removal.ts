import {
  AbortMultipartUploadCommand,
  DeleteObjectCommand,
  DeleteObjectsCommand,
  ListMultipartUploadsCommand,
  ListObjectVersionsCommand,
  paginateListObjectsV2,
  type ObjectIdentifier,
  type S3Client,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { s3Status } from './client';

export interface Folder {
  Bucket: string;
  Prefix: string;
}

const SINGLE_DELETES_AT_ONCE = 16;

/** Undefined when the store lacks the operation. Most say so with 501, some with 405 or 400. */
async function ifSupported<Result>(call: Promise<Result>): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if ([400, 405, 501].includes(s3Status(error) ?? 0)) return undefined;
    throw error;
  }
}

/** Removes every object of the folder for good, and gives their number. */
export async function removeObjects(client: S3Client, folder: Folder): Promise<number> {
  const removed = new Set<string | undefined>();
  // Where a bucket keeps versions, deleting by key only hides an object.
  for (let from = {}; ;) {
    const page = await ifSupported(client.send(new ListObjectVersionsCommand({ ...folder, ...from })));
    const { Versions = [], DeleteMarkers = [] } = page ?? {};
    const versions = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => ({ Key, VersionId }));
    await remove(client, folder.Bucket, versions);
    for (const { Key } of Versions) removed.add(Key);
    if (!page?.IsTruncated || !page.NextKeyMarker) break;
    from = { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker };
  }
  // All that a store without a list of versions has.
  for await (const { Contents = [] } of paginateListObjectsV2({ client }, { ...folder })) {
    const objects = Contents.map(({ Key }) => ({ Key }));
    await remove(client, folder.Bucket, objects);
    for (const { Key } of objects) removed.add(Key);
  }
  return removed.size;
}

async function remove(client: S3Client, Bucket: string, Objects: ObjectIdentifier[]): Promise<void> {
  if (Objects.length === 0) return;
  const batch = await ifSupported(client.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } })));
  const [failure] = batch?.Errors ?? [];
  if (failure) throw new Error(`S3 did not delete ${failure.Key}: ${failure.Message}`);
  if (batch) return;
  const inTurn = pLimit(SINGLE_DELETES_AT_ONCE);
  await Promise.all(Objects.map((one) => inTurn(() => client.send(new DeleteObjectCommand({ Bucket, ...one })))));
}

/** The parts of an upload that was cut off are stored, and billed, but no list of objects has them. */
export async function abortUploads(client: S3Client, folder: Folder): Promise<void> {
  for (let from = {}; ;) {
    const page = await ifSupported(client.send(new ListMultipartUploadsCommand({ ...folder, ...from })));
    for (const { Key, UploadId } of page?.Uploads ?? []) {
      await client
        .send(new AbortMultipartUploadCommand({ Bucket: folder.Bucket, Key, UploadId }))
        .catch((error: unknown) => {
          if (s3Status(error) !== 404) throw error;
        });
    }
    if (!page?.IsTruncated || !page.NextUploadIdMarker) return;
    from = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
  }
}
