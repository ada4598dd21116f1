import type { OutputFile } from '../task/files';

/** The files that a run has written or is writing. Those of a step count only once it has succeeded. */
export class WrittenFiles {
  private readonly writes = new Map<string, Promise<OutputFile>>();
  /** What steps have written, by the mark of their try. */
  private readonly batches = new Map<number, Promise<OutputFile>[]>();

  add(filename: string, batch: number | undefined, write: Promise<OutputFile>): void {
    if (batch === undefined) this.writes.set(filename, write);
    else this.batches.set(batch, [...(this.batches.get(batch) ?? []), write]);
  }

  take(batch: number): Promise<OutputFile[]> {
    const writes = this.batches.get(batch) ?? [];
    this.batches.delete(batch);
    return Promise.all(writes);
  }

  /** A step's files, in place of any of their names so far. */
  restore(files: OutputFile[]): void {
    for (const file of files) this.writes.set(file.filename, Promise.resolve(file));
  }

  clear(): void {
    this.writes.clear();
    this.batches.clear();
  }

  /** The last of each name. It rejects if a write failed, also one that the tool did not wait for. */
  async after(ofSteps: OutputFile[]): Promise<OutputFile[]> {
    const all = [...ofSteps, ...(await Promise.all(this.writes.values()))];
    return [...new Map(all.map((file) => [file.filename, file])).values()];
  }
}
