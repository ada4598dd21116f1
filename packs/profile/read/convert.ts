import type { ReadingOptions } from '../parameters';
import { readDelimited } from './delimited';
import { stageJson } from './json';
import { gridSource, stage, takeHead, type Staged } from './staging';

export type Conversion = { file: string; target: string; options: ReadingOptions } & (
  | { kind: 'workbook' }
  | { kind: 'json'; head: string }
  | { kind: 'delimited'; delimiter: string | null; declared: boolean }
);

type Converted = Staged & { format?: string };

/** Rewrites a file that DuckDB cannot be trusted with as strict CSV. */
export async function convert(job: Conversion): Promise<Converted> {
  const { file, target, options } = job;
  switch (job.kind) {
    case 'workbook':
      return (await import('./workbook.js')).stageWorkbook(file, target, options);
    case 'json':
      return stageJson(file, job.head, target, options);
    case 'delimited': {
      const rows = readDelimited(file, job.delimiter);
      try {
        const head = (await takeHead(rows)).slice(job.declared ? 1 : 0);
        return await stage(gridSource(head, rows, 'text', options.header_row), target);
      } finally {
        await rows.return(undefined);
      }
    }
  }
}
