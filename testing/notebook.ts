import { buffer } from 'node:stream/consumers';
import { Draft, NO_TALLY, type Edit } from '../task/draft';
import type { OutputFile } from '../task/files';
import { Rows, type Row } from '../task/journal';
import type { NumberedEvent } from '../task/voice';
import type { OutputData } from '../tools/context';

/** A task's journal and its files, in memory. */
export class Notebook {
  readonly rows = new Rows();
  readonly events: NumberedEvent[] = [];
  tally = NO_TALLY;
  /** Hears of the versions of rows that each edit adds. */
  listener?: (rows: Row[]) => void;

  private readonly contents: Buffer[] = [];

  write(edit: Edit | undefined): void {
    const draft = new Draft(this.rows, this.tally);
    edit?.(draft);
    // As a store would, it keeps no field that is undefined.
    const rows: Row[] = JSON.parse(JSON.stringify(draft.rows));
    for (const row of rows) this.rows.add(row);
    for (const event of draft.output) this.events.push({ ...event, id: this.events.length + 1 });
    this.tally = draft.tally;
    if (rows.length > 0) this.listener?.(rows);
  }

  async keep(filename: string, data: OutputData): Promise<OutputFile> {
    const content = typeof data === 'string' || data instanceof Uint8Array ? Buffer.from(data) : await buffer(data);
    return { filename, key: String(this.contents.push(content) - 1), type: 'data', size: content.length };
  }

  /** Of two files with one name, the later counts. */
  downloads(files: OutputFile[]): Record<string, Buffer> {
    return Object.fromEntries(
      files.map(({ filename, key }) => [filename, this.contents[Number(key)] ?? Buffer.alloc(0)]),
    );
  }
}
