import { GetObjectCommand, PutObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import contentDisposition from 'content-disposition';
import type { Link } from '../../task/files';

/** The longest life that Signature Version 4 gives a URL. */
const LONGEST_URL_MS = 7 * 24 * 3600_000;
/** Renewing gains nothing where a role's credentials never last as long as is asked. */
const RENEWAL_PAUSE_MS = 60_000;

interface Target {
  Bucket: string;
  Key: string;
}

/** Makes presigned URLs. Each comes with the time at which it really stops working. */
export class Signer {
  private renewedAt = 0;

  /** The host is part of a signature, so this client has the endpoint that Taskyard's callers reach. */
  constructor(readonly client: S3Client) {}

  /** With `size`, S3 refuses a body of any other length. */
  async put(target: Target, until: number, size?: number): Promise<Link> {
    const { expiresAt, ...life } = await this.lifeUntil(until);
    const command = new PutObjectCommand({ ...target, ContentLength: size });
    return { url: await getSignedUrl(this.client, command, life), expiresAt };
  }

  /** With `filename`, a browser saves the object under that name instead of showing it. */
  async get(target: Target, until: number, filename?: string): Promise<Link> {
    const { expiresAt, ...life } = await this.lifeUntil(until);
    const command = new GetObjectCommand({
      ...target,
      ResponseContentDisposition:
        filename && contentDisposition(filename, { fallback: filename.replace(/[^\x20-\x7e]/g, '_') }),
    });
    return { url: await getSignedUrl(this.client, command, life), expiresAt };
  }

  private async lifeUntil(wanted: number): Promise<{ signingDate: Date; expiresIn: number; expiresAt: number }> {
    const credentialsEnd = await this.credentialsEnd(wanted);
    // A signature counts in whole seconds.
    const signedAt = Math.floor(Date.now() / 1000) * 1000;
    const expiresAt = Math.min(wanted, credentialsEnd, signedAt + LONGEST_URL_MS);
    const expiresIn = Math.max(1, Math.ceil((expiresAt - signedAt) / 1000));
    return { signingDate: new Date(signedAt), expiresIn, expiresAt };
  }

  /** A URL dies with the temporary credentials that signed it, and the SDK keeps those until their last five minutes. */
  private async credentialsEnd(wanted: number): Promise<number> {
    const { credentials } = this.client.config;
    const end = async (forceRefresh = false): Promise<number> =>
      (await credentials({ forceRefresh })).expiration?.getTime() ?? Infinity;
    const present = await end();
    if (present >= wanted || Date.now() < this.renewedAt + RENEWAL_PAUSE_MS) return present;
    this.renewedAt = Date.now();
    return end(true).catch(() => present);
  }
}
