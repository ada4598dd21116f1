import type { FileOptions, News, Outlets, Want } from '../runner/job';
import { checkOutput } from '../runner/output-rules';
import { WrittenFiles } from '../runner/written-files';
import type { Clerk, RunEnding } from '../task/clerk';
import type { Deed } from '../task/deeds';
import type { OutputFile } from '../task/files';
import type { OutputData, ProgressReport } from '../tools/context';
import type { Notebook } from './notebook';
import type { World } from './world';

/** The outlets of one run, over a notebook. */
export class Desk implements Outlets {
  /** Called before each deed. */
  onDeed?: () => void;

  private readonly written = new WrittenFiles();
  private readonly errands: Promise<void>[] = [];
  private count = 0;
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
    this.notebook.listener = (rows) => queueMicrotask(() => listener({ rows: this.clerk.newsOf(rows) }));
  }

  async fetch(want: Want): Promise<string> {
    return this.world.secret('secret' in want ? want.secret : want.key);
  }

  async output(filename: string, data: OutputData, { batch }: FileOptions): Promise<void> {
    const write = (async () => {
      checkOutput(filename, ++this.count);
      return this.notebook.keep(filename, data);
    })();
    this.written.add(filename, batch, write);
    await write;
  }

  tell(deed: Deed): void {
    this.onDeed?.();
    if (this.isClosed) return;
    if (deed.type === 'restore') {
      this.written.restore(this.notebook.rows.get(deed.row)?.files ?? []);
    } else if (deed.type === 'end' && deed.batch !== undefined) {
      const written = this.written.take(deed.batch);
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
    return 'result' in ending ? this.written.after(this.clerk.files()) : [];
  }

  close(): void {
    this.isClosed = true;
    this.notebook.listener = undefined;
  }
}
