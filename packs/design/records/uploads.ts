import { randomUUID } from 'node:crypto';
import type { Link } from '../../platform';
import { URL_SECONDS } from '../limits';
import type { UploadFacts, UploadRecord } from '../model/records';
import { Resources } from './resources';

export class Uploads extends Resources<UploadFacts> {
  async create(accountId: string, file: Omit<UploadFacts, 'size'>, bytes: Uint8Array): Promise<UploadRecord> {
    const upload = { id: randomUUID(), accountId };
    const size = await this.shelf.writeFile(upload, 'file', bytes, file.mimeType);
    return this.shelf.insert(upload, { ...file, size });
  }

  read(upload: UploadRecord): Promise<Buffer> {
    return this.shelf.readFile(upload, 'file');
  }

  /** A browser saves the file, and never shows it: it may be a page or an SVG with a script. */
  link(upload: UploadRecord): Promise<Link> {
    return this.shelf.fileLink(upload, 'file', URL_SECONDS, upload.filename);
  }
}
