import { stat } from 'node:fs/promises';
import { openPromise, type Entry, type ZipFile } from 'yauzl';
import { InputError } from '../../platform';
import { causeOf, invalidFile, noTable } from '../refusals';
import { listed } from '../sentences';
import { checkUnpacked } from './limits';

const DOCUMENTS = { 'word/document.xml': 'a Word document', 'ppt/presentation.xml': 'a PowerPoint presentation' };
/** Folders, and what macOS and Windows add to an archive. */
const CLUTTER = /\/$|(^|\/)(\.(?!\/)|__macosx\/|thumbs\.db$|desktop\.ini$)/i;
const TABLES = [
  /\.(csv|tsv|parquet|xls[xmb]?|ods|jsonl|ndjson)(\.gz)?$/i,
  /(?<!meta|metadata|manifest|schema|datapackage)\.json$/i,
  /(?<!readme|licen[cs]e)\.(txt|dat|tab)$/i,
];

export const damaged = (error: unknown): InputError =>
  error instanceof InputError ? error : invalidFile(`is a damaged workbook or ZIP archive: ${causeOf(error)}`);

/** A ZIP file's parts, by their names in any case. */
export class Archive {
  private readonly parts = new Map<string, Entry>();

  private constructor(private readonly zip: ZipFile) {}

  static async open(file: string): Promise<Archive> {
    let archive: Archive | undefined;
    try {
      archive = new Archive(await openPromise(file, { autoClose: false }));
      let bytes = 0;
      for await (const entry of archive.zip.eachEntry()) {
        if (entry.isEncrypted()) throw invalidFile('is a ZIP archive with a password. Send it without one.');
        archive.parts.set(entry.fileName.toLowerCase(), entry);
        bytes += entry.uncompressedSize;
      }
      // The declared sizes can be trusted, because the unzipper fails a part that outgrows its own.
      checkUnpacked(bytes, (await stat(file)).size);
      return archive;
    } catch (error) {
      archive?.close();
      throw damaged(error);
    }
  }

  get names(): string[] {
    return [...this.parts.values()].map(({ fileName }) => fileName);
  }

  has(name: string): boolean {
    return this.parts.has(name.toLowerCase());
  }

  sizeOf(name: string): number {
    return this.parts.get(name.toLowerCase())?.uncompressedSize ?? 0;
  }

  async *read(name: string): AsyncGenerator<Buffer> {
    const entry = this.parts.get(name.toLowerCase());
    try {
      if (entry) yield* await this.zip.openReadStreamPromise(entry);
    } catch (error) {
      throw damaged(error);
    }
  }

  /** The one table in an archive that is no workbook, and the files beside it, such as a README. */
  onlyTable(): { name: string; others: string[] } {
    for (const [part, looksLike] of Object.entries(DOCUMENTS)) if (this.has(part)) throw noTable(looksLike);
    const files = this.names.filter((name) => !CLUTTER.test(name));
    const tables = TABLES.map((ending) => files.filter((name) => ending.test(name))).find((found) => found.length > 0);
    const [name, ...more] = tables ?? files;
    if (name === undefined) throw invalidFile('is an empty ZIP archive.');
    if (more.length > 0)
      throw invalidFile(`is a ZIP archive of several files (${listed([name, ...more])}). Send one table at a time.`);
    return { name, others: files.filter((other) => other !== name) };
  }

  close(): void {
    this.zip.close();
  }
}
