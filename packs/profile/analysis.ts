import type { FileRule, RunContext } from '../platform';
import { Database } from './database';
import { readingOptions } from './parameters';
import { invalidParameter } from './refusals';
import { openTable, type Table } from './table';

export type ProfileFiles = { primary: FileRule & { required: true }; baseline: FileRule };
export type ProfileContext = RunContext<unknown, ProfileFiles> & { allParameters: Record<string, unknown> };

/** What an agent works with. */
export interface Analysis {
  db: Database;
  table: Table;
  baseline(): Promise<Table>;
  /** From 0 to 1, of the agent's own work after the files are read. */
  progress(fraction: number, step: string): void;
}

/** Opens the task's files for one activity. Reading is most of the work of whichever agent comes first. */
export async function withAnalysis<Result>(
  context: ProfileContext,
  work: (analysis: Analysis) => Promise<Result>,
): Promise<Result> {
  const { files, workdir, signal } = context;
  const parsed = readingOptions.safeParse(context.allParameters['unified-profiler'] ?? {});
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    throw invalidParameter(['unified-profiler', ...(issue?.path ?? [])].join('.'), `is not valid: ${issue?.message}.`);
  }
  const between = (start: number, end: number) => (fraction: number, step: string) =>
    context.progress({ percent: start + (end - start) * fraction, step });

  const db = await Database.open(
    workdir,
    [files.primary, files.baseline].flatMap((file) => file?.path ?? []),
    signal,
  );
  try {
    const opening = { db, workdir, options: parsed.data };
    return await work({
      db,
      table: await openTable({ ...opening, onProgress: between(0, 60) }, 'primary', files.primary),
      async baseline() {
        if (!files.baseline) throw new Error('The task has no baseline file.');
        return openTable({ ...opening, onProgress: between(60, 85) }, 'baseline', files.baseline);
      },
      progress: between(85, 100),
    });
  } catch (error) {
    // DuckDB's "interrupted" would hide whether this was a cancel or a shutdown.
    signal.throwIfAborted();
    throw error;
  } finally {
    db.close();
  }
}
