import { randomUUID } from 'node:crypto';
import type { Connection } from 'mongoose';
import { URL_SECONDS } from '../../task/design/inputs';
import type { UploadFacts, UploadRecord, UploadStore } from '../../task/design/records';
import type { Link } from '../../task/model';
import type { ObjectStore } from '../objects';
import { Shelf } from './shelf';

export class Uploads extends Shelf<UploadFacts> implements UploadStore {
  constructor(connection: Connection, objects: ObjectStore) {
    super(connection, objects, 'uploads');
  }

  async create(accountId: string, file: Omit<UploadFacts, 'size'>, bytes: Uint8Array): Promise<UploadRecord> {
    const upload = { id: randomUUID(), accountId };
    const size = await this.objects.write(this.key(upload, 'file'), bytes, file.mimeType);
    return this.insert(upload, { ...file, size });
  }

  read(upload: UploadRecord): Promise<Buffer> {
    return this.objects.read({ key: this.key(upload, 'file') });
  }

  /** A browser saves the file, and never shows it: it may be a page or an SVG with a script. */
  link(upload: UploadRecord): Promise<Link> {
    return this.objects.downloadLink({ key: this.key(upload, 'file'), filename: upload.filename }, URL_SECONDS);
  }
}
