import type { FileOptions, News, Outlets, Want } from '../runner/job';
import { checkOutput } from '../runner/output-rules';
import type { Clerk, RunEnding } from '../task/clerk';
import type { Deed } from '../task/deeds';
import type { Row } from '../task/journal';
import type { OutputFile } from '../task/model';
import type { OutputData, ProgressReport } from '../tools/context';
import type { Notebook } from './notebook';
import type { World } from './world';

/** The outlets of one run, over a notebook. */
export class Desk implements Outlets {
  /** Called before each deed. */
  onDeed?: () => void;

  private readonly writes = new Map<string, Promise<OutputFile>>();
  private readonly batches = new Map<number, Promise<OutputFile>[]>();
  private readonly errands: Promise<void>[] = [];
  private written = 0;
  private isClosed = false;

  constructor(
    private readonly notebook: Notebook,
    private readonly world: World,
    private readonly clerk: Clerk,
    readonly progress: (report: ProgressReport) => void,
  ) {
    if (clerk.voice.hasDoubts) clerk.voice.recall(notebook.events);
  }

  holdWorkdir(): void {
    // It stays until the test ends.
  }

  listen(listener: (news: News) => void): void {
    const pass = (rows: Row[]): void => listener({ rows: rows.filter((row) => this.clerk.isOwn(row)) });
    this.notebook.listener = (rows) => queueMicrotask(() => pass(rows));
  }

  async fetch(want: Want): Promise<string> {
    return this.world.secret('secret' in want ? want.secret : want.key);
  }

  async output(filename: string, data: OutputData, { batch }: FileOptions): Promise<void> {
    const write = (async () => {
      checkOutput(filename, ++this.written);
      return this.notebook.keep(filename, data);
    })();
    if (batch === undefined) this.writes.set(filename, write);
    else this.batches.set(batch, [...(this.batches.get(batch) ?? []), write]);
    await write;
  }

  tell(deed: Deed): void {
    this.onDeed?.();
    if (this.isClosed) return;
    if (deed.type === 'restore') {
      for (const file of this.notebook.rows.get(deed.row)?.files ?? [])
        this.writes.set(file.filename, Promise.resolve(file));
    } else if (deed.type === 'end' && deed.batch !== undefined) {
      const written = Promise.all(this.batches.get(deed.batch) ?? []);
      this.errands.push(written.then((files) => this.tell({ type: 'end', row: { ...deed.row, files } })));
    } else {
      const asked = deed.type === 'wait' ? { ...deed, row: this.world.notice(deed.row, deed.request) } : deed;
      this.notebook.write(this.clerk.editOf(asked));
    }
  }

  /** Withdraws what the run has left, and gives its files. */
  async finish(ending: RunEnding): Promise<OutputFile[]> {
    await Promise.all(this.errands);
    this.notebook.write(this.clerk.closing(ending));
    return 'result' in ending ? [...this.clerk.files(), ...(await Promise.all(this.writes.values()))] : [];
  }

  close(): void {
    this.isClosed = true;
    this.notebook.listener = undefined;
  }
}
