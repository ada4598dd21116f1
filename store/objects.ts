import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import {
  CreateBucketCommand,
  GetObjectCommand,
  HeadBucketCommand,
  HeadObjectCommand,
  PutObjectCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { required, type Settings } from '../infra/settings';
import type { Link } from '../task/files';
import { s3Client, s3Status } from './s3/client';
import { nameRefusal, StorageRefused } from './s3/refusal';
import { abortUploads, removeObjects } from './s3/removal';
import { Signer } from './s3/signer';

export interface ObjectAddress {
  key: string;
  /** Taskyard's own by default. */
  bucket?: string;
}

export interface ObjectFacts {
  size: number;
  etag: string;
}

/** Hears of each removal that leaves something behind. */
export type LeftBehind = (what: 'objects' | 'unfinished_uploads', folder: string, error: unknown) => void;

/** The bucket. A 403 is thrown as `StorageRefused`. */
export class ObjectStore {
  private readonly client: S3Client;
  private readonly signer: Signer;

  constructor(
    private readonly settings: Settings,
    private readonly leftBehind?: LeftBehind,
  ) {
    this.client = s3Client(settings, settings.S3_ENDPOINT);
    this.signer = new Signer(s3Client(settings, settings.S3_PUBLIC_ENDPOINT ?? settings.S3_ENDPOINT));
  }

  /** Asked for late, since managing accounts needs no bucket. */
  private get bucket(): string {
    return required(this.settings, 'S3_BUCKET');
  }

  /** Undefined when there is no such object. */
  async head(object: ObjectAddress): Promise<ObjectFacts | undefined> {
    try {
      const found = await this.client.send(new HeadObjectCommand(this.target(object)));
      return { size: found.ContentLength ?? 0, etag: found.ETag ?? '' };
    } catch (error) {
      if (s3Status(error) === 404) return undefined;
      // Only the refusal of a GET has a body, which says why.
      if (s3Status(error) === 403) (await this.stream(object).catch(unlessRefused))?.destroy();
      return nameRefusal(error);
    }
  }

  /** With `etag`, fails with status 412 when the object has been replaced. */
  async stream(object: ObjectAddress & { etag?: string }, abortSignal?: AbortSignal): Promise<Readable> {
    const target = this.target(object);
    const command = new GetObjectCommand({ ...target, IfMatch: object.etag });
    const { Body } = await this.client.send(command, { abortSignal }).catch(async (error: unknown) => {
      // Some stores also answer 412 for an object that is gone. Then this fails with 404.
      if (s3Status(error) === 412) await this.client.send(new HeadObjectCommand(target), { abortSignal });
      return nameRefusal(error);
    });
    if (!(Body instanceof Readable)) throw new Error(`S3 sent no body for ${object.key}.`);
    return Body;
  }

  async read(object: ObjectAddress & { etag?: string }, signal?: AbortSignal): Promise<Buffer> {
    return buffer(await this.stream(object, signal));
  }

  /** Gives the number of bytes written. */
  async write(
    key: string,
    data: string | Uint8Array | AsyncIterable<string | Uint8Array>,
    contentType: string,
  ): Promise<number> {
    const target = { ...this.target({ key }), ContentType: contentType };
    if (typeof data === 'string' || data instanceof Uint8Array) {
      await this.client.send(new PutObjectCommand({ ...target, Body: data })).catch(nameRefusal);
      return Buffer.byteLength(data);
    }
    let size = 0;
    const counted = async function* (): AsyncGenerator<Uint8Array> {
      for await (const chunk of data) {
        size += Buffer.byteLength(chunk);
        yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      }
    };
    const upload = new Upload({ client: this.client, params: { ...target, Body: Readable.from(counted()) } });
    await upload.done().catch(nameRefusal);
    return size;
  }

  /** Removes all that is under a folder, and gives the number of objects. */
  async removeFolder(prefix: string): Promise<number> {
    if (!/^users\/[^/]+\/[^/]+\/[^/]+\/([^/]+\/)*$/.test(prefix))
      throw new Error(`${prefix} is not one resource's folder.`);
    return this.removeBelow(prefix);
  }

  /** Removes every file of an account. */
  async removeAccount(id: string): Promise<void> {
    if (!/^[^/]+$/.test(id)) throw new Error(`${id} is not an account's id.`);
    await this.removeBelow(`users/${id}/`);
  }

  /** Aborts the uploads under a folder that were cut off, and leaves its objects. */
  async removeUnfinished(prefix: string): Promise<void> {
    await abortUploads(this.client, { Bucket: this.bucket, Prefix: prefix }).catch((error: unknown) => {
      // A policy without s3:ListBucketMultipartUploads must not hold up the rest.
      if (s3Status(error) !== 403) throw error;
      this.leftBehind?.('unfinished_uploads', prefix, error);
    });
  }

  private async removeBelow(prefix: string): Promise<number> {
    try {
      // Uploads first, so that none becomes an object behind the removal.
      await this.removeUnfinished(prefix);
      return await removeObjects(this.client, { Bucket: this.bucket, Prefix: prefix });
    } catch (error) {
      this.leftBehind?.('objects', prefix, error);
      return nameRefusal(error);
    }
  }

  /** It lasts until the given time, or less. With `size`, S3 refuses a body of any other length. */
  uploadLink(key: string, until: number, size?: number): Promise<Link> {
    return this.signer.put(this.target({ key }), until, size);
  }

  /** It lasts so many seconds, or less. With `filename`, a browser saves the object instead of showing it. */
  downloadLink(object: ObjectAddress & { filename?: string }, seconds: number): Promise<Link> {
    return this.signer.get(this.target(object), Date.now() + seconds * 1000, object.filename);
  }

  async ping(): Promise<void> {
    await this.client.send(new HeadBucketCommand({ Bucket: this.bucket })).catch(nameRefusal);
  }

  async createBucketIfMissing(): Promise<void> {
    try {
      await this.ping();
    } catch (error) {
      if (s3Status(error) !== 404) throw error;
      await this.client.send(new CreateBucketCommand({ Bucket: this.bucket }));
    }
  }

  close(): void {
    this.client.destroy();
    this.signer.client.destroy();
  }

  private target({ key, bucket = this.bucket }: ObjectAddress): { Bucket: string; Key: string } {
    return { Bucket: bucket, Key: key };
  }
}

function unlessRefused(error: unknown): undefined {
  if (error instanceof StorageRefused) throw error;
  return undefined;
}
